from .bits cimport bitgen_t


cdef void normals(bitgen_t* rng, int count, double* out) noexcept nogil
