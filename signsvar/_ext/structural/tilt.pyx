"""The moves that carry Q through zeros, under a likelihood that depends on Q."""

from ..algebra.blas cimport accumulate, dot, multiply
from ..algebra.matrix cimport Matrix, T, block, copy, row
from ..constraints.nonlinear cimport Nonlinear
from ..moves.move cimport Move
from .scales cimport Scales


cdef class Tilt(Nonlinear):
    """The log density of B and L given the scales, less that of a conjugate posterior.

    That has the triangular `factor`, and the same degrees of freedom.
    """

    cdef Scales scales
    cdef Matrix factor, deviations, whitened
    cdef double* weights

    def __init__(self, Scales scales, factor):
        self.state, self.scales, self.factor = scales.state, scales, self.wrap(factor)
        self.deviations = self.matrix(self.factor.rows, self.state.n)
        self.whitened = self.matrix(self.factor.rows, self.state.n)
        self.weights = self.vector(scales.errors.values.cols)

    cdef double margin(self) noexcept nogil:
        cdef int j, t, m = self.state.m, n = self.state.n
        cdef double total
        cdef double* errors
        self.scales.errors.refresh()
        copy(block(self.factor, 0, m, m + n, n), self.deviations)
        if m:
            accumulate(-1, block(self.factor, 0, 0, m + n, m), self.state.coefs, 1, self.deviations)
        multiply(self.deviations, T(self.scales.errors.equations), self.whitened)
        total = dot((m + n) * n, self.whitened.data, self.whitened.data)
        for j in range(n):
            errors = row(self.scales.errors.values, j)
            self.scales.weights(j, self.weights)
            for t in range(self.scales.errors.values.cols):
                total -= self.weights[t] * errors[t] * errors[t]
        return total / 2


cdef class Tilted(Move):
    """A move for the conjugate posterior, with the constraints' tilt as one more factor."""

    cdef Move move

    def __init__(self, Move move):
        super().__init__(move.constraints)
        self.move = move

    cdef void step(self) noexcept nogil:
        self.constraints.apply_tilt(True)
        self.move.step()
        self.constraints.apply_tilt(False)
        self.steps, self.gain, self.stalls = self.move.steps, self.move.gain, self.move.stalls
