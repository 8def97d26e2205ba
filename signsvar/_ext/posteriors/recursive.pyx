"""The posterior of independent recursive equations, as under the asymmetric conjugate prior."""

import numpy as np

from libc.stdlib cimport free, malloc

from ..algebra.blas cimport (
    add, add_gram, apply, cholesky, dot, invert_lower, multiply, premultiply, scale, solve_right,
)
from ..algebra.matrix cimport T, band, block, clear, copy, copy_vector, row, view
from ..algebra.variates cimport normal_matrix
from ..state cimport State

# Reading every equation's factor from memory takes far longer than solving with it. So the noise
# of B is made for this many draws at once.
cdef enum:
    STOCK = 16


cdef class Recursive(Posterior):
    """With p as in `Posterior`, equation i makes factors[i] (-Bp; p) standard normal but for the
    last entry, which is chi with dfs[i] degrees of freedom.

    `means` stacks, for each i, the (i + 1) × m matrix that takes p to the mean of Bp.
    """

    def __init__(self, State state, factors, dfs, means):
        cdef int i
        super().__init__(state)
        self.has_marginal = True
        self.factors = <Matrix*>malloc(state.n * sizeof(Matrix))
        if self.factors == NULL:
            raise MemoryError()
        for i in range(state.n):
            self.factors[i] = self.wrap(factors[i])
        self.dfs = self.numbers(dfs)
        self._means = self.wrap(means)
        self._equations = self.matrix(state.n, state.m)
        self._deviations = self.matrix(state.m + state.n, state.n)
        self._root = self.matrix(state.n, state.n)
        self._stacked = self.vector(state.m + state.n)
        self._stock_array = np.zeros((STOCK, state.n * state.m))
        self._stock = self.wrap(self._stock_array)

    cdef void take_factor(self, Matrix whole) noexcept nogil:
        """The factors are shared with whoever changes them, so only the means have to follow."""
        cdef int i, m = self.state.m
        cdef Matrix means
        self._in_stock = 0
        for i in range(self.state.n):
            means = band(self._means, i * (i + 1) // 2, (i + 1) * (i + 2) // 2)
            copy(T(block(self.factors[i], 0, m, m, i + 1)), means)
            solve_right(means, T(self.coef_root(i)))

    def leftovers(self):
        return {"noise": self._stock_array[:self._in_stock].copy()}

    def take_up(self, leftovers):
        if "noise" in leftovers:
            self._stock_array[:len(leftovers["noise"])] = leftovers["noise"]
            self._in_stock = len(leftovers["noise"])

    def __dealloc__(self):
        free(self.factors)

    cdef Matrix coef_root(self, int i) noexcept nogil:
        return block(self.factors[i], 0, 0, self.state.m, self.state.m)

    cdef Matrix row_factor(self, int i) noexcept nogil:
        cdef int r, m = self.state.m
        cdef Matrix deviations = block(self._deviations, 0, 0, m + i + 1, i + 1)
        cdef Matrix root = block(self._root, 0, 0, i + 1, i + 1)
        if not self.given_coefs:
            return block(self.factors[i], m, m, i + 1, i + 1)
        copy(block(self.state.coefs, 0, 0, m, i + 1), band(deviations, 0, m))
        premultiply(self.coef_root(i), band(deviations, 0, m))
        clear(band(deviations, m, deviations.rows))
        for r in range(deviations.rows):
            add(i + 1, -1, row(self.factors[i], r) + m, row(deviations, r))
        clear(root)
        add_gram(deviations, root)
        cholesky(root)
        return root

    cdef double row_df(self, int i) noexcept nogil:
        return self.dfs[i] + self.given_coefs * self.state.m

    cdef void coef_mean(self, Matrix out) noexcept nogil:
        cdef int i, start
        invert_lower(self.state.chol, self._inverse)
        for i in range(self.state.n):
            start = i * (i + 1) // 2
            apply(T(band(self._means, start, start + i + 1)), row(self._inverse, i),
                  row(self._equations, i))
        multiply(T(self._equations), T(self.state.chol), out)

    cdef void coef_noise(self, Matrix out) noexcept nogil:
        cdef int i, m = self.state.m
        if self._in_stock == 0:
            normal_matrix(self.state.rng, self._stock)
            for i in range(self.state.n):
                solve_right(block(self._stock, 0, i * m, STOCK, m), T(self.coef_root(i)))
            self._in_stock = STOCK
        self._in_stock -= 1
        multiply(T(view(row(self._stock, self._in_stock), self.state.n, m)), T(self.state.chol),
                 out)

    cdef Matrix direction(self, int i, const double* a, const double* p, double* z) noexcept nogil:
        self._whiten(i, p, self.state.m, z)
        return self.coef_root(i)

    cdef double distance(self, int i, const double* p) noexcept nogil:
        """The squared distance of equation i's coefficients from their mean, given its variance."""
        cdef int count = self.state.m + i
        self._whiten(i, p, count, self._deviations.data)
        return dot(count, self._deviations.data, self._deviations.data)

    cdef void _whiten(self, int i, const double* p, int count, double* out) noexcept nogil:
        """Write the first entries of factors[i] (Bp; -p)."""
        cdef int m = self.state.m
        apply(self.state.coefs, p, self._stacked)
        copy_vector(i + 1, p, self._stacked + m)
        scale(i + 1, -1, self._stacked + m)
        apply(band(self.factors[i], 0, count), self._stacked, out)
