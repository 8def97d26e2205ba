"""The distribution of the unobserved part of the data, given the parameters and the scales."""

import numpy as np

from libc.math cimport NAN, log
from scipy.linalg.cython_blas cimport dtbsv
from scipy.linalg.cython_lapack cimport dpbtrf

from ..algebra.blas cimport add, dot, multiply, scale
from ..algebra.matrix cimport Matrix, T, band, clear, copy, row, view


cdef class Gaps(Workspace):
    """The sizes z of some changes in y, which later rows of x hold as lags.

    Change a adds ``weights[a, i]`` to ``y[rows[a] + i, columns[a]]``, and the `rows` ascend. The
    shocks are linear in z, so it is normal. Two changes meet in an equation only if they lie within
    the lags of each other, so its precision is banded.

    After `condition`, `excess` is how far the present z lies above its mean, `squares` the least
    sum of squared shocks that any z gives, and `log_root` half the precision's log determinant.
    """

    def __init__(self, int nobs, int n, int lags, rows, columns, weights):
        patterns, kinds = np.unique(
            np.column_stack([columns, weights]), axis=0, return_inverse=True)
        self.n, self.lags, self.count, self.span = n, lags, len(rows), lags + weights.shape[1]
        self.rows, self.kinds = self.integers(rows), self.integers(kinds.ravel())
        self.patterns = self.wrap(patterns)
        self.loadings = self.matrix((lags + 1) * n, n)
        self.effects = self.matrix(len(patterns), self.span * n)
        self.shocks, self.precisions = self.matrix(nobs, n), self.matrix(nobs, n)
        reach = np.searchsorted(rows, rows + self.span) - np.arange(len(rows))
        self.factor = self.matrix(self.count, reach.max())
        self.weighted = self.vector(self.span * n)
        self.excess = np.zeros(self.count)
        self.gradient = self.wrap(self.excess[None]).data

    def condition(self, const double[:, ::1] errors, const double[:, ::1] lag_coefs,
                  const double[:, ::1] inverse, const double[:, :] scales):
        """Take the errors at the present z, where the shocks are `inverse` @ errors / `scales`.

        `scales` has a row for each date, and one column or one for each shock. Return the log
        likelihood with z integrated out, less the terms in `inverse` and `scales` alone. It is NaN
        if the precision is singular to rounding error, and then nothing else may be used.
        """
        cdef int t, i, n = self.n, each = scales.shape[1] > 1
        cdef double density
        with nogil:
            self.load(view(<double*>&errors[0, 0], self.shocks.rows, n),
                      view(<double*>&lag_coefs[0, 0] if self.lags else NULL, self.lags * n, n),
                      view(<double*>&inverse[0, 0], n, n))
            for t in range(self.shocks.rows):
                for i in range(n):
                    row(self.precisions, t)[i] = 1 / (scales[t, i * each] * scales[t, i * each])
            self.accumulate()
            density = self.factorize()
            self.solve("T", self.gradient)
        return density

    def spread(self, double[::1] noise):
        """Turn standard normal numbers into a draw of z less its mean."""
        with nogil:
            self.solve("T", &noise[0])

    cdef void load(self, Matrix errors, Matrix lag_coefs, Matrix inverse) noexcept nogil:
        """Write the `loadings` and the `shocks`."""
        cdef Matrix now = band(self.loadings, 0, self.n)
        cdef Matrix later = band(self.loadings, self.n, self.loadings.rows)
        copy(T(inverse), now)
        multiply(errors, now, self.shocks)
        if self.lags:
            multiply(lag_coefs, now, later)
            scale(later.rows * self.n, -1, later.data)

    cdef void accumulate(self) noexcept nogil:
        """Write the sum of squared shocks, and the first and second derivatives of half of it."""
        cdef int a, b, i, size, skip, n = self.n
        cdef double* pattern
        self.squares = 0
        for i in range(self.shocks.rows * n):
            self.squares += self.precisions.data[i] * self.shocks.data[i] * self.shocks.data[i]
        clear(self.effects)
        for a in range(self.patterns.rows):
            pattern = row(self.patterns, a)
            for i in range(self.patterns.cols - 1):
                for b in range(self.lags + 1):
                    add(n, pattern[1 + i], row(self.loadings, b * n + <int>pattern[0]),
                        row(self.effects, a) + (i + b) * n)
        clear(self.factor)
        for a in range(self.count):
            size = self.weigh(a)
            self.gradient[a] = dot(size, self.weighted, row(self.shocks, self.rows[a]))
            for b in range(a, min(self.count, a + self.factor.cols)):
                skip = n * (self.rows[b] - self.rows[a])
                if skip >= size:
                    break
                row(self.factor, a)[b - a] = dot(
                    size - skip, self.weighted + skip, row(self.effects, self.kinds[b]))

    cdef int weigh(self, int change) noexcept nogil:
        """Write a change's effects times their precisions into `weighted`, and return how many."""
        cdef int i, size = self.n * min(self.span, self.shocks.rows - self.rows[change])
        cdef double* effects = row(self.effects, self.kinds[change])
        cdef double* precisions = row(self.precisions, self.rows[change])
        for i in range(size):
            self.weighted[i] = precisions[i] * effects[i]
        return size

    cdef double factorize(self) noexcept nogil:
        """Integrate z out. The `gradient` becomes the standardised distance of z from its mean."""
        cdef int a, info, width = self.factor.cols - 1
        dpbtrf("L", &self.count, &width, self.factor.data, &self.factor.stride, &info)
        self.solve("N", self.gradient)
        self.squares -= dot(self.count, self.gradient, self.gradient)
        self.log_root = NAN if info else 0
        for a in range(self.count):
            self.log_root += log(row(self.factor, a)[0])
        return -self.squares / 2 - self.log_root

    cdef void solve(self, char* transposed, double* x) noexcept nogil:
        cdef int one = 1, width = self.factor.cols - 1
        dtbsv("L", transposed, "N", &self.count, &width, self.factor.data, &self.factor.stride, x,
              &one)
