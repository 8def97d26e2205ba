"""Each named column of Q, on the sphere that it spans with the free columns."""

from libc.math cimport M_PI

from ..algebra.blas cimport add, add_outer, apply, normalize
from ..algebra.gaussian cimport normals
from ..algebra.matrix cimport Matrix, T, band, clear_vector, copy_vector, entry, row
from ..algebra.variates cimport uniform
from ..constraints.zeros cimport extend_basis, strip
from .frame cimport Frame, RotationMove
from .reflect cimport Billiard


cdef class Columns(RotationMove):
    """Reflect within the column's walls. `point` is its end, in the basis (column, free ones).

    The sphere leaves out the free columns of another block, and the `forbidden` directions, along
    which the column would lose its zeros.
    """

    cdef Billiard billiard
    cdef int column
    cdef double* point
    cdef double* moved
    cdef double* work
    cdef Matrix forbidden

    def __init__(self, Frame frame):
        super().__init__(frame)
        cdef int size = self.state.n - self.state.k + 1
        self.billiard = Billiard(frame.most_walls, size)
        self.point = self.vector(size)
        self.moved = self.vector(max(self.state.n, frame.table.cols))
        self.forbidden, self.work = self.matrix(size, size - 1), self.vector(2 * size)

    cdef void step(self) noexcept nogil:
        cdef int j
        if self.state.k == self.state.n:
            return
        self.begin()
        for j in range(self.state.k):
            self.column = j
            if self.constraints.zeros is None or self.finds_room():
                self.constraints.redraw_level()
                self.tally(self.propose() and self.attempt(), self.billiard.bounces)

    cdef bint finds_room(self) noexcept nogil:
        """Set `forbidden`, and tell whether it leaves the column any freedom."""
        cdef int i, room = 0, j = self.column, k = self.state.k, n = self.state.n
        for i in range(k, n):
            room += self.constraints.zeros.lows[i] == self.constraints.zeros.lows[j]
        if room <= self.constraints.zeros.count(j) or self.constraints.kin[j] < 0:
            return False
        self.constraints.zeros.refresh()
        self.forbidden.rows = 0
        for i in range(self.constraints.zeros.starts[j], self.constraints.zeros.starts[j + 1]):
            self.forbidden.rows += 1
            apply(band(self.state.rotation, k, n),
                  row(self.constraints.zeros.normals, self.constraints.zeros.members[i]),
                  row(self.forbidden, self.forbidden.rows - 1))
            self.mask(row(self.forbidden, self.forbidden.rows - 1))
            extend_basis(self.forbidden, self.work)
        return True

    cdef void mask(self, double* free) noexcept nogil:
        cdef int i
        cdef int* blocks = self.constraints.zeros.lows
        for i in range(self.state.k, self.state.n):
            if blocks[i] != blocks[self.column]:
                free[i - self.state.k] = 0

    cdef inline void confine(self, double* free) noexcept nogil:
        if self.constraints.zeros is not None:
            self.mask(free)
            strip(self.forbidden, free, self.work)

    cdef bint propose(self) noexcept nogil:
        cdef int i, wall, r, j = self.column, k = self.state.k, free = self.state.n - k
        cdef int start = self.frame.starts[j], count = self.frame.starts[j + 1] - start
        cdef double sign, angle = M_PI * (0.25 + 0.5 * uniform(self.rng))
        cdef double* normal
        cdef Matrix table = self.frame.table
        for wall in range(count):
            r = self.frame.members[start + wall]
            sign = 1 if self.frame.linear.shocks[r] == j else -1
            normal = row(self.billiard.walls, wall)
            normal[0] = sign * entry(table, j, r)
            for i in range(free):
                normal[1 + i] = sign * entry(table, k + i, r)
            self.confine(normal + 1)
            self.billiard.gaps[wall] = self.frame.margin(r)
        self.point[0], self.billiard.velocity[0] = 1, 0
        clear_vector(free, self.point + 1)
        normals(self.rng, free, self.billiard.velocity + 1)
        self.confine(self.billiard.velocity + 1)
        normalize(free, self.billiard.velocity + 1)
        if not self.billiard.glide(count, free + 1, self.point, angle, True):
            self.stalls += 1
            return False
        self.confine(self.point + 1)
        normalize(free + 1, self.point)
        # Next to the antipode the free columns could not be carried accurately.
        return self.point[0] > -1 + 1e-6

    cdef void transform(self, Matrix rows) noexcept nogil:
        """Carry the free columns by the Householder reflection in the old plus the new column."""
        cdef Matrix free = band(rows, self.state.k, rows.rows)
        cdef double* column = row(rows, self.column)
        apply(T(free), self.point + 1, self.moved)
        add(rows.cols, self.point[0], column, self.moved)
        add(rows.cols, 1, self.moved, column)
        add_outer(free, -1 / (1 + self.point[0]), self.point + 1, column)
        copy_vector(rows.cols, self.moved, column)
