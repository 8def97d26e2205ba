"""The posterior under independent normal and inverse-Wishart priors."""

import numpy as np

from libc.math cimport sqrt
from libc.stdint cimport int64_t
from scipy.linalg.cython_lapack cimport dsyev, dtpqrt

from ..algebra.blas cimport (
    accumulate, add, apply, cholesky, combine, dot, invert_lower, multiply, solve_vector,
)
from ..algebra.gaussian cimport normals
from ..algebra.matrix cimport Matrix, T, clear, copy, entry, row, view
from ..algebra.variates cimport normal_matrix
from ..algebra.workspace cimport Workspace
from ..state cimport State
from .low_rank cimport LowRank
from .posterior cimport Wishart

# Conjugate gradients stop at this error, in posterior standard deviations for each coefficient.
cdef double TOLERANCE = 1e-6
cdef enum:
    BLOCK = 32


cdef void overwrite(Matrix out, object array) except *:
    cdef Workspace scratch = Workspace()
    copy(scratch.wrap(np.reshape(array, (out.rows, out.cols))), out)


cdef class Independent(Wishart):
    """What both forms of the prior on B share. They differ in how they solve for B given Σ.

    `x` and `y` may be any rows with the data's cross-products, and `x_root` is the triangular
    factor of x. The prior mean is `mean`.
    """

    cdef Matrix x, y, x_root, mean, residuals, centred, precision, prior_root, root_sum, panel
    cdef double* fitted
    cdef double* pull
    cdef double* work
    cdef int64_t seen

    def __init__(self, State state, x, y, x_root, mean, double df, scale, int nobs):
        cdef int n = state.n, m = state.m
        super().__init__(state, df, nobs, scale)
        self.x, self.y, self.x_root = self.wrap(x), self.wrap(y), self.wrap(x_root)
        self.mean = self.wrap(mean)
        self.residuals = self.matrix(self.y.rows, n)
        self.centred = self.matrix(m, n)
        self.precision = self.matrix(n, n)
        self.prior_root, self.root_sum = self.matrix(m, m), self.matrix(m, m)
        self.panel = self.matrix(m, BLOCK)
        self.work = self.vector(BLOCK * m)
        self.fitted, self.pull = self.vector(self.y.rows), self.vector(m)
        self.seen = -1

    def reload(self, common):
        """Become the posterior of other data and another Φ, by writing over the first arrays."""
        x, y, x_root, _, _, scale, _ = common
        overwrite(self.x, x)
        overwrite(self.y, y)
        overwrite(self.x_root, x_root)
        overwrite(self.scale, scale)
        self.seen = -1

    cdef void factor(self) noexcept nogil:
        """Prepare `solve` for the Σ⁻¹ in `precision`."""

    cdef void solve(self, bint data, bint noise, Matrix out) noexcept nogil:
        """Write the sum of the chosen parts of B - `mean`: its mean given Σ, and a deviation."""

    cdef void prior_block(self, const double* a) noexcept nogil:
        """For B + δa', write the lower triangular `prior_root` of δ's prior precision, and as
        `pull` the gradient of minus the log prior. `centred` holds B - `mean`."""

    cdef void refresh(self) noexcept nogil:
        if self.seen != self.state.stamp.chol and self.state.m:
            self.seen = self.state.stamp.chol
            invert_lower(self.state.chol, self._inverse)
            multiply(T(self._inverse), self._inverse, self.precision)
            self.factor()

    cdef Matrix deviations(self) noexcept nogil:
        copy(self.y, self.residuals)
        accumulate(-1, self.x, self.state.coefs, 1, self.residuals)
        return self.residuals

    cdef void coef_mean(self, Matrix out) noexcept nogil:
        self.refresh()
        self.solve(True, False, out)
        add(out.rows * out.cols, 1, self.mean.data, out.data)

    cdef void coef_noise(self, Matrix out) noexcept nogil:
        self.refresh()
        self.solve(False, True, out)

    cdef void draw_coefs(self) noexcept nogil:
        self.refresh()
        self.solve(True, True, self.state.coefs)
        add(self.state.m * self.state.n, 1, self.mean.data, self.state.coefs.data)
        self.state.stamp.coefs += 1

    cdef Matrix direction(self, int i, const double* a, const double* p, double* z) noexcept nogil:
        cdef int info, m = self.state.m, width = min(m, BLOCK)
        combine(m * self.state.n, 1, self.state.coefs.data, -1, self.mean.data, self.centred.data)
        self.prior_block(a)
        # One QR factorisation of the two triangles, which LAPACK reads transposed.
        copy(T(self.x_root), self.root_sum)
        dtpqrt(&m, &m, &m, &width, self.root_sum.data, &m, self.prior_root.data, &m,
               self.panel.data, &width, self.work, &info)
        copy(T(self.root_sum), self.prior_root)
        apply(self.deviations(), p, self.fitted)
        apply(T(self.x), self.fitted, z)
        combine(m, 1, self.pull, -1, z, z)
        solve_vector(T(self.prior_root), z)
        return self.prior_root


