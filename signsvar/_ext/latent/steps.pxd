from ..algebra.workspace cimport Workspace
from ..constraints.constraints cimport Constraints
from ..state cimport State


cdef class Step(Workspace):
    cdef State state
    cdef Step following

    cdef void take(self, Constraints constraints, bint carry_coefs) noexcept nogil


cdef inline bint reads_data(Constraints constraints) noexcept nogil:
    return constraints is not None and (constraints.involve_data or constraints.any_factor)
