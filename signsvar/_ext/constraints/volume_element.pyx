"""The factor that gives the posterior of Arias, Rubio-Ramírez and Waggoner (2018)."""

import numpy as np

from libc.math cimport log
from scipy.linalg.cython_lapack cimport dgesv

from ..algebra.blas cimport add, add_outer, apply, cholesky, multiply
from ..algebra.matrix cimport Matrix, T, clear, copy, entry, row, view
from ..state cimport State, at_horizon, propagate
from .nonlinear cimport Nonlinear
from .zeros cimport Zeros

cdef enum:
    LONG_RUN = -1
    STRUCTURAL = -2


cdef class VolumeElement(Nonlinear):
    """log sqrt(det JJ' / Π det ZZ'), where J is the Jacobian of all zeros in (A₀, A₊).

    The responses Θ(L) invert the structural lag polynomial A(L), so dΘ = -Θ dA Θ. The gradient of
    f'Θₕeⱼ in the matrix of lag l is therefore the sum of (Θₐ'f)(Θ_b eⱼ)' over a + b = h - l, up to
    signs. Turning the first of those vectors by Q leaves JJ' as it is, so it is taken from P.

    Each zero has a row of `weights`, and a horizon that may be LONG_RUN or STRUCTURAL.
    """

    cdef Zeros zeros
    cdef Matrix weights, jacobian, gram, paths, long_run, polynomial
    cdef int* shocks
    cdef int* horizons
    cdef int* cumulative
    cdef int* pivots
    cdef int blocks
    cdef bint any_long_run
    cdef double* left
    cdef double* term
    cdef double* right

    def __init__(self, State state, Zeros zeros, weights, shocks, horizons, cumulative):
        cdef int n = state.n, last = max(0, *horizons)
        self.state, self.zeros = state, zeros
        self.involves_coefs = zeros.involve_coefs
        self.weights, self.shocks = self.wrap(weights), self.integers(shocks)
        self.horizons, self.cumulative = self.integers(horizons), self.integers(cumulative)
        self.any_long_run = LONG_RUN in list(horizons)
        self.blocks = 1 + (state.lags if self.any_long_run else min(last, state.lags))
        self.jacobian = self.matrix(len(shocks), self.blocks * n * n)
        self.gram = self.matrix(len(shocks), len(shocks))
        self.paths = self.matrix(n, (last + 1) * n)
        self.long_run, self.polynomial = self.matrix(n, n), self.matrix(n, n)
        self.pivots = self.integers(np.zeros(n))
        self.left, self.term, self.right = self.vector(n), self.vector(n), self.vector(n)

    cdef double margin(self) noexcept nogil:
        cdef int z
        cdef double total = 0
        self.respond()
        clear(self.jacobian)
        for z in range(self.jacobian.rows):
            self.differentiate(z)
        multiply(self.jacobian, T(self.jacobian), self.gram)
        cholesky(self.gram)
        for z in range(self.gram.rows):
            total += log(entry(self.gram, z, z))
        self.zeros.refresh()
        return total - self.zeros.log_volume(self.zeros.normals)

    cdef void respond(self) noexcept nogil:
        """Put the responses to the columns of P in the rows of `paths` and `long_run`."""
        cdef int i, info, n = self.state.n
        copy(T(self.state.chol), at_horizon(self.paths, n, 0))
        propagate(self.state.lag_coefs, self.paths)
        if not self.any_long_run:
            return
        clear(self.polynomial)
        for i in range(n):
            row(self.polynomial, i)[i] = 1
        for i in range(self.state.lag_coefs.rows):
            add(n, -1, row(self.state.lag_coefs, i), row(self.polynomial, i % n))
        copy(T(self.state.chol), self.long_run)
        dgesv(&n, &n, self.polynomial.data, &n, self.pivots, self.long_run.data, &n, &info)

    cdef void differentiate(self, int z) noexcept nogil:
        cdef int a, lag, n = self.state.n, horizon = self.horizons[z]
        cdef double* weights = row(self.weights, z)
        cdef double* column = row(self.state.rotation, self.shocks[z])
        if horizon == STRUCTURAL:
            add_outer(self.gradient(z, 0), 1, column, weights)
        elif horizon == LONG_RUN:
            apply(self.long_run, weights, self.left)
            apply(T(self.long_run), column, self.right)
            for lag in range(self.blocks):
                add_outer(self.gradient(z, lag), 1, self.left, self.right)
        for a in range(horizon + 1):
            if a and self.cumulative[z]:
                apply(at_horizon(self.paths, n, a), weights, self.term)
                add(n, 1, self.term, self.left)
            else:
                apply(at_horizon(self.paths, n, a), weights, self.left)
            for lag in range(min(horizon - a + 1, self.blocks)):
                apply(T(at_horizon(self.paths, n, horizon - a - lag)), column, self.right)
                add_outer(self.gradient(z, lag), 1, self.left, self.right)

    cdef inline Matrix gradient(self, int z, int lag) noexcept nogil:
        cdef int n = self.state.n
        return view(row(self.jacobian, z) + lag * n * n, n, n)
