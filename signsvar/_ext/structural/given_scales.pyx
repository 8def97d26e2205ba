"""What the data say of a conjugate prior's hyperparameters, given L and each shock's scales."""

from libc.math cimport sqrt

from ..algebra.blas cimport combine
from ..algebra.matrix cimport Matrix, row
from ..latent.conditional cimport Conditional, PriorWeights
from .equations cimport Equations


cdef class GivenScales(Conditional):
    """It reweights the prior's rows among the errors of the `equations`."""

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
        with gil:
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
        with gil:
            self._equations.observe(False)

    cdef void _standardize(self) noexcept nogil:
        if not self.given_coefs:
            with gil:
                self.log_kernel, self.known = self._equations.log_marginal(True), True

    cdef double log_density(self) noexcept nogil:
        if self.given_coefs:
            with gil:
                self.log_kernel = self._equations.log_conditional()
        elif not self.known:
            with gil:
                self.log_kernel = self._equations.log_marginal(False)
        self.known = False
        return self.log_normalizer + self.log_kernel

    cdef void _follow(self) noexcept nogil:
        if not self.given_coefs:
            with gil:
                self._equations.follow()
