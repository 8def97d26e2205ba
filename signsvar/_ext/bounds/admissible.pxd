from ..algebra.matrix cimport Matrix
from ..algebra.workspace cimport Workspace
from ..state cimport State
from .polyhedron cimport Polyhedron


cdef class Admissible(Workspace):
    cdef State state
    cdef Matrix normals
    cdef double* offsets
    cdef int* shocks
    cdef int* rivals
    cdef int* order
    cdef int equalities, columns

    cdef Polyhedron _own
    cdef Matrix _placed
    cdef double* _direction

    cdef double margin(self, int r) noexcept nogil
    cdef void assemble(self, int shock, const double* column, double slack) noexcept nogil
    cdef void _place(self, int shock, int placed, double slack) noexcept nogil
    cdef bint _describe(self, int shock, int placed, double slack) noexcept nogil
