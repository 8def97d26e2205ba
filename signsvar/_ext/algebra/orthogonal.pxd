from numpy.random cimport bitgen_t

from .matrix cimport Matrix
from .workspace cimport Workspace


cdef class Haar(Workspace):
    cdef double* _factors
    cdef double* _signs
    cdef double* _work

    cdef void complete(self, bitgen_t* rng, Matrix rows, int given) noexcept nogil
