from ..algebra.matrix cimport Matrix
from ..algebra.workspace cimport Workspace
from ..posteriors.posterior cimport Posterior
from ..state cimport State


cdef class Conditional(Workspace):
    cdef State state
    cdef public Posterior posterior
    cdef public bint chosen, loaded
    cdef readonly bint given_coefs

    cdef void _observe(self) noexcept nogil
    cdef void choose(self, const double* values, double weight, const double* scales) noexcept nogil
    cdef void _condition(self, bint named_only) noexcept nogil
    cdef void release(self) noexcept nogil
    cdef double log_density(self) noexcept nogil
    cdef void _standardize(self) noexcept nogil
    cdef void _follow(self) noexcept nogil
    cdef void _reload(self) noexcept nogil
    cdef bint _reload_marginal(self) noexcept nogil


cdef class PriorWeights(Workspace):
    cdef int responses
    cdef double df
    cdef Matrix powers, slopes, extras, scaled, gram
    cdef double* intercepts
    cdef double* counts
    cdef double* log_values
    cdef double* logs
    cdef double* squares

    cdef double choose(self, const double* values, double weight) noexcept nogil
    cdef double log_determinant(self, int columns) noexcept nogil


cdef void squared_errors(State state, Matrix errors, double* out) noexcept nogil
