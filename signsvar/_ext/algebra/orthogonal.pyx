"""Uniformly distributed orthogonal matrices, as products of reflections (Stewart 1980)."""

from libc.math cimport copysign
from scipy.linalg.cython_lapack cimport dgeqrf, dlarfg, dorgqr

from .blas cimport scale
from .gaussian cimport normals
from .matrix cimport entry, row

# LAPACK's working memory, for each row.
cdef enum:
    BLOCK = 32


cdef class Haar(Workspace):
    """Room to draw orthogonal matrices of one size."""

    def __init__(self, int size):
        self._factors, self._signs = self.vector(size), self.vector(size)
        self._work = self.vector(BLOCK * size)

    cdef void complete(self, bitgen_t* rng, Matrix rows, int given) noexcept nogil:
        """Draw the other rows given the first ones, which are orthonormal but for rounding."""
        cdef int i, length, info, one = 1, n = rows.rows, room = BLOCK * n
        cdef double* tail
        dgeqrf(&n, &given, rows.data, &rows.stride, self._factors, self._work, &room, &info)
        for i in range(given, n):
            length, tail = n - i, row(rows, i) + i
            normals(rng, length, tail)
            dlarfg(&length, tail, tail + 1, &one, self._factors + i)
        for i in range(n):
            self._signs[i] = copysign(1, entry(rows, i, i))
        dorgqr(&n, &n, &n, rows.data, &rows.stride, self._factors, self._work, &room, &info)
        for i in range(n):
            scale(n, self._signs[i], row(rows, i))
