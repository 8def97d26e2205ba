from libc.stdint cimport int64_t

from .matrix cimport Matrix
from .state cimport State
from .workspace cimport Workspace


cdef class Probes(Workspace):
    cdef Matrix weights
    cdef Matrix paths
    cdef Matrix _transposed
    cdef int64_t _seen

    cdef void refresh(self, State state) noexcept nogil
