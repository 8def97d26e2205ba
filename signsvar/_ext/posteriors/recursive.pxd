from ..algebra.matrix cimport Matrix
from .posterior cimport Posterior


cdef class Recursive(Posterior):
    cdef Matrix* factors
    cdef double* dfs
    cdef Matrix _equations
    cdef Matrix _deviations
    cdef Matrix _root
    cdef Matrix _means
    cdef Matrix _stock
    cdef object _stock_array
    cdef int _in_stock
    cdef double* _stacked

    cdef Matrix coef_root(self, int i) noexcept nogil
    cdef double distance(self, int i, const double* p) noexcept nogil
    cdef void _whiten(self, int i, const double* p, int count, double* out) noexcept nogil
