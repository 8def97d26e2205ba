from libc.stdint cimport int64_t

from ..algebra.matrix cimport Matrix
from ..algebra.workspace cimport Workspace
from ..state cimport State


cdef class Probes(Workspace):
    cdef Matrix weights
    cdef Matrix paths
    cdef Matrix _transposed
    cdef int64_t _seen

    cdef void refresh(self, State state) noexcept nogil
