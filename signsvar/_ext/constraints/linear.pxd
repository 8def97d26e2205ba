from libc.stdint cimport int64_t

from ..algebra.matrix cimport Matrix
from ..algebra.workspace cimport Workspace
from ..state cimport State
from .probes cimport Probes


cdef class Linear(Workspace):
    cdef State state
    # Where each kind starts. Long-run responses come first, at 0.
    cdef int dynamic, impact, structural, dated, count
    cdef Matrix normals
    cdef int* shocks
    cdef int* rivals
    cdef double* offsets
    cdef double* _stated_offsets

    # Of the dynamic responses.
    cdef Probes probes
    cdef int* probe
    cdef int* horizons
    cdef int* cumulative
    # Of the dynamic responses and the dated shocks.
    cdef double* signs
    cdef Matrix dated_x
    cdef Matrix _dated_y, _dates

    cdef Matrix _long_run_weights
    cdef Matrix _long_run
    cdef int* _pivots
    cdef Matrix _columns
    cdef int64_t _seen, _seen_data

    cdef void refresh(self) noexcept nogil
    cdef void _refresh_dated(self) noexcept nogil
    cdef void _refresh_long_run(self) noexcept nogil
    cdef void to_long_run(self, Matrix impacts) noexcept nogil
    cdef double log_determinant(self) noexcept nogil
    cdef void project(self, int start, int stop, Matrix out) noexcept nogil
    cdef void margins(self, int start, int stop, double* out) noexcept nogil
