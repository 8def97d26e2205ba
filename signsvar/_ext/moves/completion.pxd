from ..algebra.matrix cimport Matrix
from ..algebra.orthogonal cimport Reflections
from ..algebra.workspace cimport Workspace
from ..state cimport State


cdef class Completion(Workspace):
    cdef State state
    cdef Reflections _basis
    cdef Matrix _stack, _along, _factor

    cdef bint draw(self, Matrix root, double df, Matrix columns, Matrix duals) noexcept nogil
