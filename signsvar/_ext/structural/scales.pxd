from ..algebra.matrix cimport Matrix, row
from ..algebra.workspace cimport Workspace
from ..state cimport State
from .errors cimport Errors


cdef class Scales(Workspace):
    cdef State state
    cdef Errors errors
    cdef int dates, regimes, width
    cdef bint fat_tails, has_path
    cdef double spread, temper
    cdef double* counts
    cdef int* read
    cdef int runs
    cdef int* starts
    cdef int* labels
    cdef Matrix precisions, chi_squares

    cdef Matrix _by_date, _anchors
    cdef double* _shares

    cdef inline double* df(self, int j) noexcept nogil:
        return row(self.state.own, j) + self.dates

    cdef inline double* logs(self, int j) noexcept nogil:
        return self.df(j) + 1

    cdef inline double* process(self, int j) noexcept nogil:
        return self.logs(j) + self.regimes

    cdef inline double* path(self, int j) noexcept nogil:
        return self.process(j) + 2

    cdef double level(self, int j) noexcept nogil
    cdef void weights(self, int j, double* out) noexcept nogil
    cdef void add_up(self, const double* first, const double* second, double* out) noexcept nogil

    cdef void open(self, int j) noexcept nogil
    cdef void settle(self, int j) noexcept nogil
    cdef void tie(self, int j, const double* squares) noexcept nogil
    cdef void follow(self, int j, const double* squares) noexcept nogil
    cdef double log_density(self, int j, const double* errors, const double* squares) noexcept nogil
    cdef double log_tails(self, int j) noexcept nogil
    cdef double log_whole(self, double* squares) noexcept nogil
    cdef void write(self, int j, const double* errors) noexcept nogil
    cdef void close(self, int j) noexcept nogil
