from ..algebra.matrix cimport Matrix
from ..algebra.workspace cimport Workspace
from ..state cimport Stamp, State
from .linear cimport Linear


cdef class Zeros(Workspace):
    cdef State state
    cdef Linear forms
    cdef Matrix normals, latent
    cdef int* starts
    cdef int* members
    cdef int* lows
    cdef int* highs
    cdef int* steady_rows
    cdef readonly bint weighted, involve_coefs
    cdef double log_weight

    cdef int* _order
    cdef Matrix _columns, _span
    cdef double* _vector
    cdef double* _work
    cdef double _volume
    cdef Stamp _seen

    cdef void refresh(self) noexcept nogil
    cdef void lift(self) noexcept nogil
    cdef void carry(self) noexcept nogil
    cdef double weigh(self) noexcept nogil
    cdef double log_volume(self, Matrix normals) noexcept nogil
    cdef void _visit(self, int task) noexcept nogil
    cdef double _orthonormalize(self, Matrix normals, int j, Matrix earlier) noexcept nogil

    cdef inline int count(self, int j) noexcept nogil:
        """The number of zeros on column j."""
        return self.starts[j + 1] - self.starts[j]


cdef double strip(Matrix basis, double* vector, double* work) noexcept nogil
cdef double extend_basis(Matrix basis, double* work) noexcept nogil
