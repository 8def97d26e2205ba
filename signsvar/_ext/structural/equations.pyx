"""Each structural equation's coefficients, given L and the scales."""

from libc.math cimport exp, log, sqrt
from scipy.linalg.cython_blas cimport dsyrk

from ..algebra.blas cimport (
    accumulate, add, apply, cholesky, combine, dot, multiply, solve_right, solve_vector,
)
from ..algebra.matrix cimport T, band, clear, copy, copy_vector, entry, row


cdef class Equations(Workspace):
    """B + δlⱼ' changes the errors of shock j alone, and δ is normal. The lⱼ are the `columns`.

    All `regressors`, the data's and then the prior's, are held times the inverse of a `reference`
    factor R. Their weighted cross-products U'U are then near the identity, and URδ - z is standard
    normal. Call `observe` when the data or the prior have changed.
    """

    def __init__(self, Scales scales, reference):
        cdef int m = scales.state.m, n = scales.state.n, size = scales.errors.values.cols
        self.state, self.scales, self.errors = scales.state, scales, scales.errors
        self.by_regime = not (scales.fat_tails or scales.has_path)
        self.reference, self.upper = self.wrap(reference), self.matrix(m, m)
        self.regressors, self.scaled = self.matrix(size, m), self.matrix(scales.dates, m)
        self.grams = self.matrix(self.by_regime * scales.regimes + 1, m * m)
        self.columns = self.matrix(n, n)
        self.places, self.shifts = self.matrix(n, m), self.matrix(n, m)
        self.weights, self.weighted, self.z = self.vector(size), self.vector(size), self.vector(m)
        self.observe(True)

    def observe(self, bint data):
        """Take in the prior, and with `data` the state's regressors too."""
        cdef int run, dates = self.scales.dates, size = self.regressors.rows
        with nogil:
            copy(self.errors.prior_x, band(self.regressors, dates, size))
            if data:
                copy(self.state.x, band(self.regressors, 0, dates))
            solve_right(band(self.regressors, 0 if data else dates, size), self.reference)
            clear(band(self.grams, 0 if data else self.grams.rows - 1, self.grams.rows))
            add_squares(band(self.regressors, dates, size), row(self.grams, self.grams.rows - 1))
            for run in range(self.scales.runs if data and self.by_regime else 0):
                add_squares(
                    band(self.regressors, self.scales.starts[run], self.scales.starts[run + 1]),
                    row(self.grams, self.scales.labels[run]))

    def log_marginal(self, bint remember):
        """Return the log kernel of L and the scales, with B integrated out.

        With `remember`, note where B stands in its distribution. Otherwise prepare to `follow`.
        """
        cdef int i, j, m = self.state.m
        cdef double total = 0
        with nogil:
            self.open()
            for j in range(self.state.n):
                self.factorize(j)
                total += (dot(m, self.z, self.z) - self.squares(j)) / 2
                for i in range(m):
                    total -= log(entry(self.upper, i, i))
                if remember:
                    copy_vector(m, self.z, row(self.places, j))
                combine(m, 1, self.z, -1, row(self.places, j), row(self.shifts, j))
                self.colour(row(self.shifts, j))
        return total

    def log_conditional(self):
        """Return the log kernel of B, L and the scales."""
        cdef int j
        cdef double total = 0
        with nogil:
            self.open()
            for j in range(self.state.n):
                self.weigh(j)
                total -= self.squares(j) / 2
        return total

    def follow(self):
        """Put B in the remembered place of its distribution at the last `log_marginal`."""
        with nogil:
            accumulate(1, T(self.shifts), self.columns, 1, self.state.coefs)
        self.state.stamp.coefs += 1

    cdef void open(self) noexcept nogil:
        self.errors.refresh()
        multiply(self.state.rotation, T(self.state.chol), self.columns)

    cdef void weigh(self, int j) noexcept nogil:
        cdef int t
        self.scales.weights(j, self.weights)
        for t in range(self.regressors.rows):
            self.weighted[t] = self.weights[t] * entry(self.errors.values, j, t)

    cdef double squares(self, int j) noexcept nogil:
        return dot(self.regressors.rows, self.weighted, row(self.errors.values, j))

    cdef void factorize(self, int j) noexcept nogil:
        """Set U and z for shock j."""
        cdef int r, t, m = self.state.m, dates = self.scales.dates
        cdef double temper = self.scales.temper
        cdef double* prior = row(self.grams, self.grams.rows - 1)
        self.weigh(j)
        combine(m * m, exp(self.scales.level(j)), prior, 0, prior, self.upper.data)
        if self.by_regime:
            for r in range(self.scales.regimes):
                add(m * m, temper * exp(-self.scales.logs(j)[r]) + (1 - temper),
                    row(self.grams, r), self.upper.data)
        else:
            for t in range(dates):
                combine(m, sqrt(self.weights[t]), row(self.regressors, t), 0,
                        row(self.regressors, t), row(self.scaled, t))
            add_squares(self.scaled, self.upper.data)
        cholesky(self.upper)
        apply(T(self.regressors), self.weighted, self.z)
        solve_vector(T(self.upper), self.z)

    cdef void colour(self, double* vector) noexcept nogil:
        """Turn URδ into δ."""
        solve_vector(self.upper, vector)
        solve_vector(self.reference, vector)


cdef void add_squares(Matrix rows, double* out) noexcept nogil:
    """Add the cross-products of `rows` to the upper triangle of a square matrix."""
    cdef double unit = 1
    if rows.rows and rows.cols:
        dsyrk("L", "N", &rows.cols, &rows.rows, &unit, rows.data, &rows.stride, &unit, out,
              &rows.cols)
