"""The distribution of missing values given the parameters and the scales."""

import numpy as np

from scipy.linalg.cython_blas cimport dtbsv
from scipy.linalg.cython_lapack cimport dpbtrf

from ..algebra.blas cimport apply, combine, dot, invert_lower, multiply, scale
from ..algebra.gaussian cimport normals
from ..algebra.matrix cimport Matrix, T, band, clear, clear_vector, copy, row
from ..algebra.workspace cimport Workspace
from ..state cimport State


cdef class Gaps(Workspace):
    """Values of y in ascending `rows` and in `columns`, which later rows of x hold as lags.

    The shocks are linear in them, so they are jointly normal. Two of them meet in an equation only
    if they lie within the lags of each other, so their precision is banded.
    """

    cdef State state
    cdef int count
    cdef int* rows
    cdef int* columns
    cdef Matrix loadings  # row (l, j): what variable j adds to the orthogonal errors l dates on
    cdef Matrix inverse, errors, precision
    cdef double* residual

    def __init__(self, State state, rows, columns):
        cdef int n = state.n
        reach = np.searchsorted(rows, rows + state.lags, side="right") - np.arange(len(rows))
        self.state, self.count = state, len(rows)
        self.rows, self.columns = self.integers(rows), self.integers(columns)
        self.loadings = self.matrix((state.lags + 1) * n, n)
        self.inverse, self.errors = self.matrix(n, n), self.matrix(state.y.rows, n)
        self.precision = self.matrix(self.count, reach.max())
        self.residual = self.vector(n)

    def draw(self, double[::1] excess, double[::1] noise):
        """Write how far the state's values lie above their mean, and a draw less that mean."""
        cdef int info, one = 1, width = self.precision.cols - 1
        cdef Matrix factor = self.precision
        with nogil:
            self.orthogonalize()
            self.accumulate(&excess[0])
            dpbtrf("L", &self.count, &width, factor.data, &factor.stride, &info)
            normals(self.state.rng, self.count, &noise[0])
            dtbsv("L", "N", "N", &self.count, &width, factor.data, &factor.stride, &excess[0], &one)
            dtbsv("L", "T", "N", &self.count, &width, factor.data, &factor.stride, &excess[0], &one)
            dtbsv("L", "T", "N", &self.count, &width, factor.data, &factor.stride, &noise[0], &one)
            if info:  # singular to rounding error: the values stay
                clear_vector(self.count, &excess[0])
                clear_vector(self.count, &noise[0])

    cdef void orthogonalize(self) noexcept nogil:
        """Write the `loadings`, and P⁻¹uₜ at the dates that a gap reaches."""
        cdef int a, t, done = 0, n = self.state.n
        cdef Matrix later = band(self.loadings, n, self.loadings.rows)
        invert_lower(self.state.chol, self.inverse)
        copy(T(self.inverse), band(self.loadings, 0, n))
        multiply(self.state.lag_coefs, band(self.loadings, 0, n), later)
        scale(later.rows * n, -1, later.data)
        for a in range(self.count):
            for t in range(max(done, self.rows[a]), self.end(a)):
                apply(T(self.state.coefs), row(self.state.x, t), self.residual)
                combine(n, 1, row(self.state.y, t), -1, self.residual, self.residual)
                apply(self.inverse, self.residual, row(self.errors, t))
            done = self.end(a)

    cdef void accumulate(self, double* gradient) noexcept nogil:
        """Write the first and second derivatives of half the sum of squared shocks."""
        cdef int a, b, t, n = self.state.n
        cdef double weight
        clear(self.precision)
        for a in range(self.count):
            gradient[a] = 0
            for t in range(self.rows[a], self.end(a)):
                weight = 1 / (self.state.scales[t] * self.state.scales[t])
                gradient[a] += weight * dot(n, self.loading(a, t), row(self.errors, t))
                b = a
                while b < self.count and self.rows[b] <= t:
                    row(self.precision, a)[b - a] += weight * dot(
                        n, self.loading(a, t), self.loading(b, t))
                    b += 1

    cdef inline int end(self, int gap) noexcept nogil:
        return min(self.rows[gap] + self.state.lags + 1, self.state.y.rows)

    cdef inline double* loading(self, int gap, int date) noexcept nogil:
        return row(self.loadings, (date - self.rows[gap]) * self.state.n + self.columns[gap])
