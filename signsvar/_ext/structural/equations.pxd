from ..algebra.matrix cimport Matrix
from ..algebra.workspace cimport Workspace
from ..state cimport State
from .errors cimport Errors
from .scales cimport Scales


cdef class Equations(Workspace):
    cdef State state
    cdef Scales scales
    cdef Errors errors
    cdef bint by_regime
    cdef int observations  # how often the regressors have changed
    cdef Matrix reference, regressors, scaled, upper, columns
    cdef Matrix grams  # of each regime if the weights go `by_regime`, and then of the prior
    cdef Matrix places, shifts
    cdef double* weights
    cdef double* weighted
    cdef double* z

    cdef void observe(self, bint data) noexcept nogil
    cdef double log_marginal(self, bint remember) noexcept nogil
    cdef double log_conditional(self) noexcept nogil
    cdef void follow(self) noexcept nogil
    cdef void open(self) noexcept nogil
    cdef void weigh(self, int j) noexcept nogil
    cdef double squares(self, int j) noexcept nogil
    cdef void factorize(self, int j) noexcept nogil
    cdef void colour(self, double* vector) noexcept nogil
