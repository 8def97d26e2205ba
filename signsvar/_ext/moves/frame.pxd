from ..algebra.matrix cimport Matrix, entry
from ..algebra.workspace cimport Workspace
from ..constraints.constraints cimport Constraints
from ..constraints.linear cimport Linear
from ..state cimport Stamp, State
from .move cimport Move


cdef class Frame(Workspace):
    cdef State state
    cdef readonly Constraints constraints
    cdef Linear linear
    cdef Matrix table
    cdef int* starts
    cdef int* members
    cdef int most_walls
    cdef Matrix _projected
    cdef Stamp _seen
    cdef Matrix _root

    cdef void refresh(self) noexcept nogil
    cdef void split_impact(self, Matrix start) noexcept nogil

    cdef inline double margin(self, int r) noexcept nogil:
        cdef double value = self.linear.offsets[r] + entry(self.table, self.linear.shocks[r], r)
        if self.linear.rivals[r] >= 0:
            value -= entry(self.table, self.linear.rivals[r], r)
        return value


cdef class RotationMove(Move):
    cdef Frame frame
    cdef Matrix _saved

    cdef void begin(self) noexcept nogil
    cdef void transform(self, Matrix rows) noexcept nogil
    cdef bint attempt(self) noexcept nogil
