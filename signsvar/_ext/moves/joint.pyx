"""The paper's elliptical slice steps on all of Σ, and on all of the recursive equations.

The paper writes a precision as ZZ' with a Gaussian Z. Turning Z's columns changes neither ZZ' nor
the law of the ellipse, so each step starts from the Z whose later columns are zero. That gives
the paper's chain, with no Z to store. Where the degrees of freedom are not whole, Z takes the
whole part and the fraction joins the likelihood.
"""

from libc.math cimport cos, floor, log, sin, sqrt

from ..algebra.blas cimport (
    accumulate, add, combine, dot, invert_lower, multiply, scale, solve, solve_vector,
)
from ..algebra.gaussian cimport normals
from ..algebra.matrix cimport Matrix, T, band, block, clear, copy, copy_column, entry, row
from ..algebra.variates cimport chi_square, uniform
from ..constraints.constraints cimport Constraints
from ..posteriors.posterior cimport Posterior
from ..posteriors.recursive cimport Recursive
from .move cimport Move


cdef class CholSlice(Move):
    """An elliptical slice step that changes P. `inverse` starts as P⁻¹."""

    cdef Posterior posterior
    cdef Matrix saved, inverse

    def __init__(self, Constraints constraints, Posterior posterior):
        super().__init__(constraints)
        self.posterior = posterior
        self.saved = self.matrix(self.state.n, self.state.n)
        self.inverse = self.matrix(self.state.n, self.state.n)

    cdef void open_ellipse(self) noexcept nogil:
        pass

    cdef void step(self) noexcept nogil:
        self.constraints.anchor()
        copy(self.state.chol, self.saved)
        invert_lower(self.saved, self.inverse)
        self.open_ellipse()
        if not self.shrink_ellipse():
            copy(self.saved, self.state.chol)
            self.state.stamp.chol += 1
            self.constraints.retreat()


cdef class WishartSlice(CholSlice):
    """Σ given B. Along the ellipse Σ⁻¹ is cos² `start` + sin² `end` + cos sin `cross`."""

    cdef Matrix velocity, start, end, cross, excess
    cdef double columns, power, level

    def __init__(self, Constraints constraints, Posterior posterior):
        super().__init__(constraints, posterior)
        cdef int n = self.state.n
        self.velocity = self.matrix(n, 2 * n)
        self.start, self.end = self.matrix(n, n), self.matrix(n, n)
        self.cross, self.excess = self.matrix(n, n), self.matrix(n, n)

    cdef void open_ellipse(self) noexcept nogil:
        cdef int n = self.state.n
        cdef Matrix root, leading = block(self.velocity, 0, 0, n, n)
        self.posterior.open_rows(True)
        root = self.posterior.row_factor(n - 1)
        self.power = self.posterior.row_df(n - 1)
        multiply(T(root), root, self.excess)
        if self.posterior.has_marginal:
            self.posterior.open_rows(False)
            root = self.posterior.row_factor(n - 1)
        accumulate(-1, T(root), root, 1, self.excess)
        self.columns = floor(self.posterior.row_df(n - 1))
        self.power -= self.columns

        self.draw_velocity()
        solve(root, self.velocity)
        multiply(T(self.inverse), self.inverse, self.start)
        multiply(self.velocity, T(self.velocity), self.end)
        multiply(leading, self.inverse, self.cross)
        accumulate(1, T(self.inverse), T(leading), 1, self.cross)
        self.level = self.log_likelihood(1, 0) + log(uniform(self.rng))

    cdef void draw_velocity(self) noexcept nogil:
        """Draw n columns, and Bartlett's triangle in place of the rest."""
        cdef int i, n = self.state.n
        cdef double rest = self.columns - n
        clear(self.velocity)
        for i in range(n):
            normals(self.rng, n + <int>min(<double>i, rest), row(self.velocity, i))
            if i < rest:
                row(self.velocity, i)[n + i] = sqrt(chi_square(self.rng, rest - i))

    cdef double log_likelihood(self, double c, double s) noexcept nogil:
        """Leave in `inverse` the lower triangular G with G'G = Σ⁻¹ at a point of the ellipse."""
        cdef int i, j, n = self.state.n
        cdef double* g
        cdef double total
        combine(n * n, c * c, self.start.data, s * s, self.end.data, self.inverse.data)
        add(n * n, c * s, self.cross.data, self.inverse.data)
        total = -dot(n * n, self.excess.data, self.inverse.data) / 2
        for i in range(n - 1, -1, -1):
            g = row(self.inverse, i)
            for j in range(i + 1, n):
                add(i + 1, -entry(self.inverse, j, i), row(self.inverse, j), g)
                g[j] = 0
            scale(i + 1, 1 / sqrt(g[i]), g)
            total += self.power * log(g[i])
        return total

    cdef bint admits(self, double point) noexcept nogil:
        if not self.log_likelihood(cos(point), sin(point)) > self.level:
            return False
        invert_lower(self.inverse, self.state.chol)
        self.state.stamp.chol += 1
        return self.constraints.hold()


