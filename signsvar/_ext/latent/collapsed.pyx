"""The density of the latent quantities under the conjugate priors, with B integrated out."""

import numpy as np

from libc.math cimport log

from ..algebra.blas cimport (
    accumulate, apply, cholesky, dot, invert_lower, multiply, premultiply, solve, solve_right,
)
from ..algebra.matrix cimport Matrix, T, band, block, copy, copy_vector, entry, row
from ..algebra.workspace cimport Workspace
from ..moves.completion cimport Completion
from ..state cimport State
from .conditional cimport Conditional
from .stack cimport Stack


cdef class Collapsed(Conditional):
    """There is one of the `stacks` for each block of equations, and `nobs` dates count.

    Their changing rows are the `dates`, and then any one row that is `mean_weights` @ [x y]. Those
    at the places `reached` have values that change. If Σ is inverse Wishart with `df` degrees of
    freedom, all but its named part can be integrated out. `inverse` is the P⁻¹ that is given.
    """

    cdef readonly list stacks
    cdef readonly object inverse
    cdef Stack first
    cdef NamedPart named
    cdef bint named_only, weighed, completed
    cdef int nobs, count, changing
    cdef int* dates
    cdef int* reached
    cdef double log_jacobian
    cdef double* weights
    cdef Matrix mean_weights, rows, _inverse, standard, recursive

    def __init__(self, State state, stacks, int nobs, dates, reached, mean_weights, df=None):
        super().__init__(state, False)
        cdef Stack stack
        self.stacks, self.nobs, self.mean_weights = list(stacks), nobs, self.wrap(mean_weights)
        for stack in reversed(stacks):
            stack.following, self.first = self.first, stack
        if df is not None and 0 < state.k < state.n:
            self.named = NamedPart(state, df)
        self.dates, self.count = self.integers(dates), len(dates)
        everywhere = np.arange(self.count + self.mean_weights.rows)
        reached = np.append(reached, everywhere[self.count:])
        self.reached, self.changing = self.integers(reached), len(reached)
        self.weights = self.numbers(np.ones(len(everywhere)))
        self.rows = self.matrix(len(everywhere), state.m + state.n)
        self.inverse = np.eye(state.n)
        self._inverse = self.wrap(self.inverse)
        self.standard, self.recursive = self.matrix(state.m, state.n), self.matrix(state.m, state.n)
        self.read(self.integers(everywhere), len(everywhere))

    def log_marginal(self):
        """Return the log density of the data alone, less a constant."""
        return self.log_mass(self.first)

    def factors(self):
        """Return each stack's whole factor."""
        with nogil:
            self.complete()
        return [stack.factor for stack in self.stacks]

    cdef void _observe(self) noexcept nogil:
        if self.changing:
            self.read(self.reached, self.changing)

    cdef void read(self, const int* places, int count) noexcept nogil:
        cdef int i, m = self.state.m
        cdef double* out
        for i in range(count):
            out = row(self.rows, i)
            if places[i] < self.count:
                copy_vector(m, row(self.state.x, self.dates[places[i]]), out)
                copy_vector(self.state.n, row(self.state.y, self.dates[places[i]]), out + m)
            else:
                apply(T(self.state.x), self.mean_weights.data, out)
                apply(T(self.state.y), self.mean_weights.data, out + m)
        observe_all(self.first, band(self.rows, 0, count), places)
        self.weighed = False

    cdef void choose(
        self, const double* values, double weight, const double* scales
    ) noexcept nogil:
        cdef int i
        cdef double precision
        for i in range(self.count):
            precision = 1 / scales[self.dates[i]] ** 2
            self.weighed &= precision == self.weights[i]
            self.weights[i] = precision
        if not self.weighed:
            self.log_jacobian = 0
            for i in range(self.count):
                self.log_jacobian += self.state.n * log(self.weights[i]) / 2
        choose_all(self.first, NULL if self.weighed else self.weights, values, weight)
        self.weighed, self.completed = True, False

    cdef void _condition(self, bint named_only) noexcept nogil:
        self.named_only = named_only and self.named is not None
        if self.named_only:
            self.named.hold_fixed()
        else:
            invert_lower(self.state.chol, self._inverse)

    cdef void release(self) noexcept nogil:
        if self.named_only:
            self.named.draw_rest(self.first.corner)

    cdef double log_density(self) noexcept nogil:
        if self.named_only:
            return self.log_mass(self.first) + self.named.log_density(self.first.corner)
        return self.log_given(self.first)

    cdef double log_mass(self, Stack stack) noexcept nogil:
        if stack is None:
            return self.log_jacobian
        return stack.log_mass(self.nobs) + self.log_mass(stack.following)

    cdef double log_given(self, Stack stack) noexcept nogil:
        if stack is None:
            return self.log_jacobian
        return stack.log_density(self._inverse) + self.log_given(stack.following)

    cdef void complete(self) noexcept nogil:
        if not self.completed:
            complete_all(self.first)
            self.completed = True

    cdef void _reload(self) noexcept nogil:
        self.complete()
        self.posterior.take_factor(self.first._factor)

    cdef bint _reload_marginal(self) noexcept nogil:
        return self.posterior.take_corner(self.first.corner)

    cdef void _standardize(self) noexcept nogil:
        if self.state.m:
            self.complete()
            multiply(self.state.coefs, T(self._inverse), self.standard)
            self.convert(self.first, self.standard, True)

    cdef void _follow(self) noexcept nogil:
        if self.state.m:
            self.complete()
            copy(self.standard, self.recursive)
            self.convert(self.first, self.recursive, False)
            multiply(self.recursive, T(self.state.chol), self.state.coefs)

    cdef void convert(self, Stack stack, Matrix coefs, bint whiten) noexcept nogil:
        """Turn BP⁻ᵀ into F₁₁BP⁻ᵀ − F₁₂P⁻ᵀ, which is standard normal, or back again."""
        if stack is None:
            return
        cdef int m = stack.m, end = stack.size - m, start = end - stack.responses
        cdef Matrix root = block(stack._factor, 0, 0, m, m)
        cdef Matrix own = block(coefs, 0, start, m, stack.responses)
        if whiten:
            premultiply(root, own)
        accumulate(-1 if whiten else 1, block(stack._factor, 0, m, m, end),
                   T(block(self._inverse, start, 0, stack.responses, end)), 1, own)
        if not whiten:
            solve(root, own)
        self.convert(stack.following, coefs, whiten)


