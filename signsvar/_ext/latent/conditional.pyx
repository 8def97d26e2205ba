"""What the data and the prior say of the latent quantities, given Σ and perhaps B."""

import numpy as np

from libc.math cimport exp, log, sqrt

from ..algebra.blas cimport accumulate, cholesky, dot, invert_lower, multiply, solve_right
from ..algebra.matrix cimport T, block, copy, copy_vector, entry, lower, row


cdef class Conditional(Workspace):
    """One chain's `posterior` kernel, and the density of whatever changes it.

    After `choose`, the other methods refer to the values chosen and to the state's x and y. The
    density is `given_coefs`, or has B integrated out. `chosen` and `loaded` tell whether the choice
    and the `posterior` go with the chain's present point.
    """

    def __init__(self, State state, bint given_coefs):
        self.state, self.given_coefs = state, given_coefs

    def condition(self):
        """Take the state's Σ, and if `given_coefs` its B, as given."""
        self._condition(False)

    def standardize(self):
        """Remember where the state's B stands in its distribution given Σ."""
        with nogil:
            self._standardize()

    def follow(self):
        """Put B in that same place of its present distribution."""
        with nogil:
            self._follow()

    cdef void _reload(self) noexcept nogil:
        """Bring `posterior` up to date. A subclass in Python does that in its `reload`."""
        with gil:
            self.state.call(type(self).reload, (self,))

    cdef bint _reload_marginal(self) noexcept nogil:
        """Do so for the marginal of Σ alone, and tell whether that was possible."""
        return False

    def reload(self):
        pass

    cdef void _observe(self) noexcept nogil:
        pass

    cdef void choose(
        self, const double* values, double weight, const double* scales
    ) noexcept nogil:
        """Take the prior's hyperparameters, its `weight`, and the scales of all dates."""

    cdef void _condition(self, bint named_only) noexcept nogil:
        """With `named_only`, it is enough to keep the named columns of L, until `release`."""

    cdef void release(self) noexcept nogil:
        """Draw afresh whatever part of Σ and Q was integrated out."""

    cdef double log_density(self) noexcept nogil:
        """The log density of the data and of what is given, less a constant."""

    cdef void _standardize(self) noexcept nogil:
        pass

    cdef void _follow(self) noexcept nogil:
        pass


cdef class GivenCoefs(Conditional):
    """Where Σ ~ IW(`df`, `weight` × `scale`) whatever B is. Only some `dates` have changing scales.

    `weight` and `scales` are the last that were chosen.
    """

    cdef readonly double weight
    cdef readonly object scales
    cdef int count
    cdef int* dates
    cdef double df, trace
    cdef double* _scales
    cdef double* squares
    cdef Matrix scale, inverse, product, errors

    def __init__(self, State state, double df, scale, dates):
        super().__init__(state, True)
        self.df, self.scale = df, self.wrap(scale)
        self.dates, self.count = self.integers(dates), len(dates)
        self.scales = np.ones(state.y.rows)
        self._scales, self.squares = self.wrap(self.scales[None]).data, self.vector(state.y.rows)
        self.inverse, self.product = self.matrix(state.n, state.n), self.matrix(state.n, state.n)
        self.errors = self.matrix(state.y.rows, state.n)

    cdef void choose(
        self, const double* values, double weight, const double* scales
    ) noexcept nogil:
        self.weight = weight
        copy_vector(self.errors.rows, scales, self._scales)

    cdef void _condition(self, bint named_only) noexcept nogil:
        squared_errors(self.state, self.errors, self.squares)
        invert_lower(self.state.chol, self.inverse)
        multiply(self.inverse, self.scale, self.product)
        self.trace = dot(self.state.n * self.state.n, self.product.data, self.inverse.data)

    cdef double log_density(self) noexcept nogil:
        cdef int t, n = self.state.n
        cdef double total = n * self.df * log(self.weight) - self.weight * self.trace
        for t in self.dates[:self.count]:
            total -= self.squares[t] / self._scales[t] ** 2 + 2 * n * log(self._scales[t])
        return total / 2


cdef class PriorWeights(Workspace):
    """The squared weights of the rows of a conjugate prior's block, as `RowWeights` gives them.

    The block explains its last `responses` columns, with `df` degrees of freedom. Each row of its
    triangle enters the normalising constant so many `counts`. The rows below the triangle, times
    its inverse, are the `extras`.
    """

    def __init__(self, weights, int responses, double df, counts, extras):
        self.responses, self.df, self.counts = responses, df, self.numbers(counts)
        self.powers, self.slopes = self.wrap(weights.powers), self.wrap(weights.slopes)
        self.intercepts, self.extras = self.numbers(weights.intercepts), self.wrap(extras)
        self.log_values = self.vector(self.powers.cols)
        self.logs, self.squares = self.vector(self.powers.rows), self.vector(self.powers.rows)
        self.scaled = self.matrix(self.extras.rows, self.extras.cols)
        self.gram = self.matrix(self.extras.rows, self.extras.rows)

    cdef double choose(self, const double* values, double weight) noexcept nogil:
        """Write the `squares`, and return the log of what makes the prior's kernel a density."""
        cdef int i, j, count = self.powers.cols, size = self.powers.rows - self.extras.rows
        cdef double total, head
        for j in range(count):
            self.log_values[j] = log(values[j])
        for i in range(self.powers.rows):
            self.logs[i] = 2 * dot(count, row(self.powers, i), self.log_values) + log(
                weight / (dot(count, row(self.slopes, i), values) + self.intercepts[i]))
            self.squares[i] = exp(self.logs[i])
        total = dot(size, self.counts, self.logs) / 2
        if not self.extras.rows:
            return total
        for i in range(self.extras.rows):  # by the determinant lemma
            for j in range(size):
                row(self.scaled, i)[j] = entry(self.extras, i, j) * sqrt(
                    self.squares[size + i] / self.squares[j])
        head = self.log_determinant(size - self.responses)
        return total + self.responses * head + self.df * (self.log_determinant(size) - head)

    cdef double log_determinant(self, int columns) noexcept nogil:
        """Half that of I + EE', where E is the first columns of the weighted extras."""
        cdef int i, count = self.gram.rows
        cdef double total = 0
        cdef Matrix part = block(self.scaled, 0, 0, count, columns)
        multiply(part, T(part), self.gram)
        for i in range(count):
            row(self.gram, i)[i] += 1
        cholesky(self.gram)
        for i in range(count):
            total += log(entry(self.gram, i, i))
        return total


cdef void squared_errors(State state, Matrix errors, double* out) noexcept nogil:
    """Write uₜ'Σ⁻¹uₜ at each date, and P⁻¹uₜ into the rows of `errors`."""
    cdef int t
    copy(state.y, errors)
    if state.m:
        accumulate(-1, state.x, state.coefs, 1, errors)
    solve_right(errors, T(lower(state.chol)))
    for t in range(errors.rows):
        out[t] = dot(state.n, row(errors, t), row(errors, t))
