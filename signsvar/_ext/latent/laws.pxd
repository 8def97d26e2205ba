cdef class Law:
    cdef int dates

    cdef void write(self, const double* values, const double* path, double* scales) noexcept nogil
    cdef double prior_weight(self, const double* values) noexcept nogil
    cdef double log_density(self, const double* values, const double* path) noexcept nogil