cdef void observe_all(Stack stack, Matrix rows, const int* places) noexcept nogil:
    if stack is not None:
        stack.observe(rows, places)
        observe_all(stack.following, rows, places)


cdef void choose_all(
    Stack stack, const double* new_weights, const double* values, double weight
) noexcept nogil:
    if stack is not None:
        if new_weights:
            stack.weigh(new_weights)
        stack.choose(values, weight)
        choose_all(stack.following, new_weights, values, weight)


cdef void complete_all(Stack stack) noexcept nogil:
    if stack is not None:
        stack.complete()
        complete_all(stack.following)


cdef class NamedPart(Workspace):
    """The named columns of L, with the rest of Σ and Q integrated out.

    Σ ~ IW(`df`, CC'), where C' is the `upper` triangle that the methods are given. With W the named
    columns of C⁻¹L and S = W'W, their density is proportional to
    |C|^(−k) |S|^(−(df + k)/2) exp(−tr S⁻¹/2).
    """

    cdef State state
    cdef Completion completion
    cdef double df
    cdef Matrix named, columns, duals, gram, root

    def __init__(self, State state, double df):
        cdef int n = state.n, k = state.k
        self.state, self.df, self.completion = state, df, Completion(state)
        self.named = self.matrix(k, n)
        self.columns, self.duals = self.matrix(k, n), self.matrix(k, n)
        self.gram, self.root = self.matrix(k, k), self.matrix(n, n)

    cdef void hold_fixed(self) noexcept nogil:
        """Take the named columns from the state."""
        multiply(band(self.state.rotation, 0, self.state.k), T(self.state.chol), self.named)

    cdef double log_density(self, Matrix upper) noexcept nogil:
        cdef int i, n = self.state.n, k = self.state.k
        self.whiten(upper)
        cdef double total = -dot(k * n, self.duals.data, self.duals.data) / 2
        for i in range(n):
            total -= k * log(entry(upper, i, i))
        for i in range(k):
            total -= (self.df + k) * log(entry(self.gram, i, i))
        return total

    cdef void draw_rest(self, Matrix upper) noexcept nogil:
        """Draw Σ and Q given the named columns."""
        self.whiten(upper)
        copy(T(upper), self.root)
        self.completion.draw(self.root, self.df, self.columns, self.duals)

    cdef void whiten(self, Matrix upper) noexcept nogil:
        """Write W' into `columns`, the root of S into `gram`, and S⁻¹W' into `duals`."""
        copy(self.named, self.columns)
        solve_right(self.columns, upper)
        multiply(self.columns, T(self.columns), self.gram)
        cholesky(self.gram)
        copy(self.columns, self.duals)
        solve(T(self.gram), self.duals)
        solve(self.gram, self.duals)
