from ..algebra.matrix cimport Matrix
from ..algebra.workspace cimport Workspace


cdef class Polyhedron(Workspace):
    cdef Matrix normals
    cdef double* offsets
    cdef int count, equalities

    cdef Matrix _basis, _triangle
    cdef int* _active
    cdef int _size
    cdef double* _multipliers
    cdef double* _shifts
    cdef double* _rest
    cdef double* _values

    cdef double* append(self, double offset) noexcept nogil
    cdef bint project(self, double* x) noexcept nogil
    cdef double extreme(self, const double* direction, double* x) noexcept nogil
    cdef double _stretch(self, double t, const double* direction, double* x) noexcept nogil
    cdef bint _enforce(self, int r, double* x) noexcept nogil
    cdef double _split(self, int r) noexcept nogil
    cdef void _activate(self, int r, double squares) noexcept nogil
    cdef void _release(self, int place) noexcept nogil
