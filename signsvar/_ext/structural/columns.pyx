"""The column move, where each shock weights the dates in its own way."""

from libc.math cimport sqrt

from ..algebra.blas cimport dot
from ..algebra.matrix cimport Matrix, row
from ..moves.frame cimport Frame
from ..moves.impact_columns cimport ImpactColumns
from .scales cimport Scales


cdef class WeightedColumns(ImpactColumns):
    """Given B and the scales, A = L⁻¹ has the density |det A|^(ν - n) Π exp(-aᵢΦᵢaᵢ'/2).

    So cᵢ takes its mean and its variance from Φᵢ, the weighted cross-product of the errors. ν is
    `given_df`.
    """

    cdef Scales scales
    cdef Matrix weights
    cdef double* weighted
    cdef double given_df

    def __init__(self, Frame frame, Scales scales, double given_df):
        super().__init__(frame, None, True)
        self.scales, self.given_df, self.whitened = scales, given_df, scales.errors.values
        self.weights = self.matrix(self.state.n, self.whitened.cols)
        self.weighted = self.vector(self.whitened.cols)

    cdef double open_equations(self) noexcept nogil:
        cdef int i
        self.scales.errors.refresh()
        for i in range(self.state.n):
            self.scales.weights(i, row(self.weights, i))
        return self.given_df

    cdef void measure_column(self) noexcept nogil:
        cdef int i, t, size = self.whitened.cols
        cdef double* own = row(self.whitened, self.j)
        cdef double* weights
        for i in range(self.state.n):
            weights = row(self.weights, i)
            for t in range(size):
                self.weighted[t] = weights[t] * own[t]
            self.spreads[i] = 1 / sqrt(dot(size, self.weighted, own))
            self.z[i] = -self.spreads[i] * dot(size, self.weighted, row(self.whitened, i))
