from ..algebra.matrix cimport Matrix
from ..algebra.workspace cimport Workspace
from ..state cimport Stamp, State
from .probes cimport Probes


cdef class Nonlinear(Workspace):
    cdef State state
    cdef Nonlinear following
    cdef double threshold
    cdef readonly bint involves_coefs, involves_free, involves_data

    cdef double margin(self) noexcept nogil
    cdef bint holds(self) noexcept nogil
    cdef void renew(self) noexcept nogil


cdef class ForecastError(Nonlinear):
    cdef int shock
    cdef Matrix loadings
    cdef Probes _probes
    cdef Stamp _seen

    cdef bint refresh(self) noexcept nogil
