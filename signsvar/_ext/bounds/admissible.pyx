"""The linear restrictions on Q at one reduced form, taken a column at a time."""

import numpy as np

from ..algebra.blas cimport add, combine, dot, normalize, orthonormalize
from ..algebra.gaussian cimport normals
from ..algebra.matrix cimport clear_vector, copy_vector, row

# A projection with a smaller squared length has no direction.
cdef double NOTHING = 1e-18


cdef class Admissible(Workspace):
    """Margins normal'(q_shock - q_rival) + offset, of which the first `equalities` must be zero.

    Normals have unit length. `order` lists the `columns` that matter, those with most zeros first.
    Q is the state's rotation.
    """

    def __init__(self, State state, walls, order):
        self.state = state
        self.normals, self.offsets = self.wrap(walls.normals), self.numbers(walls.offsets)
        self.shocks, self.rivals = self.integers(walls.shocks), self.integers(walls.rivals)
        self.equalities, self.columns = walls.equalities, len(order)
        self.order = self.integers(order)
        self._own = Polyhedron(self.normals.rows + state.n, state.n)
        self._placed, self._direction = self.matrix(state.n, state.n), self.vector(state.n)

    def conceivable(self, double slack):
        """Tell whether each column alone can clear its walls by `slack`. If not, no Q does."""
        cdef int shock, n = self.state.n
        for shock in range(self.columns):
            self._describe(shock, 0, slack)
            clear_vector(n, self._direction)
            if not self._own.project(self._direction):
                return False
            if dot(n, self._direction, self._direction) > 1:
                return False
        return True

    def outer_bounds(self, int shock, objectives):
        """Maximise each unit row of `objectives` over the shock's column, ignoring the others.

        Returns upper bounds, and the points of the unit ball that come nearest to them.
        """
        cdef int i
        cdef Workspace memory = Workspace()
        bounds, aims = np.empty((1, len(objectives))), np.empty(objectives.shape)
        cdef Matrix directions = memory.wrap(objectives), points = memory.wrap(aims)
        cdef double* values = memory.wrap(bounds).data
        with nogil:
            self._describe(shock, 0, 0)
            for i in range(directions.rows):
                values[i] = self._own.extreme(row(directions, i), row(points, i))
        return bounds[0], aims

    cdef double margin(self, int r) noexcept nogil:
        cdef Matrix q = self.state.rotation
        cdef double value = dot(q.cols, row(self.normals, r), row(q, self.shocks[r]))
        if self.rivals[r] >= 0:
            value -= dot(q.cols, row(self.normals, r), row(q, self.rivals[r]))
        return value + self.offsets[r]

    cdef void assemble(self, int shock, const double* column, double slack) noexcept nogil:
        """Rebuild Q around one shock's column, or none if `shock` is -1.

        Each other column in turn goes to the nearest place that is orthogonal to those before it
        and inside its own walls. Where there is none, Q is left orthogonal but not admissible.
        """
        cdef int i, j, n = self.state.n, placed = shock >= 0
        cdef Matrix q = self.state.rotation
        if placed:
            copy_vector(n, column, row(q, shock))
            copy_vector(n, column, row(self._placed, 0))
        for i in range(self.columns):
            j = self.order[i]
            if j != shock:
                self._place(j, placed, slack)
                copy_vector(n, row(self._placed, placed), row(q, j))
                placed += 1
        self.state.stamp.rotation += 1

    cdef void _place(self, int shock, int placed, double slack) noexcept nogil:
        cdef int attempt, r, n = self.state.n
        cdef double sign, leaning = 0
        cdef double* x = row(self._placed, placed)
        cdef double* old = row(self.state.rotation, shock)
        cdef bint found
        # First with some room, which also keeps a projection off the tip of a cone.
        for attempt in range(3):
            sign = -1 if attempt == 2 else 1
            combine(n, sign, old, 0, old, self._direction)
            copy_vector(n, self._direction, x)
            if self._describe(shock, placed, slack if attempt else max(slack, 1e-7)):
                found = self._own.project(x)
            else:
                found = self._own.extreme(self._direction, x) < 2
            if found and NOTHING < dot(n, x, x) < 1.01:
                normalize(n, x)
                orthonormalize(self._placed, placed, placed + 1)
                return
        # Keep the zeros if that is possible, and take the sign that suits the walls better.
        normals(self.state.rng, n, self._direction)
        combine(n, 1, old, 1e-3, self._direction, x)
        for r in range(self._own.equalities, self._own.count):
            leaning += dot(n, row(self._own.normals, r), x)
        combine(n, -1 if leaning < 0 else 1, x, 0, x, x)
        self._own.count = self._own.equalities
        self._own.project(x)
        if not dot(n, x, x) > NOTHING:
            add(n, 1, self._direction, x)
        orthonormalize(self._placed, placed, placed + 1)

    cdef bint _describe(self, int shock, int placed, double slack) noexcept nogil:
        """Set `_own` to a column's own restrictions, and tell whether they make a cone."""
        cdef int r, n = self.state.n
        cdef bint cone = True
        self._own.count = 0
        for r in range(placed):
            copy_vector(n, row(self._placed, r), self._own.append(0))
        self._own.equalities = placed
        for r in range(self.normals.rows):
            if self.shocks[r] == shock and self.rivals[r] < 0:
                copy_vector(n, row(self.normals, r),
                            self._own.append(self.offsets[r] - slack * (r >= self.equalities)))
                self._own.equalities += r < self.equalities
                cone &= self.offsets[r] == 0
        return cone
