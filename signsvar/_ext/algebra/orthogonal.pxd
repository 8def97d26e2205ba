from .bits cimport bitgen_t
from .matrix cimport Matrix
from .workspace cimport Workspace


cdef class Reflections(Workspace):
    cdef double* _factors
    cdef double* _diagonal
    cdef double* _along

    cdef void triangulate(self, Matrix rows) noexcept nogil
    cdef void coordinates(self, Matrix rows, Matrix out) noexcept nogil
    cdef void enter(self, Matrix rows, double* x) noexcept nogil
    cdef void leave(self, Matrix rows, double* x) noexcept nogil
    cdef void complete(self, bitgen_t* rng, Matrix rows, int given) noexcept nogil
    cdef void _find(self, Matrix rows, int i) noexcept nogil
    cdef void _reflect(self, Matrix rows, int i, int start, int stop) noexcept nogil
