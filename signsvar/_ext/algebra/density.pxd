from .workspace cimport Workspace


cdef class Density(Workspace):
    cdef double at(self, double x) noexcept nogil
