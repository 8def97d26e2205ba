from .linear cimport Linear
from .nonlinear cimport Nonlinear
from .state cimport State
from .workspace cimport Workspace


cdef class Constraints(Workspace):
    cdef readonly State state
    cdef Linear linear
    cdef readonly list nonlinear
    cdef readonly bint any_nonlinear, involve_coefs, involve_free, nonlinear_in_coefs
    cdef Nonlinear _first
    cdef double* _margins

    cdef bint hold(self) noexcept nogil
    cdef bint linear_hold(self, int start, int stop) noexcept nogil
    cdef bint nonlinear_hold(self) noexcept nogil
