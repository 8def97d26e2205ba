"""Orthonormal bases as products of Householder reflections."""

from libc.math cimport copysign, sqrt

from .blas cimport add, add_outer, apply, dot, scale
from .gaussian cimport normals
from .matrix cimport band, block, clear_vector, copy_vector, row


cdef class Reflections(Workspace):
    """A basis whose first i vectors span the first i rows of a matrix, even dependent ones.

    Reflection i is I - `_factors`[i] vv', and v takes the place of row i from its diagonal on.
    """

    def __init__(self, int max_rows):
        self._factors, self._diagonal = self.vector(max_rows), self.vector(max_rows)
        self._along = self.vector(max_rows)

    cdef void triangulate(self, Matrix rows) noexcept nogil:
        """Find the basis, and leave it in `rows` for the other methods."""
        cdef int i
        for i in range(min(rows.rows, rows.cols)):
            self._find(rows, i)
            self._reflect(rows, i, i + 1, rows.rows)

    cdef void coordinates(self, Matrix rows, Matrix out) noexcept nogil:
        """Write the lower triangle that the original rows are in the basis."""
        cdef int i
        for i in range(rows.rows):
            copy_vector(min(i, rows.cols), row(rows, i), row(out, i))
            if i < rows.cols:
                row(out, i)[i] = self._diagonal[i]

    cdef void enter(self, Matrix rows, double* x) noexcept nogil:
        """Replace a vector by its coordinates."""
        cdef int i
        for i in range(min(rows.rows, rows.cols)):
            mirror(rows.cols - i, self._factors[i], row(rows, i) + i, x + i)

    cdef void leave(self, Matrix rows, double* x) noexcept nogil:
        """Replace coordinates by their vector."""
        cdef int i
        for i in range(min(rows.rows, rows.cols) - 1, -1, -1):
            mirror(rows.cols - i, self._factors[i], row(rows, i) + i, x + i)

    cdef void complete(self, bitgen_t* rng, Matrix rows, int given) noexcept nogil:
        """Draw an orthogonal matrix uniformly (Stewart 1980), given its first rows.

        Those are orthonormal but for rounding, which this removes.
        """
        cdef int i, n = rows.rows
        cdef double sign
        cdef double* v
        self.triangulate(band(rows, 0, given))
        normals(rng, (n - given) * n, band(rows, given, n).data)
        for i in range(given, n):
            self._find(rows, i)
        for i in range(n - 1, -1, -1):
            self._reflect(rows, i, i + 1, n)
            v, sign = row(rows, i) + i, copysign(1, self._diagonal[i])
            scale(n - i, -sign * self._factors[i] * v[0], v)
            v[0] += sign
            clear_vector(i, row(rows, i))

    cdef void _find(self, Matrix rows, int i) noexcept nogil:
        cdef double* v = row(rows, i) + i
        cdef double length = copysign(sqrt(dot(rows.cols - i, v, v)), v[0])
        v[0] += length
        self._diagonal[i] = -length
        self._factors[i] = 1 / (length * v[0]) if length * v[0] > 1e-300 else 0

    cdef void _reflect(self, Matrix rows, int i, int start, int stop) noexcept nogil:
        cdef Matrix others = block(rows, start, i, stop - start, rows.cols - i)
        apply(others, row(rows, i) + i, self._along)
        add_outer(others, -self._factors[i], self._along, row(rows, i) + i)


cdef inline void mirror(int n, double factor, const double* v, double* x) noexcept nogil:
    add(n, -factor * dot(n, v, x), v, x)
