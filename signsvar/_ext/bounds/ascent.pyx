"""Local search over the admissible rotations, by a sequence of quadratic programmes.

A step turns Q in the plane of each pair of columns (a, b), a < b, by a small angle:
q_a gains angle × q_b, and q_b loses angle × q_a. To first order every restriction is linear in the
angles, so the step is a projection on a polyhedron. Newton's method then undoes the error.
"""

from libc.math cimport fabs, sqrt

from ..algebra.blas cimport add, apply, combine, dot, orthonormalize, rotate, scale
from ..algebra.matrix cimport Matrix, clear_vector, copy, copy_vector, row, view
from ..algebra.variates cimport haar
from ..algebra.workspace cimport Workspace
from ..constraints.nonlinear cimport Nonlinear
from ..state cimport State
from .admissible cimport Admissible
from .polyhedron cimport Polyhedron

cdef enum:
    CLIMBING_STEPS = 60
    CORRECTIONS = 6
    DISTANT_CORRECTIONS = 25

# By how much a linear restriction may fail, and the gain below which a climb ends.
cdef double TOLERANCE = 1e-10, SETTLED = 1e-8
# The longest step, and the one for numerical derivatives, in radians.
cdef double STRIDE = 0.6, NUDGE = 1e-7
# The most by which the gradient is multiplied before it is projected.
cdef double LONGEST_REACH = 1e3


cdef class Curved(Workspace):
    """A nonlinear restriction. It is differentiated only once it has got `in_the_way`."""

    cdef Nonlinear restriction
    cdef Curved following
    cdef double value
    cdef bint in_the_way


