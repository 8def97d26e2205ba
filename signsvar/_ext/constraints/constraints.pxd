from ..algebra.workspace cimport Workspace
from ..state cimport State
from .linear cimport Linear
from .nonlinear cimport Nonlinear


cdef class Constraints(Workspace):
    cdef readonly State state
    cdef Linear linear
    cdef readonly list nonlinear
    cdef readonly bint any_nonlinear, involve_coefs, involve_free, nonlinear_in_coefs
    cdef readonly bint involve_data, on_named_responses
    cdef Nonlinear _first
    cdef double* _margins

    cdef void anchor(self) noexcept nogil
    cdef void retreat(self) noexcept nogil
    cdef bint hold(self) noexcept nogil
    cdef bint linear_hold(self, int start, int stop) noexcept nogil
    cdef bint nonlinear_hold(self) noexcept nogil