cdef class Diagonal(Independent):
    """Independent prior variances V: B given Σ by perturbing and solving.

    Conjugate gradients run in the basis that diagonalises the problem for the nearest Kronecker
    variances d(s²)'. With x diag(√d) = USW', `basis` is W, `singular` is S, `projected` is
    SU'(y - x mean)/s, `ratios` is d(s²)'/V, `row_scales` is √d and `column_scales` is s.
    """

    cdef Matrix variances, basis, projected, ratios, axes
    cdef Matrix likelihood, preconditioner, solution, residual, search, image, first, second
    cdef LowRank exceptions
    cdef double* singular
    cdef double* row_scales
    cdef double* column_scales
    cdef double* eigenvalues
    cdef double* eigen_work

    def __init__(self, State state, common, variances, kronecker):
        cdef int n = state.n, m = state.m
        super().__init__(state, *common)
        self.variances = self.wrap(variances)
        self.basis = self.wrap(kronecker.basis)
        self.projected = self.wrap(kronecker.projected)
        self.ratios, self.exceptions = self.wrap(kronecker.ratios), LowRank(kronecker.ratios)
        self.singular = self.numbers(kronecker.singular)
        self.row_scales = self.numbers(kronecker.row_scales)
        self.column_scales = self.numbers(kronecker.column_scales)
        self.axes = self.matrix(n, n)
        self.eigenvalues, self.eigen_work = self.vector(n), self.vector(BLOCK * n)
        self.likelihood, self.preconditioner = self.matrix(m, n), self.matrix(m, n)
        self.solution, self.residual = self.matrix(m, n), self.matrix(m, n)
        self.search, self.image = self.matrix(m, n), self.matrix(m, n)
        self.first, self.second = self.matrix(m, n), self.matrix(m, n)

    def reload(self, common, variances, kronecker):
        Independent.reload(self, common)
        overwrite(self.basis, kronecker.basis)
        overwrite(self.projected, kronecker.projected)
        overwrite(view(self.singular, 1, self.state.m), kronecker.singular)

    cdef void factor(self) noexcept nogil:
        cdef int i, j, info, n = self.state.n, size = BLOCK * n
        cdef double* s = self.column_scales
        for i in range(n):
            for j in range(n):
                row(self.axes, i)[j] = s[i] * entry(self.precision, i, j) * s[j]
        dsyev("V", "L", &n, self.axes.data, &n, self.eigenvalues, self.eigen_work, &size, &info)
        for i in range(self.state.m):
            for j in range(n):
                row(self.likelihood, i)[j] = self.singular[i] ** 2 * max(self.eigenvalues[j], 0.0)
                row(self.preconditioner, i)[j] = 1 / (1 + entry(self.likelihood, i, j))
        self.exceptions.factor(self.basis, self.axes, self.preconditioner)

    cdef void leave_basis(self, Matrix z, Matrix out) noexcept nogil:
        multiply(z, self.axes, self.first)
        multiply(self.basis, self.first, out)

    cdef void enter_basis(self, Matrix z, Matrix out) noexcept nogil:
        multiply(z, T(self.axes), self.first)
        multiply(T(self.basis), self.first, out)

    cdef void right_side(self, bint data, bint noise) noexcept nogil:
        cdef int i, j, n = self.state.n, size = self.state.m * n
        clear(self.residual)
        if noise:
            normal_matrix(self.state.rng, self.second)
            for i in range(size):
                self.second.data[i] *= sqrt(self.ratios.data[i])
            self.enter_basis(self.second, self.residual)
            normal_matrix(self.state.rng, self.second)
            for i in range(size):
                self.residual.data[i] += sqrt(self.likelihood.data[i]) * self.second.data[i]
        if data:
            multiply(self.projected, T(self.axes), self.second)
            for i in range(self.state.m):
                for j in range(n):
                    row(self.residual, i)[j] += entry(self.second, i, j) * self.eigenvalues[j]

    cdef void solve(self, bint data, bint noise, Matrix out) noexcept nogil:
        cdef int i, j, size = self.state.m * self.state.n
        cdef double* residual = self.residual.data
        cdef double* search = self.search.data
        cdef double* image = self.image.data
        cdef double* spare = self.second.data
        cdef double error, previous = 1, step
        self.right_side(data, noise)
        clear(self.solution)
        clear(self.search)
        for _ in range(100 + 10 * size):
            for i in range(size):
                spare[i] = self.preconditioner.data[i] * residual[i]
            self.exceptions.correct(self.second)
            error = dot(size, spare, residual)
            if not error > size * TOLERANCE ** 2:
                break
            combine(size, 1, spare, error / previous, search, search)
            previous = error
            self.leave_basis(self.search, self.second)
            for i in range(size):
                spare[i] *= self.ratios.data[i]
            self.enter_basis(self.second, self.image)
            for i in range(size):
                image[i] += self.likelihood.data[i] * search[i]
            step = error / dot(size, search, image)
            add(size, step, search, self.solution.data)
            add(size, -step, image, residual)
        self.leave_basis(self.solution, out)
        for i in range(out.rows):
            for j in range(out.cols):
                row(out, i)[j] *= self.row_scales[i] * self.column_scales[j]

    cdef void prior_block(self, const double* a) noexcept nogil:
        cdef int i, j
        cdef double precision, weight
        clear(self.prior_root)
        for i in range(self.state.m):
            precision = self.pull[i] = 0
            for j in range(self.state.n):
                weight = a[j] / entry(self.variances, i, j)
                precision += weight * a[j]
                self.pull[i] += weight * entry(self.centred, i, j)
            row(self.prior_root, i)[i] = sqrt(precision)


