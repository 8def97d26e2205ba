"""Moves on the parameters θ and the shocks' variances D, which together make L = A⁻¹D^½."""

import numpy as np

from libc.math cimport INFINITY, exp, log, pow, sqrt

from ..algebra.blas cimport (
    accumulate, add, add_outer, apply, combine, dot, multiply, normalize, orthonormalize, scale,
    solve,
)
from ..algebra.gaussian cimport normals
from ..algebra.matrix cimport (
    Matrix, T, band, clear, clear_vector, copy, copy_vector, entry, lower, row,
)
from ..algebra.variates cimport chi_square, uniform
from ..algebra.workspace cimport Workspace
from ..constraints.constraints cimport Constraints
from ..moves.move cimport Move
from ..moves.shrink cimport Bracket, narrow, on_line
from ..posteriors.posterior cimport Wishart
from ..state cimport State
from ..structural.scales cimport Scales
from .system cimport SystemDensity

# The length of a slice's bracket, in standard deviations of a component of the mixture.
cdef double WIDTH = 6


cdef class Mixture(Workspace):
    """Student-t distributions, with the lower triangular `roots` of their scale matrices."""

    cdef double df
    cdef Matrix means, roots, inverses
    cdef double* weights
    cdef double* heights
    cdef double* offset
    cdef double* score

    def __init__(self, weights, means, roots, double df):
        cdef int size = means.shape[1]
        self.df, self.weights, self.means = df, self.numbers(weights), self.wrap(means)
        self.roots = self.wrap(roots.reshape(-1, size))
        self.inverses = self.wrap(np.linalg.inv(roots).reshape(-1, size))
        heights = np.log(weights) - np.linalg.slogdet(roots)[1]
        self.heights = self.numbers(np.exp(heights - heights.max()))
        self.offset, self.score = self.vector(size), self.vector(size)

    cdef double log_density(self, const double* point) noexcept nogil:
        cdef int k, size = self.means.cols
        cdef double total = 0
        for k in range(self.means.rows):
            combine(size, 1, point, -1, row(self.means, k), self.offset)
            apply(band(self.inverses, k * size, (k + 1) * size), self.offset, self.score)
            total += self.heights[k] * pow(1 + dot(size, self.score, self.score) / self.df,
                                           -(self.df + size) / 2)
        return log(total)

    cdef int direction(self, State state, bint unit, double* out) noexcept nogil:
        """Pick a component, and colour a normal vector, or a `unit` one, as it would."""
        cdef int k = 0, size = self.means.cols
        cdef double rest = uniform(state.rng) - self.weights[0]
        while rest > 0 and k < self.means.rows - 1:
            k += 1
            rest -= self.weights[k]
        normals(state.rng, size, self.score)
        if unit:
            normalize(size, self.score)
        apply(band(self.roots, k * size, (k + 1) * size), self.score, out)
        return k

    cdef void draw(self, State state, double* out) noexcept nogil:
        cdef int k = self.direction(state, False, out)
        combine(self.means.cols, 1, row(self.means, k),
                sqrt(self.df / chi_square(state.rng, self.df)), out, out)


