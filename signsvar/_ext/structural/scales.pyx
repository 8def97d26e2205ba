"""Each shock's scales, and the density of its errors under them."""

import numpy as np

from libc.math cimport INFINITY, exp, lgamma, log, sqrt

from ..algebra.blas cimport dot
from ..algebra.matrix cimport clear_vector
from ..algebra.simd cimport loops
from ..algebra.variates cimport chi_square


cdef class Scales(Workspace):
    """A shock's variance at date t is λₜvₜ, where log vₜ = cᵣ + hₜ - h̄ in regime r.

    Its row of the state's `own` holds its scales, then the `df` d, then the `logs` c, whose mean
    over the dates is 0. If it `has_path`, the `process` φ and σ² and the `path` h follow, and the
    prior on its equation has the weight exp(h̄), whose logarithm is its `level`.

    With `fat_tails`, λₜ = (d + eₜ²/vₜ)/gₜ, where gₜ is χ²(d + 1) whatever the errors e are. So a
    step that holds g fixed sees Student-t errors. Such a step lies between `open` and `close`,
    which draws g afresh. If restrictions `read` the shock's scales then g stays, in `chi_squares`,
    and the step must `write` the scales of each point that it checks.

    The dates fall into `runs`, each with one of the regimes' `labels`. `squares` are the sums of
    squared errors in each regime and then in the prior's rows, and `precisions` go with them.

    The likelihood has the power `temper`, and that of constant scales with h = 0 has the rest.
    Only a start and a marginal likelihood set it below 1.
    """

    def __init__(self, Errors errors, regimes, double spread, bint fat_tails, bint has_path, read):
        cdef int n = errors.state.n
        counts = np.bincount(regimes)
        starts = np.flatnonzero(np.diff(regimes, prepend=-1))
        self.state, self.errors, self.dates = errors.state, errors, errors.dates
        self.spread, self.fat_tails, self.has_path = spread, fat_tails, has_path
        self.regimes, self.counts = len(counts), self.numbers(counts)
        self.runs, self.labels = len(starts), self.integers(regimes[starts])
        self.starts = self.integers([*starts, self.dates])
        self.read = self.integers(read)
        # The errors that matter to a turn. Under equal weights the prior's do not.
        self.width = errors.values.cols if has_path else self.dates
        self.precisions = self.matrix(n, self.regimes + 1)
        self.chi_squares = self.matrix(n, self.dates)
        self._by_date = self.wrap(np.ones((n, self.dates)))
        self._anchors = self.matrix(n, self.regimes)
        self._shares = self.vector(self.regimes)
        self.set_temper(1)

    def set_temper(self, double temper):
        """Go to another `temper`, and leave the scales as they are."""
        cdef int r
        self.temper = temper
        for r in range(self.regimes):
            self._shares[r] = self.counts[r] / (self.counts[r] + 2 / self.spread**2 / temper)
        self.state.touch_data()

    def anneal(self, double temper):
        """Go to another `temper`, and draw λ afresh, so that no scales may be `read`.

        Return the change in the log density.
        """
        cdef int j
        cdef double change
        cdef double[::1] squares = np.empty(self.regimes + 1)
        with nogil:
            self.errors.refresh()
            change = -self.log_whole(&squares[0])
            self.temper = temper
            change += self.log_whole(&squares[0])
            for j in range(self.state.n):
                self.close(j)
        self.set_temper(temper)
        return change

    cdef double log_whole(self, double* squares) noexcept nogil:
        """Open all shocks, and return all terms of their log density that the `temper` enters."""
        cdef int j
        cdef double total = 0
        cdef double* errors
        for j in range(self.state.n):
            errors = row(self.errors.values, j)
            self.open(j)
            self.add_up(errors, errors, squares)
            total += self.log_density(j, errors, squares) + self.fat_tails * self.log_tails(j)
            total -= self.temper * self.dates * (self.level(j) - self.fat_tails * log(2)) / 2
        return total

    cdef double level(self, int j) noexcept nogil:
        cdef int t
        cdef double total = 0
        for t in range(self.dates if self.has_path else 0):
            total += self.path(j)[t]
        return total / self.dates

    cdef void weights(self, int j, double* out) noexcept nogil:
        """Write the precision of each of shock j's errors, given its scales."""
        cdef int t
        cdef double weight = exp(self.level(j))
        cdef double* scales = row(self.state.own, j)
        for t in range(self.dates):
            out[t] = self.temper / (scales[t] * scales[t]) + (1 - self.temper) * weight
        for t in range(self.dates, self.errors.values.cols):
            out[t] = weight

    cdef void add_up(self, const double* first, const double* second, double* out) noexcept nogil:
        """Write the products of two rows of errors, laid out like `squares`."""
        cdef int run, start, stop
        clear_vector(self.regimes, out)
        for run in range(self.runs):
            start, stop = self.starts[run], self.starts[run + 1]
            out[self.labels[run]] += dot(stop - start, first + start, second + start)
        out[self.regimes] = dot(self.width - self.dates, first + self.dates, second + self.dates)

    cdef void open(self, int j) noexcept nogil:
        """Take in shock j's parameters. The errors must be up to date."""
        cdef int run, t
        cdef double level = self.level(j), precision
        cdef double* errors = row(self.errors.values, j)
        cdef double* scales = row(self.state.own, j)
        cdef double* by_date = row(self._by_date, j)
        self.settle(j)
        row(self.precisions, j)[self.regimes] = exp(level)
        for t in range(self.dates if self.has_path else 0):
            by_date[t] = exp(level - self.path(j)[t])
        for run in range(self.runs if self.fat_tails and self.read[j] else 0):
            precision = row(self.precisions, j)[self.labels[run]]
            for t in range(self.starts[run], self.starts[run + 1]):
                row(self.chi_squares, j)[t] = (
                    self.df(j)[0] / (precision * by_date[t]) + self.temper * errors[t] ** 2
                ) / scales[t] ** 2

    cdef void settle(self, int j) noexcept nogil:
        """Take the mean out of the `logs`, and set the `precisions`."""
        cdef int r
        cdef double* logs = self.logs(j)
        cdef double mean = dot(self.regimes, self.counts, logs) / self.dates
        for r in range(self.regimes):
            logs[r] -= mean
            row(self.precisions, j)[r] = exp(-logs[r])

    cdef void tie(self, int j, const double* squares) noexcept nogil:
        """Note how far the `logs` lie from the guess that the squares suggest."""
        cdef int r
        for r in range(self.regimes):
            row(self._anchors, j)[r] = self.logs(j)[r] - self._shares[r] * log(squares[r] + 1e-300)

    cdef void follow(self, int j, const double* squares) noexcept nogil:
        """Put the `logs` as far from the guess as when they were tied. The Jacobian is 1."""
        cdef int r
        for r in range(self.regimes):
            self.logs(j)[r] = row(self._anchors, j)[r] + self._shares[r] * log(squares[r] + 1e-300)
        self.settle(j)

    cdef double log_density(
        self, int j, const double* errors, const double* squares
    ) noexcept nogil:
        """Return that of the errors and the `logs`, less terms in d, φ, σ² and h alone."""
        cdef int r, t, start
        cdef double df = self.df(j)[0], temper = self.temper, total = 0, mean = 0
        cdef double* logs = self.logs(j)
        cdef double* precisions = row(self.precisions, j)
        cdef double* by_date = row(self._by_date, j)
        for r in range(self.regimes):
            total += logs[r] * logs[r]
            mean += logs[r] / self.regimes
        total = (total - self.regimes * mean * mean) / (self.spread * self.spread)
        total += precisions[self.regimes] * squares[self.regimes]
        for r in range(self.regimes if temper < 1 else 0):
            total += (1 - temper) * precisions[self.regimes] * squares[r]
        if self.fat_tails:
            for r in range(self.runs):
                start = self.starts[r]
                total += (df + temper) * log_product(
                    self.starts[r + 1] - start, errors + start, by_date + start,
                    temper * precisions[self.labels[r]] / df)
        elif self.has_path:
            for t in range(self.dates):
                total += temper * errors[t] * errors[t] * by_date[t]
        else:
            total += temper * dot(self.regimes, precisions, squares)
        return -total / 2

    cdef double log_tails(self, int j) noexcept nogil:
        """Return the terms of the Student-t densities that are in d alone."""
        cdef double df = self.df(j)[0]
        return self.dates * (
            lgamma((df + self.temper) / 2) - lgamma(df / 2) - self.temper * log(df) / 2)

    cdef void write(self, int j, const double* errors) noexcept nogil:
        """Put shock j's scales into the state."""
        cdef int run, t
        cdef double variance, df = self.df(j)[0]
        cdef double* scales = row(self.state.own, j)
        cdef double* by_date = row(self._by_date, j)
        cdef double* chi_squares = row(self.chi_squares, j)
        for run in range(self.runs):
            variance = 1 / row(self.precisions, j)[self.labels[run]]
            for t in range(self.starts[run], self.starts[run + 1]):
                scales[t] = variance / by_date[t]
        for t in range(self.dates if self.fat_tails else 0):
            scales[t] = (df * scales[t] + self.temper * errors[t] * errors[t]) / chi_squares[t]
        for t in range(self.dates):
            scales[t] = sqrt(scales[t])
        self.errors.touch_scales()

    cdef void close(self, int j) noexcept nogil:
        cdef int t
        for t in range(self.dates if self.fat_tails and not self.read[j] else 0):
            row(self.chi_squares, j)[t] = chi_square(self.state.rng, self.df(j)[0] + self.temper)
        self.write(j, row(self.errors.values, j))


cdef double log_product(int count, const double* x, const double* w, double a) noexcept nogil:
    """Return Σ log(1 + awx²), with one logarithm unless the product overflows."""
    cdef int i, half = count // 2
    cdef double product = loops.tails(count, a, w, x) if loops.lanes else 1
    for i in range(0 if loops.lanes else count):
        product *= 1 + a * w[i] * x[i] * x[i]
    if product == INFINITY and half:
        return log_product(half, x, w, a) + log_product(count - half, x + half, w + half, a)
    return log(product)
