from ..algebra.matrix cimport Matrix
from ..algebra.workspace cimport Workspace


cdef class SystemDensity(Workspace):
    cdef int n, size, instructions
    cdef double kappa, df
    cdef int* code
    cdef int* cells
    cdef double* registers
    cdef double* units
    cdef double* squares
    cdef double* product
    cdef Matrix ranges, scale, grams, equations, basis
    cdef list _densities
    cdef void** densities

    cdef void locate(self, const double* values, double* point) noexcept nogil
    cdef double log_prior(self, const double* point) noexcept nogil
    cdef void compute(self) noexcept nogil
    cdef double log_likelihood(self) noexcept nogil
