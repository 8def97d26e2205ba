"""Each pair of columns of Q, rotated in its plane."""

import numpy as np

from libc.math cimport INFINITY, M_PI, atan, copysign, cos, sin, sqrt

from ..algebra.blas cimport add_outer, apply, dot, rotate, scale
from ..algebra.gaussian cimport normals
from ..algebra.matrix cimport Matrix, T, band, copy, row
from ..algebra.variates cimport pick, uniform
from ..constraints.zeros cimport strip
from .frame cimport Frame, RotationMove
from .shrink cimport Bracket, on_circle


cdef class Pairs(RotationMove):
    """Draw the angle uniformly on the arcs that the linear restrictions leave.

    Each restriction forbids at most one arc. In u = -cot(θ/2), which rises over the whole line as
    θ goes from 0 to 2π, that arc lies between the roots of a quadratic. Laid end to end, the
    admissible arcs form a circle, on which the nonlinear restrictions are met by shrinking. Those
    and the factors depend on the `busy` columns alone.
    """

    cdef int first, second, gaps
    cdef double* lows
    cdef double* highs
    cdef double ahead, behind  # cot θ at the nearest walls through the origin, either way round
    cdef double length, cosine, sine
    cdef int* busy

    def __init__(self, Frame frame, busy=None):
        super().__init__(frame)
        self.busy = self.integers([busy is None or j in busy for j in range(self.state.n)])
        self.lows = self.vector(2 * frame.most_walls)
        self.highs = self.vector(2 * frame.most_walls)

    cdef void step(self) noexcept nogil:
        cdef int i, j, k = self.state.k, free = self.state.n - k
        self.begin()
        for i in range(k):
            for j in range(i + 1, k):
                self.turn(i, j)
            if free:
                self.turn(i, k + pick(self.rng, free))

    cdef void turn(self, int i, int j) noexcept nogil:
        if self.constraints.kin[i] != self.constraints.kin[j]:
            return
        self.first, self.second, self.gaps = i, j, 0
        self.ahead = self.behind = -INFINITY
        self.forbid_all(i, j, 1)
        self.forbid_all(j, i, -1)
        if self.gaps == 0 and min(self.ahead, self.behind) > 1 and not self.checks():
            self.draw_tangent()
            return
        if self.ahead > -INFINITY:
            self.insert(-half_angle_cot(self.ahead), half_angle_cot(self.behind))
        self.draw_angle()

    cdef inline bint checks(self) noexcept nogil:
        return self.constraints.any_nonlinear and (self.busy[self.first] or self.busy[self.second])

    cdef void draw_tangent(self) noexcept nogil:
        """On one short arc, tan θ is all but uniform, which saves the trigonometry."""
        cdef double tangent, low = -1 / self.behind, width = 1 / self.ahead - low
        while True:
            tangent = low + width * uniform(self.rng)
            if uniform(self.rng) * (1 + tangent * tangent) < 1:
                break
        self.cosine = 1 / sqrt(1 + tangent * tangent)
        self.sine = tangent * self.cosine
        self.tally(self.attempt() * (1 - self.cosine), 1)

    cdef void draw_angle(self) noexcept nogil:
        cdef int gap
        cdef bint moved
        cdef Bracket bracket
        self.constraints.redraw_level()
        self.length = 2 * M_PI
        for gap in range(self.gaps):
            self.lows[gap] = M_PI + 2 * atan(self.lows[gap])
            self.highs[gap] = M_PI + 2 * atan(self.highs[gap])
            self.length -= self.highs[gap] - self.lows[gap]
        bracket = on_circle(self.rng, self.length)
        moved = self.shrink(&bracket)
        self.tally(moved * (1 - self.cosine), bracket.tries)

    cdef void forbid_all(self, int own, int other, double direction) noexcept nogil:
        """Add the arcs of the restrictions on a column that moves towards direction × other."""
        cdef int member, r, shock, rival
        cdef double height, speed, slope, ahead = self.ahead, behind = self.behind
        cdef double* offsets = self.frame.linear.offsets
        cdef double* here = row(self.frame.table, own)
        cdef double* there = row(self.frame.table, other)
        for member in range(self.frame.starts[own], self.frame.starts[own + 1]):
            r = self.frame.members[member]
            shock, rival = self.frame.linear.shocks[r], self.frame.linear.rivals[r]
            height, speed = here[r], direction * there[r]
            if rival < 0 and offsets[r] == 0:
                # The common case forbids a half circle, and all of those overlap.
                slope = speed / max(height, 1e-150)
                ahead, behind = max(ahead, -slope), max(behind, slope)
                continue
            if shock != own:
                if shock == other:
                    continue  # it is added from the other side
                height, speed = -height, -speed
            elif rival == other:
                height, speed = height - there[r], speed + direction * here[r]
            self.forbid(max(self.frame.margin(r), 1e-300), height, speed)
        self.ahead, self.behind = ahead, behind

    cdef void forbid(self, double margin, double height, double speed) noexcept nogil:
        """Add the arc on which margin + height (cos θ - 1) + speed sin θ is negative."""
        cdef double opposite = margin - 2 * height, low, high, root
        cdef double square = speed * speed - opposite * margin
        if square <= 0:
            return
        root = speed + copysign(sqrt(square), speed)
        low, high = root / margin, opposite / root
        self.insert(min(low, high), max(low, high))

    cdef void insert(self, double low, double high) noexcept nogil:
        """Merge an interval into the sorted, disjoint ones."""
        cdef int gap, kept = 0
        for gap in range(self.gaps):
            if self.highs[gap] < low or high < self.lows[gap]:
                self.lows[kept], self.highs[kept] = self.lows[gap], self.highs[gap]
                kept += 1
            else:
                low, high = min(low, self.lows[gap]), max(high, self.highs[gap])
        self.gaps = kept + 1
        while kept and self.lows[kept - 1] > low:
            self.lows[kept], self.highs[kept] = self.lows[kept - 1], self.highs[kept - 1]
            kept -= 1
        self.lows[kept], self.highs[kept] = low, high

    cdef bint admits(self, double point) noexcept nogil:
        cdef int gap
        cdef double angle = point if point >= 0 else point + self.length
        for gap in range(self.gaps):
            if angle > self.lows[gap]:
                angle += self.highs[gap] - self.lows[gap]
        self.cosine, self.sine = cos(angle), sin(angle)
        return self.attempt()

    cdef bint attempt(self) noexcept nogil:
        if self.busy[self.first] or self.busy[self.second]:
            return RotationMove.attempt(self)
        self.transform(self.state.rotation)
        self.transform(self.frame.table)
        self.state.stamp.rotation += 1
        self.frame._seen = self.state.stamp
        return True

    cdef void transform(self, Matrix rows) noexcept nogil:
        rotate(rows.cols, self.cosine, self.sine, row(rows, self.first), row(rows, self.second))


