"""What outside series say about shocks."""

import numpy as np

from libc.math cimport log1p, sqrt
from libc.stdint cimport int64_t
from scipy.linalg.cython_lapack cimport dsyev

from ..algebra.blas cimport accumulate, add, apply, cholesky, dot, multiply, solve_right
from ..algebra.matrix cimport Matrix, T, band, block, copy_vector, entry, lower, row
from ..state cimport State
from .nonlinear cimport Nonlinear


cdef class Moments(Nonlinear):
    """A function of the cross-products of some shocks E and outside series M, over some dates.

    Both are demeaned, and the rows of `series` are an orthonormal basis of M. `measure` leaves E'E
    in `gram` and M'E in `cross`. While B stands still, the same products of the residuals give
    those without a pass over the data, unless each shock has scales of its own.

    Until the data change, a few `condensed` rows with the same cross-products stand for a long
    sample, and `condensed_series` for the series.
    """

    cdef int* shocks
    cdef int* dates  # counted from the `first`
    cdef int first, span, uses
    cdef int64_t seen
    cdef Matrix series, equations, gram, cross
    cdef Matrix identity, all_gram, all_cross, slopes, errors, gathered, halfway
    cdef Matrix condensed_x, condensed_y, condensed_series
    cdef int64_t condensed
    cdef double* fitted
    cdef double* shares

    def __init__(self, State state, shocks, rows, series):
        cdef int n = state.n, count = len(shocks)
        self.state = state
        self.involves_coefs, self.involves_data = state.m > 0, True
        self.shocks, self.dates = self.integers(shocks), self.integers(rows - rows.min())
        self.first, self.span = rows.min(), rows.max() - rows.min() + 1
        self.series = self.wrap(series)
        self.equations, self.halfway = self.matrix(count, n), self.matrix(count, n)
        self.gram, self.cross = self.matrix(count, count), self.matrix(len(series), count)
        self.all_gram, self.all_cross = self.matrix(n, n), self.matrix(len(series), n)
        self.identity, self.slopes = self.wrap(np.eye(n)), self.matrix(n, state.m)
        self.errors, self.gathered = self.matrix(n, self.span), self.matrix(n, len(rows))
        self.fitted = self.vector(self.span)
        self.shares = self.numbers(np.full(len(rows), 1.0 / len(rows)))
        self.seen = self.condensed = -1
        if len(rows) > 2 * (n + state.m) and not state.own.rows:
            x, y, scales = state.data
            data = np.hstack([y[rows], x[rows]]) / scales[rows, None]
            basis, triangle = np.linalg.qr(data - data.mean(axis=0))
            self.condensed_y = self.wrap(triangle[:, :n])
            self.condensed_x = self.wrap(triangle[:, n:])
            self.condensed_series, self.condensed = self.wrap(series @ basis), state.stamp.data

    cdef void measure(self) noexcept nogil:
        cdef int i, patience = 2 + self.state.n // 4
        for i in range(self.equations.rows):
            copy_vector(self.state.n, row(self.state.rotation, self.shocks[i]),
                        row(self.equations, i))
        solve_right(self.equations, lower(self.state.chol))
        if self.seen != self.state.stamp.coefs:
            self.seen, self.uses = self.state.stamp.coefs, 0
        self.uses = min(self.uses + 1, patience + 1)
        if self.uses < patience or self.state.own.rows:
            self.from_data(self.equations, self.gram, self.cross)
            return
        if self.uses == patience:
            self.from_data(self.identity, self.all_gram, self.all_cross)
        multiply(self.equations, self.all_gram, self.halfway)
        multiply(self.halfway, T(self.equations), self.gram)
        multiply(self.all_cross, T(self.equations), self.cross)

    cdef void from_data(self, Matrix equations, Matrix gram, Matrix cross) noexcept nogil:
        cdef Matrix shocks, series = self.series
        if self.condensed == self.state.stamp.data:
            shocks = self.errors_of(equations, self.condensed_x, self.condensed_y)
            series = self.condensed_series
        else:
            shocks = self.gather(self.errors_of(
                equations, band(self.state.x, self.first, self.first + self.span),
                band(self.state.y, self.first, self.first + self.span)))
        multiply(shocks, T(shocks), gram)
        multiply(series, T(shocks), cross)

    cdef Matrix errors_of(self, Matrix equations, Matrix x, Matrix y) noexcept nogil:
        cdef Matrix slopes = band(self.slopes, 0, equations.rows)
        cdef Matrix errors = block(self.errors, 0, 0, equations.rows, y.rows)
        if equations.rows == 1:  # products with a vector need no packing
            apply(self.state.coefs, equations.data, slopes.data)
            apply(y, equations.data, errors.data)
            apply(x, slopes.data, self.fitted)
            add(y.rows, -1, self.fitted, errors.data)
        else:
            multiply(equations, T(self.state.coefs), slopes)
            multiply(equations, T(y), errors)
            accumulate(-1, slopes, T(x), 1, errors)
        return errors

    cdef Matrix gather(self, Matrix errors) noexcept nogil:
        """Return the errors at the dates of the series, scaled and demeaned."""
        cdef int i, t, length = self.gathered.cols
        cdef double* scales = self.state.scales + self.first
        cdef double* shock
        cdef double mean
        for i in range(errors.rows):
            shock = row(self.gathered, i)
            if self.state.own.rows:
                scales = row(self.state.own, self.shocks[i]) + self.first
            for t in range(length):
                shock[t] = entry(errors, i, self.dates[t]) / scales[self.dates[t]]
            mean = dot(length, self.shares, shock)
            for t in range(length):
                shock[t] -= mean
        return band(self.gathered, 0, errors.rows)


