from ..algebra.matrix cimport Matrix
from ..algebra.workspace cimport Workspace


cdef class Gaps(Workspace):
    cdef readonly object excess
    cdef readonly double squares, log_root
    cdef int n, lags, count, span
    cdef int* rows
    cdef int* kinds
    cdef Matrix patterns  # the distinct changes: a column, and then weights
    cdef Matrix loadings  # row (l, j): what variable j adds to the shocks l dates on, at scale 1
    cdef Matrix effects  # what each pattern adds to the shocks of `span` dates, side by side
    cdef Matrix shocks, precisions, factor
    cdef double* weighted
    cdef double* gradient

    cdef void load(self, Matrix errors, Matrix lag_coefs, Matrix inverse) noexcept nogil
    cdef void accumulate(self) noexcept nogil
    cdef int weigh(self, int change) noexcept nogil
    cdef double factorize(self) noexcept nogil
    cdef void solve(self, char* transposed, double* x) noexcept nogil
