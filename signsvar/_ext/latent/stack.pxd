from ..algebra.matrix cimport Matrix
from ..algebra.workspace cimport Workspace
from .conditional cimport PriorWeights


cdef class Stack(Workspace):
    cdef readonly object factor
    cdef Stack following
    cdef PriorWeights prior
    cdef int m, size, responses, settled
    cdef bint summed  # whether `partial` has the steady and the settled rows
    cdef double log_normalizer
    cdef double log_root  # the log determinant of the regressors' block of U
    cdef int* picks
    cdef double* start
    cdef double* kept
    cdef double* weights  # squared: of the `dates`, of the `loose` rows and of the `grams`
    cdef Matrix reference, steady, grams, loose, dates
    cdef Matrix partial, observed, upper, rest, scaled, corner, _factor

    cdef void observe(self, Matrix rows, const int* places) noexcept nogil
    cdef void weigh(self, const double* weights) noexcept nogil
    cdef void choose(self, const double* values, double weight) noexcept nogil
    cdef double log_density(self, Matrix inverse) noexcept nogil
    cdef double log_mass(self, int nobs) noexcept nogil
    cdef void complete(self) noexcept nogil
    cdef void add_data(self) noexcept nogil
    cdef void factorize(self) noexcept nogil
    cdef void decompose(self) noexcept nogil
    cdef void add_rows(self, Matrix rows, const double* weights, Matrix out) noexcept nogil
