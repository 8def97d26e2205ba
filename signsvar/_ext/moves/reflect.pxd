from ..algebra.matrix cimport Matrix
from ..algebra.workspace cimport Workspace


cdef class Billiard(Workspace):
    cdef Matrix walls
    cdef double* gaps
    cdef double* velocity
    cdef int bounces

    cdef Matrix _active
    cdef Matrix _gram
    cdef int* _slots
    cdef int _slots_used
    cdef double* _heights
    cdef double* _speeds

    cdef bint glide(self, int count, int size, double* z, double angle, bint sphere) noexcept nogil
    cdef void _restore_sphere(self, int count, int size, double* z) noexcept nogil
    cdef double* _gram_row(self, int wall) noexcept nogil
