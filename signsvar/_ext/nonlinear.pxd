from .matrix cimport Matrix
from .probes cimport Probes
from .state cimport Stamp, State
from .workspace cimport Workspace


cdef class Nonlinear(Workspace):
    cdef State state
    cdef Nonlinear following
    cdef double threshold
    cdef readonly bint involves_coefs, involves_free

    cdef double margin(self) noexcept nogil
    cdef bint holds(self) noexcept nogil


cdef class ForecastError(Nonlinear):
    cdef int shock
    cdef Matrix loadings
    cdef Probes _probes
    cdef Stamp _seen

    cdef bint refresh(self) noexcept nogil
