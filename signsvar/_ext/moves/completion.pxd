from ..algebra.matrix cimport Matrix
from ..algebra.orthogonal cimport Haar
from ..algebra.workspace cimport Workspace
from ..state cimport State


cdef class Completion(Workspace):
    cdef State state
    cdef Haar _haar
    cdef Matrix _stack, _along, _factor

    cdef bint draw(self, Matrix root, double df, Matrix columns, Matrix duals) noexcept nogil
