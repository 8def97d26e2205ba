from ..algebra.matrix cimport Matrix
from ..algebra.workspace cimport Workspace


cdef class LowRank(Workspace):
    cdef int count
    cdef bint _ready
    cdef int* _regressors
    cdef int* _equations
    cdef int* _starts
    cdef int* _pivots
    cdef double* _gaps
    cdef double* _weights
    cdef Matrix _axes, _inverse, _rows, _scaled, _capacitance, _pairs, _mixed, _wide, _tall

    cdef void factor(self, Matrix basis, Matrix axes, Matrix inverse) noexcept nogil
    cdef void correct(self, Matrix x) noexcept nogil
