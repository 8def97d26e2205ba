from libc.stdint cimport int64_t

from ..algebra.matrix cimport Matrix
from ..algebra.workspace cimport Workspace
from ..state cimport State


cdef class Errors(Workspace):
    cdef State state
    cdef readonly object prior
    cdef int dates
    cdef Matrix prior_x, equations, values
    cdef Matrix _prior_y, _reduced
    cdef int64_t _seen

    cdef void refresh(self) noexcept nogil
    cdef void touch_scales(self) noexcept nogil
