"""The nearest point of a polyhedron, by the dual method of Goldfarb and Idnani (1983)."""

from libc.math cimport INFINITY, fabs, sqrt

from ..algebra.blas cimport add, apply, combine, dot
from ..algebra.matrix cimport band, clear_vector, copy_vector, entry, row

# A normal depends on others if less than this share of its squared length lies outside their span.
cdef double DEPENDENT = 1e-18
cdef double REDUNDANT = 1e-14
# The furthest that `extreme` goes along its direction. Its bound is then loose by 1/(4 × this).
cdef double FAR = 1e5


cdef class Polyhedron(Workspace):
    """The x with normal'x + offset = 0 in the first `equalities` of `count` rows, ≥ 0 in the rest.

    The normals of the `_active` rows are `_triangle` times the orthonormal rows of `_basis`.
    """

    def __init__(self, int capacity, int size):
        cdef int most = min(capacity, size) + 1
        self.normals, self.offsets = self.matrix(capacity, size), self.vector(capacity)
        self._basis, self._triangle = self.matrix(most, size), self.matrix(most, most)
        self._active = self.integers([0] * most)
        self._multipliers, self._shifts = self.vector(most), self.vector(most)
        self._rest, self._values = self.vector(size), self.vector(capacity)

    cdef double* append(self, double offset) noexcept nogil:
        """Add a row, and return its normal, which is zero, to be filled in."""
        cdef double* normal = row(self.normals, self.count)
        clear_vector(self.normals.cols, normal)
        self.offsets[self.count] = offset
        self.count += 1
        return normal

    cdef bint project(self, double* x) noexcept nogil:
        """Replace x by the nearest point, or return False if there is none.

        An equality that repeats earlier ones is passed over.
        """
        cdef int r, worst, n = self.normals.cols
        cdef double squares, least, tolerance = 1e-12 + 1e-14 * sqrt(dot(n, x, x))
        cdef double* normal
        self._size = 0
        for r in range(self.equalities):
            normal, squares = row(self.normals, r), self._split(r)
            if squares > REDUNDANT:
                add(n, -(dot(n, normal, x) + self.offsets[r]) / squares, self._rest, x)
                self._activate(r, squares)
        for _ in range(10 * self.count + 1):
            apply(band(self.normals, 0, self.count), x, self._values)
            worst, least = -1, -tolerance
            for r in range(self.equalities, self.count):
                if self._values[r] + self.offsets[r] < least:
                    worst, least = r, self._values[r] + self.offsets[r]
            if worst < 0:
                return True
            if not self._enforce(worst, x):
                break
        return False

    cdef double extreme(self, const double* direction, double* x) noexcept nogil:
        """Maximise direction'x within the unit ball, and return a bound that no point exceeds.

        The maximum is the projection of t × direction, at the t that gives it unit length. The
        bound is the value of the dual problem, so it holds whether or not there is such a t.
        """
        cdef int r, turn, n = self.normals.cols
        cdef double low = 0, high = 1, below, above, t = 1, squares = self._stretch(1, direction, x)
        cdef bint cone = True
        for r in range(self.count):
            cone &= self.offsets[r] == 0
        if cone:
            return sqrt(squares)
        below = self._stretch(0, direction, x)
        squares = self._stretch(t, direction, x)
        while squares < 1 and t < FAR:
            low, below, t = t, squares, 10 * t
            squares = self._stretch(t, direction, x)
        high, above = t, squares
        for turn in range(80):
            if not below < 1 < above < INFINITY or fabs(squares - 1) < 1e-12:
                break
            # The squared length is piecewise linear in t², so secants end the search.
            t = (low + high) / 2 if turn % 2 else sqrt(
                low * low + (high * high - low * low) * (1 - below) / (above - below))
            squares = self._stretch(t, direction, x)
            if squares < 1:
                low, below = t, squares
            else:
                high, above = t, squares
        if squares == INFINITY:
            return INFINITY
        return dot(n, direction, x) + (sqrt(squares) - squares) / t

    cdef double _stretch(self, double t, const double* direction, double* x) noexcept nogil:
        """Project t × direction, and return the squared length."""
        combine(self.normals.cols, t, direction, 0, direction, x)
        return dot(self.normals.cols, x, x) if self.project(x) else INFINITY

    cdef bint _enforce(self, int r, double* x) noexcept nogil:
        """Move until row r holds, releasing each active row whose multiplier falls to zero."""
        cdef int i, blocking, n = self.normals.cols
        cdef double squares, step, multiplier = 0
        cdef double* normal = row(self.normals, r)
        cdef bint independent
        while True:
            squares = self._split(r)
            independent = self._size < n and squares > DEPENDENT * dot(n, normal, normal)
            step = -(dot(n, normal, x) + self.offsets[r]) / squares if independent else INFINITY
            blocking = -1
            copy_vector(self._size, row(self._triangle, self._size), self._shifts)
            for i in range(self._size - 1, -1, -1):
                self._shifts[i] /= entry(self._triangle, i, i)
                add(i, -self._shifts[i], row(self._triangle, i), self._shifts)
                if self._active[i] >= self.equalities and self._shifts[i] > 1e-14 and (
                        self._multipliers[i] < step * self._shifts[i]):
                    blocking, step = i, self._multipliers[i] / self._shifts[i]
            if not step < INFINITY:
                return False
            if independent:
                add(n, step, self._rest, x)
            add(self._size, -step, self._shifts, self._multipliers)
            multiplier += step
            if blocking < 0:
                self._multipliers[self._size] = multiplier
                self._activate(r, squares)
                return True
            self._release(blocking)

    cdef double _split(self, int r) noexcept nogil:
        """Split a normal into the next row of `_triangle` and the `_rest`, and square that."""
        cdef int i, n = self.normals.cols
        cdef double part, squares = dot(n, row(self.normals, r), row(self.normals, r)), before
        cdef double* parts = row(self._triangle, self._size)
        copy_vector(n, row(self.normals, r), self._rest)
        clear_vector(self._size, parts)
        for _ in range(2):  # a second pass if the first cancelled many digits
            for i in range(self._size):
                part = dot(n, row(self._basis, i), self._rest)
                add(n, -part, row(self._basis, i), self._rest)
                parts[i] += part
            before, squares = squares, dot(n, self._rest, self._rest)
            if squares > 0.01 * before:
                break
        return squares

    cdef void _activate(self, int r, double squares) noexcept nogil:
        cdef double length = sqrt(squares)
        row(self._triangle, self._size)[self._size] = length
        combine(self.normals.cols, 1 / length, self._rest, 0, self._rest,
                row(self._basis, self._size))
        self._active[self._size] = r
        self._size += 1

    cdef void _release(self, int place) noexcept nogil:
        cdef int i, size = self._size
        self._size = place
        for i in range(place + 1, size):
            self._multipliers[i - 1] = self._multipliers[i]
            self._activate(self._active[i], self._split(self._active[i]))
