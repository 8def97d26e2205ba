"""The moves that carry Q through zeros, under a likelihood that depends on Q."""

from ..algebra.blas cimport accumulate, dot, multiply
from ..algebra.matrix cimport Matrix, T, block, copy, row
from ..constraints.nonlinear cimport Nonlinear
from ..moves.move cimport Move
from .scales cimport Scales


cdef class Tilt(Nonlinear):
    """The log density of B and L given the scales, less that of a conjugate posterior.

    That has the triangular `factor`, and the same degrees of freedom. Between `open` and `close`,
    the Student-t weights that no restriction reads are integrated out. Given them, an outlier would
    stay with the shock that has it.
    """

    cdef Scales scales
    cdef Matrix factor, deviations, whitened
    cdef double* weights
    cdef double* squares
    cdef bint opened

    def __init__(self, Scales scales, factor):
        self.state, self.scales, self.factor = scales.state, scales, self.wrap(factor)
        self.deviations = self.matrix(self.factor.rows, self.state.n)
        self.whitened = self.matrix(self.factor.rows, self.state.n)
        self.weights = self.vector(scales.errors.values.cols)
        self.squares = self.vector(scales.regimes + 1)

    cdef void open(self) noexcept nogil:
        cdef int j
        self.opened = True
        for j in range(self.state.n):
            if self.integrates(j):
                self.scales.open(j)

    cdef void close(self) noexcept nogil:
        cdef int j
        self.scales.errors.refresh()
        for j in range(self.state.n):
            if self.integrates(j):
                self.scales.close(j)
        self.opened = False

    cdef inline bint integrates(self, int j) noexcept nogil:
        return self.opened and self.scales.fat_tails and not self.scales.read[j]

    cdef double margin(self) noexcept nogil:
        cdef int j, m = self.state.m, n = self.state.n
        cdef double total
        self.scales.errors.refresh()
        copy(block(self.factor, 0, m, m + n, n), self.deviations)
        if m:
            accumulate(-1, block(self.factor, 0, 0, m + n, m), self.state.coefs, 1, self.deviations)
        multiply(self.deviations, T(self.scales.errors.equations), self.whitened)
        total = dot((m + n) * n, self.whitened.data, self.whitened.data) / 2
        for j in range(n):
            total += self.log_density(j, row(self.scales.errors.values, j))
        return total

    cdef double log_density(self, int j, const double* errors) noexcept nogil:
        cdef int t, size = self.scales.errors.values.cols, width = self.scales.width
        cdef double total = 0
        if self.integrates(j):
            self.scales.add_up(errors, errors, self.squares)
            return (self.scales.log_density(j, errors, self.squares)
                    - dot(size - width, errors + width, errors + width) / 2)
        self.scales.weights(j, self.weights)
        for t in range(size):
            total -= self.weights[t] * errors[t] * errors[t] / 2
        return total


cdef class Tilted(Move):
    """A move for the conjugate posterior, with the constraints' tilt as one more factor.

    One that `moves_scales` is given all of the weights.
    """

    cdef Move move
    cdef Tilt tilt
    cdef bint moves_scales

    def __init__(self, Move move, bint moves_scales):
        super().__init__(move.constraints)
        self.move, self.tilt, self.moves_scales = move, self.constraints.tilt, moves_scales

    cdef void step(self) noexcept nogil:
        if not self.moves_scales:
            self.tilt.open()
        self.constraints.apply_tilt(True)
        self.move.step()
        self.constraints.apply_tilt(False)
        if not self.moves_scales:
            self.tilt.close()
        self.steps, self.gain, self.stalls = self.move.steps, self.move.gain, self.move.stalls