cdef class Spokes(Pairs):
    """Turn each of some columns with every other, for when a factor pins them down."""

    cdef int* hubs
    cdef int count

    def __init__(self, Frame frame, hubs):
        super().__init__(frame)
        self.hubs, self.count = self.integers(hubs), len(hubs)

    cdef void step(self) noexcept nogil:
        cdef int i, j
        self.begin()
        for i in range(self.count):
            for j in range(self.state.n):
                if j != self.hubs[i]:
                    self.turn(self.hubs[i], j)


cdef class FreePairs(Pairs):
    """Turn each free column with another, for when a restriction involves them."""

    cdef void step(self) noexcept nogil:
        cdef int i, k = self.state.k, free = self.state.n - k
        self.begin()
        for i in range(free if free > 1 else 0):
            self.turn(k + i, k + (i + 1 + pick(self.rng, free - 1)) % free)


cdef class Planes(Pairs):
    """Turn columns whose zeros differ, in a random plane that is orthogonal to all those zeros.

    Each group is some columns, and the forms of their zeros. A turn within the span of the first
    and orthogonal to the second keeps every zero, the Haar measure and the choice of planes.
    """

    cdef Matrix columns, forms  # for each group, 1 for its members
    cdef Matrix basis  # of the forms and then of the `plane`, as combinations of the columns
    cdef Matrix plane, along
    cdef double* work

    def __init__(self, Frame frame, groups):
        super().__init__(frame)
        cdef int n = self.state.n, count = frame.table.cols
        forms = range(self.constraints.zeros.forms.count)
        self.columns = self.wrap([np.isin(range(n), group[0]) for group in groups])
        self.forms = self.wrap([np.isin(forms, group[1]) for group in groups])
        self.basis, self.along = self.matrix(n, n), self.matrix(2, max(n, count))
        self.lows, self.highs = self.vector(count), self.vector(count)
        self.work = self.vector(2 * n)

    cdef void step(self) noexcept nogil:
        cdef int group
        self.begin()
        self.constraints.zeros.refresh()
        for group in range(self.columns.rows):
            self.draw_plane(group)
            self.forbid_arcs()
            self.draw_angle()

    cdef void draw_plane(self, int group) noexcept nogil:
        cdef int form, size = 0
        for form in range(self.forms.cols):
            if row(self.forms, group)[form]:
                apply(self.state.rotation, row(self.constraints.zeros.normals, form),
                      row(self.basis, size))
                size += self.extends(group, size)
        for form in range(size, size + 2):
            normals(self.rng, self.state.n, row(self.basis, form))
            self.extends(group, form)
        self.plane = band(self.basis, size, size + 2)

    cdef bint extends(self, int group, int size) noexcept nogil:
        """Make the next row of the basis fit the group and the rows before, unless none is left."""
        cdef int j, n = self.state.n
        cdef double* vector = row(self.basis, size)
        cdef double length, whole = sqrt(dot(n, vector, vector))
        for j in range(n):
            vector[j] *= row(self.columns, group)[j]
        length = strip(band(self.basis, 0, size), vector, self.work)
        scale(n, 1 / length, vector)
        return length > 1e-12 * whole

    cdef void forbid_arcs(self) noexcept nogil:
        cdef int r, shock, rival
        cdef double u, v
        cdef double* first = row(self.along, 0)
        cdef double* second = row(self.along, 1)
        self.project(self.frame.table)
        self.gaps = 0
        for r in range(self.frame.table.cols):
            shock, rival = self.frame.linear.shocks[r], self.frame.linear.rivals[r]
            u, v = row(self.plane, 0)[shock], row(self.plane, 1)[shock]
            if rival >= 0:
                u, v = u - row(self.plane, 0)[rival], v - row(self.plane, 1)[rival]
            self.forbid(max(self.frame.margin(r), 1e-300), u * first[r] + v * second[r],
                        u * second[r] - v * first[r])

    cdef void project(self, Matrix rows) noexcept nogil:
        apply(T(rows), row(self.plane, 0), row(self.along, 0))
        apply(T(rows), row(self.plane, 1), row(self.along, 1))

    cdef void transform(self, Matrix rows) noexcept nogil:
        self.project(rows)
        rotate(rows.cols, self.cosine - 1, self.sine, row(self.along, 0), row(self.along, 1))
        add_outer(rows, 1, row(self.plane, 0), row(self.along, 0))
        add_outer(rows, 1, row(self.plane, 1), row(self.along, 1))


cdef class PairRuns(Pairs):
    """Turn many random pairs within the linear restrictions, and check the others only at the end.

    The pairs are picked independently, so the run is reversible and may serve as a proposal. This
    saves most of the checks where they are dear and the arcs are short.
    """

    cdef int turns

    def __init__(self, Frame frame, int passes):
        super().__init__(frame, busy=())
        self.turns = passes * self.state.k * (self.state.k + 1) // 2 if self.state.n > 1 else 0

    cdef void step(self) noexcept nogil:
        cdef int i, n = self.state.n
        self.begin()
        copy(self.state.rotation, self._saved)
        for _ in range(self.turns):
            i = pick(self.rng, self.state.k)
            self.turn(i, (i + 1 + pick(self.rng, n - 1)) % n)
        if not self.constraints.nonlinear_hold():
            copy(self._saved, self.state.rotation)
        self.state.stamp.rotation += 1


cdef inline double half_angle_cot(double cot) noexcept nogil:
    cdef double cosecant = sqrt(1 + cot * cot)
    return cot + cosecant if cot > 0 else 1 / (cosecant - cot)