cdef class Ascent(Workspace):
    """Moves the state's rotation. A `point` is a copy of it, with the columns of Q in rows."""

    cdef Admissible walls
    cdef State state
    cdef Curved curved
    cdef Polyhedron tangent
    cdef Matrix before, pair
    cdef int angles
    cdef double* step
    cdef double* gradient
    cdef double* loadings

    def __init__(self, Admissible admissible, nonlinear):
        cdef Curved one
        cdef int n = admissible.state.n, k = admissible.columns
        self.walls, self.state = admissible, admissible.state
        for restriction in nonlinear:
            one = Curved()
            one.restriction, one.following, self.curved = restriction, self.curved, one
        self.angles = k * n - k * (k + 1) // 2
        self.tangent = Polyhedron(admissible.normals.rows + len(nonlinear), self.angles)
        self.before, self.pair = self.matrix(n, n), self.matrix(2, n)
        self.step, self.gradient = self.vector(self.angles), self.vector(self.angles)
        self.loadings = self.vector(n)

    def find(self, int tries, double slack):
        """Search from random starts for a rotation that clears every wall by `slack`."""
        cdef bint found = False
        with nogil:
            while tries and not found:
                tries -= 1
                haar(self.state.rng, self.state.rotation)
                self.walls.assemble(-1, NULL, 2 * slack)
                self.complete()
                found = self.restore(DISTANT_CORRECTIONS, slack)
        return found

    def approach(self, int shock, const double[::1] aim, double[:, ::1] point):
        """Move `point` to an admissible one whose column is at or near `aim`, if one is found."""
        cdef Matrix given = view(&point[0, 0], self.state.n, self.state.n)
        cdef bint found
        with nogil:
            self.load(given)
            self.walls.assemble(shock, &aim[0], 0)
            self.complete()
            found = self.restore(DISTANT_CORRECTIONS, 0)
            if found:
                copy(self.state.rotation, given)
        return found

    def climb(self, int shock, const double[::1] objective, double ceiling, double[:, ::1] point):
        """Raise objective'q_shock from an admissible `point`, which moves. Return the value."""
        cdef int n = self.state.n
        cdef Matrix best = view(&point[0, 0], n, n)
        cdef double promised, gain, reach = 1, value = dot(n, &objective[0], row(best, shock))
        with nogil:
            forget(self.curved)
            for _ in range(CLIMBING_STEPS):
                if value >= ceiling or not self.angles:
                    break
                self.load(best)
                self.holds(0)
                self.linearize(0, 0)
                clear_vector(self.angles, self.gradient)
                self.differentiate(&objective[0], shock, 1, self.gradient)
                combine(self.angles, reach, self.gradient, 0, self.gradient, self.step)
                if not self.tangent.project(self.step):
                    break
                self.turn()
                promised = dot(self.angles, self.gradient, self.step)
                if promised < SETTLED:
                    break
                gain = -1
                if self.restore(CORRECTIONS, 0):
                    gain = dot(n, &objective[0], row(self.state.rotation, shock)) - value
                if gain > 0:
                    copy(self.state.rotation, best)
                    value += gain
                if gain < promised / 2:  # a step that a wall cut short must shrink too
                    reach = min(reach, dot(self.angles, self.step, self.step) / promised)
                # Go to where a parabola with this gain would have peaked.
                reach = min(reach / 2 / min(max(1 - gain / promised, 0.05), 2), LONGEST_REACH)
        return value

    cdef void load(self, Matrix point) noexcept nogil:
        copy(point, self.state.rotation)
        self.state.stamp.rotation += 1

    cdef void complete(self) noexcept nogil:
        """Make the columns that do not matter orthogonal to the others again."""
        cdef int j, n = self.state.n
        cdef Matrix q = self.state.rotation
        for j in range(self.walls.columns, n):
            # An old column may lie in the span of the new ones.
            row(q, j)[j] += 1e-3
            row(q, j)[n - 1 - j] += 1.7e-3
        orthonormalize(q, self.walls.columns, n)
        self.state.stamp.rotation += 1

    cdef bint holds(self, double slack) noexcept nogil:
        cdef int r
        cdef bint held = evaluate(self.curved)
        for r in range(self.walls.equalities):
            held = held and fabs(self.walls.margin(r)) < TOLERANCE
        for r in range(self.walls.equalities, self.walls.normals.rows):
            held = held and self.walls.margin(r) > slack - TOLERANCE
        return held

    cdef bint restore(self, int corrections, double slack) noexcept nogil:
        """Take the shortest steps that mend all restrictions, and tell whether they then hold."""
        cdef double share
        while not self.holds(slack):
            if not corrections or not self.angles:
                return False
            corrections -= 1
            share = 1
            while True:
                self.linearize(2 * slack, share)
                clear_vector(self.angles, self.step)
                if self.tangent.project(self.step):
                    break
                share /= 4
                corrections -= 2
                if share < 0.05 or corrections < 0:
                    return False
            self.turn()
        return True

    cdef void linearize(self, double slack, double share) noexcept nogil:
        """Set `tangent` to the steps that make up a `share` of each violation, and cause none."""
        cdef int r
        cdef double margin
        cdef double* slopes
        self.tangent.count, self.tangent.equalities = 0, self.walls.equalities
        for r in range(self.walls.normals.rows):
            margin = self.walls.margin(r)
            if r >= self.walls.equalities:
                margin -= slack
            slopes = self.tangent.append(
                margin if r >= self.walls.equalities and margin > 0 else share * margin)
            self.differentiate(row(self.walls.normals, r), self.walls.shocks[r], 1, slopes)
            if self.walls.rivals[r] >= 0:
                self.differentiate(row(self.walls.normals, r), self.walls.rivals[r], -1, slopes)
        self.linearize_curved(self.curved, share)

    cdef void linearize_curved(self, Curved one, double share) noexcept nogil:
        cdef int a, b, at = 0, n = self.state.n
        cdef double length, margin
        cdef double* slopes
        cdef Matrix q = self.state.rotation
        if one is None:
            return
        if one.in_the_way:
            slopes = self.tangent.append(0)
            for a in range(self.walls.columns):
                for b in range(a + 1, n):
                    copy_vector(n, row(q, a), row(self.pair, 0))
                    copy_vector(n, row(q, b), row(self.pair, 1))
                    rotate(n, sqrt(1 - NUDGE * NUDGE), NUDGE, row(q, a), row(q, b))
                    self.state.stamp.rotation += 1
                    slopes[at] = (one.restriction.margin() - one.value) / NUDGE
                    copy_vector(n, row(self.pair, 0), row(q, a))
                    copy_vector(n, row(self.pair, 1), row(q, b))
                    at += 1
            self.state.stamp.rotation += 1
            length = sqrt(dot(self.angles, slopes, slopes))
            if length > 0:
                scale(self.angles, 1 / length, slopes)
                # Aim a little inside, since this restriction is given no tolerance.
                margin = one.value / length - 10 * NUDGE
                self.tangent.offsets[self.tangent.count - 1] = max(margin, share * margin)
            else:
                clear_vector(self.angles, slopes)
                self.tangent.offsets[self.tangent.count - 1] = 0 if one.value > 0 else -1
        self.linearize_curved(one.following, share)

    cdef void differentiate(
        self, const double* normal, int shock, double sign, double* slopes
    ) noexcept nogil:
        """Add the derivatives of sign × normal'q_shock in the angles."""
        cdef int a, first = 0, n = self.state.n
        apply(self.state.rotation, normal, self.loadings)
        for a in range(shock):
            slopes[first + shock - a - 1] -= sign * self.loadings[a]
            first += n - a - 1
        add(n - shock - 1, sign, self.loadings + shock + 1, slopes + first)

    cdef void turn(self) noexcept nogil:
        """Take the `step`, cut to a stride."""
        cdef int a, b, at = 0, n = self.state.n
        cdef double length = sqrt(dot(self.angles, self.step, self.step))
        cdef Matrix q = self.state.rotation
        if length > STRIDE:
            scale(self.angles, STRIDE / length, self.step)
        copy(q, self.before)
        for a in range(self.walls.columns):
            for b in range(a + 1, n):
                add(n, self.step[at], row(self.before, b), row(q, a))
                add(n, -self.step[at], row(self.before, a), row(q, b))
                at += 1
        orthonormalize(q, 0, n)
        self.state.stamp.rotation += 1


cdef bint evaluate(Curved one) noexcept nogil:
    """Bring the values of all nonlinear restrictions up to date, and tell whether they hold."""
    if one is None:
        return True
    one.value = one.restriction.margin()
    one.in_the_way |= not one.value > 0
    return evaluate(one.following) and one.value > 0


cdef void forget(Curved one) noexcept nogil:
    if one is not None:
        one.in_the_way = False
        forget(one.following)
