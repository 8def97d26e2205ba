from ..algebra.matrix cimport Matrix
from ..algebra.workspace cimport Workspace
from ..state cimport State


cdef class Posterior(Workspace):
    cdef State state
    cdef readonly bint has_marginal
    cdef bint nested_rows
    cdef bint given_coefs
    cdef Matrix _inverse
    cdef Matrix _noise

    cdef void open_rows(self, bint given_coefs) noexcept nogil
    cdef Matrix row_factor(self, int i) noexcept nogil
    cdef double row_df(self, int i) noexcept nogil
    cdef void coef_mean(self, Matrix out) noexcept nogil
    cdef void coef_noise(self, Matrix out) noexcept nogil
    cdef Matrix direction(self, int i, const double* a, const double* p, double* z) noexcept nogil
    cdef void whiten(self, Matrix root, Matrix vectors, Matrix out) noexcept nogil
    cdef void take_factor(self, Matrix whole) noexcept nogil
    cdef bint take_corner(self, Matrix corner) noexcept nogil

    cdef void draw_chol(self) noexcept nogil
    cdef void draw_coefs(self) noexcept nogil


cdef class Wishart(Posterior):
    cdef double df
    cdef double added_df
    cdef Matrix scale
    cdef Matrix root
    cdef Matrix _conditional_root

    cdef Matrix deviations(self) noexcept nogil
