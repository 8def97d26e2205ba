"""Each structural equation's coefficients, given L and the scales."""

from libc.math cimport exp, log, sqrt
from scipy.linalg.cython_blas cimport dsyrk

from ..algebra.blas cimport (
    accumulate, add, apply, cholesky, combine, dot, multiply, solve_right, solve_vector,
)
from ..algebra.matrix cimport Matrix, T, band, clear, copy, copy_vector, entry, row
from ..latent.conditional cimport Conditional, PriorWeights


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

    cdef void observe(self, bint data) noexcept nogil:
        """Take in the prior, and with `data` the state's regressors too."""
        cdef int run, dates = self.scales.dates, size = self.regressors.rows
        self.observations += 1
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

    cdef double log_marginal(self, bint remember) noexcept nogil:
        """Return the log kernel of L and the scales, with B integrated out.

        With `remember`, note where B stands in its distribution. Otherwise prepare to `follow`.
        """
        cdef int i, j, m = self.state.m
        cdef double total = 0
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

    cdef double log_conditional(self) noexcept nogil:
        """Return the log kernel of B, L and the scales."""
        cdef int j
        cdef double total = 0
        self.open()
        for j in range(self.state.n):
            self.weigh(j)
            total -= self.squares(j) / 2
        return total

    cdef void follow(self) noexcept nogil:
        """Put B in the remembered place of its distribution at the last `log_marginal`."""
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


cdef class GivenScales(Conditional):
    """The density of a conjugate prior's hyperparameters, given L and each shock's scales."""

    cdef Equations _equations
    cdef PriorWeights weights
    cdef Matrix rows, weighted
    cdef bint known  # whether `log_kernel` is that of the present point
    cdef double log_normalizer, log_kernel
    cdef double* values

    def __init__(self, Equations equations, PriorWeights weights, bint given_coefs):
        super().__init__(equations.state, given_coefs)
        self._equations, self.weights = equations, weights
        self.rows = self.wrap(equations.errors.prior.copy())
        self.weighted = self.wrap(equations.errors.prior)
        self.values = self.vector(weights.powers.cols)

    cdef void _observe(self) noexcept nogil:
        self._equations.observe(True)

    cdef void choose(
        self, const double* values, double weight, const double* scales
    ) noexcept nogil:
        cdef int i
        cdef bint same = True
        for i in range(self.weights.powers.cols):
            same &= values[i] == self.values[i]
            self.values[i] = values[i]
        if same:
            return
        self.log_normalizer = self.weights.choose(values, 1)
        for i in range(self.rows.rows):
            combine(self.rows.cols, sqrt(self.weights.squares[i]), row(self.rows, i), 0,
                    row(self.rows, i), row(self.weighted, i))
        self.state.stamp.coefs += 1
        self.state.stamp.chol += 1
        self._equations.observe(False)

    cdef void _standardize(self) noexcept nogil:
        if not self.given_coefs:
            self.log_kernel, self.known = self._equations.log_marginal(True), True

    cdef double log_density(self) noexcept nogil:
        if self.given_coefs:
            self.log_kernel = self._equations.log_conditional()
        elif not self.known:
            self.log_kernel = self._equations.log_marginal(False)
        self.known = False
        return self.log_normalizer + self.log_kernel

    cdef void _follow(self) noexcept nogil:
        if not self.given_coefs:
            self._equations.follow()


cdef void add_squares(Matrix rows, double* out) noexcept nogil:
    """Add the cross-products of `rows` to the upper triangle of a square matrix."""
    cdef double unit = 1
    if rows.rows and rows.cols:
        dsyrk("L", "N", &rows.cols, &rows.rows, &unit, rows.data, &rows.stride, &unit, out,
              &rows.cols)