cdef class Correlation(Moments):
    """sign (the correlation of one shock with one series - bound)."""

    cdef double sign, bound

    def __init__(self, State state, int shock, rows, series, double sign, double bound):
        super().__init__(state, [shock], rows, series)
        self.sign, self.bound = sign, bound

    cdef double margin(self) noexcept nogil:
        self.measure()
        return self.sign * (self.cross.data[0] / sqrt(self.gram.data[0]) - self.bound)


cdef class Canonical(Moments):
    """A function of the squared canonical correlations."""

    cdef Matrix product
    cdef double* squares
    cdef double* work

    def __init__(self, State state, shocks, rows, series):
        super().__init__(state, shocks, rows, series)
        self.product = self.matrix(len(shocks), len(shocks))
        self.squares, self.work = self.vector(len(shocks)), self.vector(3 * len(shocks))

    cdef void correlate(self) noexcept nogil:
        """Leave them in `squares` in rising order, led by zeros if series are fewer than shocks."""
        cdef int i, info, count = self.gram.rows, size = 3 * count
        self.measure()
        if count == 1:
            self.squares[0] = 0
            for i in range(self.cross.rows):
                self.squares[0] += self.cross.data[i] ** 2 / self.gram.data[0]
            return
        cholesky(self.gram)
        solve_right(self.cross, self.gram)
        multiply(T(self.cross), self.cross, self.product)
        dsyev("N", "L", &count, self.product.data, &count, self.squares, self.work, &size, &info)


cdef class Relevance(Canonical):
    """The smallest squared canonical correlation, less a floor."""

    cdef double floor

    def __init__(self, State state, shocks, rows, series, double floor):
        super().__init__(state, shocks, rows, series)
        self.floor = floor

    cdef double margin(self) noexcept nogil:
        self.correlate()
        return self.squares[max(self.gram.rows - self.series.rows, 0)] - self.floor


cdef class FirstStage(Canonical):
    """The log marginal likelihood of regressing instruments on their shocks, under a g-prior."""

    cdef double margin(self) noexcept nogil:
        cdef int i
        cdef double total = 0, length = self.series.cols
        self.correlate()
        for i in range(self.gram.rows):
            total += log1p(-length / (length + 1) * self.squares[i])
        return -(length - 1) / 2 * total
