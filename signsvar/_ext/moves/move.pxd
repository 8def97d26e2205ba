from ..algebra.bits cimport bitgen_t
from ..algebra.workspace cimport Workspace
from ..constraints.constraints cimport Constraints
from ..state cimport State
from .shrink cimport Bracket


cdef class Move(Workspace):
    cdef State state
    cdef Constraints constraints
    cdef bitgen_t* rng
    cdef public double rate
    cdef public bint cautious
    cdef readonly double steps, gain, effort, stalls
    cdef Move following

    cdef void step(self) noexcept nogil
    cdef bint admits(self, double point) noexcept nogil
    cdef bint shrink(self, Bracket* bracket) noexcept nogil
    cdef bint shrink_ellipse(self) noexcept nogil
    cdef void tally(self, double gain, double effort) noexcept nogil