cdef class Dense(Independent):
    """A full prior precision, ordered like B.ravel(): B given Σ by factoring, for small models."""

    cdef Matrix prior, posterior, gram, cross
    cdef double* gradient

    def __init__(self, State state, common, precision):
        x, y, _, mean = common[:4]
        super().__init__(state, *common)
        self.prior = self.wrap(precision)
        self.posterior = self.matrix(self.prior.rows, self.prior.rows)
        self.gram, self.cross = self.wrap(x.T @ x), self.wrap(x.T @ (y - x @ mean))
        self.gradient = self.vector(self.prior.rows)

    def reload(self, common, precision):
        x, y, _, mean = common[:4]
        Independent.reload(self, common)
        overwrite(self.gram, x.T @ x)
        overwrite(self.cross, x.T @ (y - x @ mean))

    cdef void factor(self) noexcept nogil:
        cdef int r, c, n = self.state.n
        copy(self.prior, self.posterior)
        for r in range(self.prior.rows):
            for c in range(self.state.m):
                add(n, entry(self.gram, r // n, c), row(self.precision, r % n),
                    row(self.posterior, r) + c * n)
        cholesky(self.posterior)

    cdef void solve(self, bint data, bint noise, Matrix out) noexcept nogil:
        cdef int size = self.prior.rows
        accumulate(data, self.cross, self.precision, 0, out)
        solve_vector(T(self.posterior), out.data)
        if noise:
            normals(self.state.rng, size, self.gradient)
            add(size, 1, self.gradient, out.data)
        solve_vector(self.posterior, out.data)

    cdef void prior_block(self, const double* a) noexcept nogil:
        cdef int r, m = self.state.m, n = self.state.n
        apply(self.prior, self.centred.data, self.gradient)
        apply(view(self.gradient, m, n), a, self.pull)
        clear(self.root_sum)
        for r in range(m * n):
            apply(view(row(self.prior, r), m, n), a, self.gradient)
            add(m, a[r % n], self.gradient, row(self.root_sum, r // n))
        cholesky(self.root_sum)
        copy(T(self.root_sum), self.prior_root)