cdef class ParameterSteps(Move):
    """So many `jumps` to draws of the mixture, then `slices`, and then a fresh draw of each dᵢ.

    The aᵢΦᵢaᵢ'/dᵢ are `chi_squares` whatever θ is, so they stay put and D follows θ. Under a
    common scale, B is integrated out of Φ, and with `follows` it keeps its standardised value too.
    Under `scales` of their own, the steps are given B, and ν is `given_df`.
    """

    cdef SystemDensity system
    cdef Mixture mixture
    cdef Wishart posterior
    cdef Scales scales
    cdef int jumps, slices
    cdef bint follows, checked
    cdef double given_df, height
    cdef double* values
    cdef double* point
    cdef double* trial
    cdef double* line
    cdef double* chi_squares
    cdef double* weights
    cdef Matrix impact, square, mean, standard

    def __init__(self, Constraints constraints, SystemDensity system, Mixture mixture, values,
                 int jumps, int slices, Wishart posterior, Scales scales=None, double given_df=0):
        super().__init__(constraints)
        cdef int m = self.state.m, n = self.state.n
        self.system, self.mixture, self.jumps, self.slices = system, mixture, jumps, slices
        self.posterior, self.scales, self.given_df = posterior, scales, given_df
        self.follows = scales is None and constraints.involve_coefs
        self.checked = constraints.linear.count or constraints.any_nonlinear
        self.values = self.wrap(values[None]).data
        self.point, self.trial = self.vector(system.size), self.vector(system.size)
        self.line, self.chi_squares = self.vector(system.size), self.vector(n)
        self.weights = self.vector(1 if scales is None else scales.errors.values.cols)
        self.impact, self.square = self.matrix(n, n), self.matrix(n, n)
        self.mean, self.standard = self.matrix(m, n), self.matrix(m, n)

    cdef void step(self) noexcept nogil:
        cdef int i
        self.open()
        self.constraints.draw_level()
        for _ in range(self.jumps):
            self.jump()
        for _ in range(self.slices):
            self.slide()
        self.measure(self.point)
        for i in range(self.state.n):
            self.redraw_variance(i)
        self.write()
        copy_vector(self.system.size, self.system.registers, self.values)

    cdef void open(self) noexcept nogil:
        cdef int i, n = self.state.n
        self.system.df = self.posterior.df if self.scales is None else self.given_df
        if self.scales is not None:
            self.scales.errors.refresh()
        for i in range(n):
            self.fill_gram(i, band(self.system.grams, i * n, (i + 1) * n))
        self.system.locate(self.values, self.point)
        self.height = self.measure(self.point)
        multiply(self.state.rotation, T(self.state.chol), self.square)
        copy(self.system.equations, self.impact)
        for i in range(n):
            self.chi_squares[i] = dot(n, row(self.impact, i), row(self.square, i))
            scale(n, 1 / self.chi_squares[i], row(self.impact, i))
            self.chi_squares[i] = self.system.squares[i] / self.chi_squares[i] ** 2
        if self.follows:
            self.posterior.coef_mean(self.mean)
            add(self.state.m * n, -1, self.mean.data, self.state.coefs.data)
            multiply(self.state.coefs, T(self.impact), self.standard)
            add(self.state.m * n, 1, self.mean.data, self.state.coefs.data)

    cdef void fill_gram(self, int shock, Matrix gram) noexcept nogil:
        cdef int t
        if self.scales is None:
            copy(self.posterior.scale, gram)
            return
        cdef Matrix errors = self.scales.errors._reduced
        self.scales.weights(shock, self.weights)
        clear(gram)
        for t in range(errors.rows):
            add_outer(gram, self.weights[t], row(errors, t), row(errors, t))

    cdef double measure(self, const double* point) noexcept nogil:
        cdef double total = self.system.log_prior(point)
        if total > -INFINITY:
            total += self.system.log_likelihood()
        return total if total > -INFINITY else -INFINITY

    cdef bint takes(self, double level) noexcept nogil:
        """Move to the trial if its density is above the level and the restrictions hold."""
        cdef double height = self.measure(self.trial)
        if not (height > level and self.holds()):
            return False
        self.height = height
        copy_vector(self.system.size, self.trial, self.point)
        return True

    cdef bint holds(self) noexcept nogil:
        if not self.checked:
            return True
        self.write()
        return self.constraints.hold()

    cdef void jump(self) noexcept nogil:
        self.mixture.draw(self.state, self.trial)
        self.constraints.redraw_level()
        self.tally(self.takes(
            self.height + log(uniform(self.rng)) + self.mixture.log_density(self.trial)
            - self.mixture.log_density(self.point)), 1)

    cdef void slide(self) noexcept nogil:
        cdef double level = self.height + log(uniform(self.rng))
        cdef Bracket bracket = on_line(self.rng, WIDTH)
        self.mixture.direction(self.state, True, self.line)
        self.constraints.redraw_level()
        while True:
            combine(self.system.size, 1, self.point, bracket.point, self.line, self.trial)
            if self.takes(level):
                self.tally(1 - exp(-bracket.point ** 2 / 2), bracket.tries)
                return
            if not narrow(&bracket, self.rng):
                self.stalls += 1
                return

    cdef void redraw_variance(self, int i) noexcept nogil:
        cdef double before = self.chi_squares[i]
        self.chi_squares[i] = chi_square(self.rng, self.system.df)
        self.constraints.redraw_level()
        if not self.holds():
            self.chi_squares[i] = before

    cdef void write(self) noexcept nogil:
        """Set the state to the point that was last measured.

        With the variables in their units, A = RW for a lower triangular R, and so L = W'R⁻¹D^½.
        """
        cdef int i, j, n = self.state.n
        cdef Matrix inverse = self.state.rotation, chol = self.state.chol
        for i in range(n):
            for j in range(n):
                row(self.impact, i)[j] = entry(self.system.equations, i, j) * self.system.units[j]
        multiply(self.impact, T(self.system.basis), self.square)
        clear(inverse)
        for i in range(n):
            row(inverse, i)[i] = sqrt(self.system.squares[i] / self.chi_squares[i])
        solve(lower(self.square), inverse)
        multiply(T(self.system.basis), inverse, self.impact)
        for i in range(n):
            scale(n, self.system.units[i], row(self.impact, i))
        copy(self.impact, self.square)
        for _ in range(2):  # the second pass removes the rounding of the first
            orthonormalize(self.square, 0, n)
        multiply(self.impact, T(self.square), chol)
        for i in range(n):
            clear_vector(n - i - 1, row(chol, i) + i + 1)
        copy(T(self.square), self.state.rotation)
        self.state.stamp.chol += 1
        self.state.stamp.rotation += 1
        if self.follows:
            copy(self.mean, self.state.coefs)
            accumulate(1, self.standard, T(self.impact), 1, self.state.coefs)
            self.state.stamp.coefs += 1