cdef class VarianceSlice(CholSlice):
    """The variances σᵢ² of the recursive equations, given their coefficients.

    Along the ellipse 1/σᵢ² is multiplied by (cos + sin `along`)² + sin² `across`.
    """

    cdef double* along
    cdef double* across
    cdef double* power
    cdef double* excess
    cdef double* ratios
    cdef double level

    def __init__(self, Constraints constraints, Posterior posterior):
        super().__init__(constraints, posterior)
        cdef int n = self.state.n
        self.along, self.across, self.ratios = self.vector(n), self.vector(n), self.vector(n)
        self.power, self.excess = self.vector(n), self.vector(n)

    cdef void open_ellipse(self) noexcept nogil:
        cdef int i
        cdef double spread, columns
        self.posterior.open_rows(False)
        for i in range(self.state.n):
            spread = entry(self.saved, i, i) / entry(self.posterior.row_factor(i), i, i)
            columns = floor(self.posterior.row_df(i))
            self.power[i] = self.posterior.row_df(i) - columns + self.state.m + i
            self.excess[i] = (<Recursive>self.posterior).distance(i, row(self.inverse, i))
            normals(self.rng, 1, self.along + i)
            self.along[i] *= spread
            self.across[i] = chi_square(self.rng, columns - 1) * spread * spread
        self.level = self.log_likelihood(1, 0) + log(uniform(self.rng))

    cdef double log_likelihood(self, double c, double s) noexcept nogil:
        cdef int i
        cdef double total = 0
        for i in range(self.state.n):
            self.ratios[i] = (c + s * self.along[i]) ** 2 + s * s * self.across[i]
            total += self.power[i] * log(self.ratios[i]) - self.excess[i] * self.ratios[i]
        return total / 2

    cdef bint admits(self, double point) noexcept nogil:
        cdef int i, j
        cdef double factor
        if not self.log_likelihood(cos(point), sin(point)) > self.level:
            return False
        for j in range(self.state.n):
            factor = 1 / sqrt(self.ratios[j])
            for i in range(j, self.state.n):
                row(self.state.chol, i)[j] = entry(self.saved, i, j) * factor
        self.state.stamp.chol += 1
        return self.constraints.hold()


cdef class EquationSlice(CholSlice):
    """The coefficients θᵢ of all recursive equations, given their variances.

    Row i of each matrix is laid out as (-Bp, p), where p is row i of P⁻¹: θᵢ/σᵢ up to its sign.
    """

    cdef Matrix mean, position, velocity, trial, saved_coefs

    def __init__(self, Constraints constraints, Recursive posterior):
        super().__init__(constraints, posterior)
        cdef int n = self.state.n, m = self.state.m
        self.mean, self.position = self.matrix(n, m + n), self.matrix(n, m + n)
        self.velocity, self.trial = self.matrix(n, m + n), self.matrix(n, m + n)
        self.saved_coefs = self.matrix(m, n)

    cdef void step(self) noexcept nogil:
        cdef double stalls = self.stalls
        copy(self.state.coefs, self.saved_coefs)
        CholSlice.step(self)
        if self.stalls > stalls:
            copy(self.saved_coefs, self.state.coefs)
            self.state.stamp.coefs += 1
        else:
            self.publish_coefs()

    cdef void open_ellipse(self) noexcept nogil:
        cdef int i, n = self.state.n, m = self.state.m
        cdef Matrix factor
        accumulate(-1, self.inverse, T(self.state.coefs), 0, block(self.position, 0, 0, n, m))
        copy(self.inverse, block(self.position, 0, m, n, n))
        for i in range(n):
            factor = (<Recursive>self.posterior).factors[i]
            row(self.mean, i)[m + i] = entry(self.inverse, i, i)
            copy_column(band(factor, 0, m + i), m + i, row(self.mean, i))
            scale(m + i, -entry(self.inverse, i, i), row(self.mean, i))
            solve_vector(block(factor, 0, 0, m + i, m + i), row(self.mean, i))
            normals(self.rng, m + i, row(self.velocity, i))
            solve_vector(block(factor, 0, 0, m + i, m + i), row(self.velocity, i))
        add(n * (m + n), -1, self.mean.data, self.position.data)

    cdef bint admits(self, double point) noexcept nogil:
        cdef int n = self.state.n, m = self.state.m
        combine(n * (m + n), cos(point), self.position.data, sin(point), self.velocity.data,
                self.trial.data)
        add(n * (m + n), 1, self.mean.data, self.trial.data)
        invert_lower(block(self.trial, 0, m, n, n), self.state.chol)
        self.state.stamp.chol += 1
        if self.constraints.involve_coefs:
            self.publish_coefs()
        return self.constraints.hold()

    cdef void publish_coefs(self) noexcept nogil:
        accumulate(-1, T(block(self.trial, 0, 0, self.state.n, self.state.m)), T(self.state.chol),
                   0, self.state.coefs)
        self.state.stamp.coefs += 1
