from libc.stdint cimport int64_t

from .algebra.bits cimport bitgen_t
from .algebra.blas cimport multiply
from .algebra.matrix cimport Matrix, band, block, entry
from .algebra.workspace cimport Workspace


cdef struct Stamp:
    int64_t coefs
    int64_t chol
    int64_t rotation
    int64_t data


cdef class State(Workspace):
    cdef readonly int n, m, k, lags
    cdef readonly tuple arrays, data
    cdef readonly object bit_generator
    cdef bitgen_t* rng
    cdef Matrix coefs
    cdef Matrix lag_coefs
    cdef Matrix chol
    cdef Matrix rotation
    cdef Matrix x, y
    cdef double* scales
    cdef Matrix own
    cdef readonly object own_scales
    cdef Stamp stamp
    cdef bint failed
    cdef object _error

    cdef void call(self, function, tuple arguments) noexcept

    cdef inline double scale(self, int shock, int date) noexcept nogil:
        """The standard deviation of a shock at a date."""
        return entry(self.own, shock, date) if self.own.rows else self.scales[date]

    cdef inline void touch_data(self) noexcept nogil:
        """Tell that x, y or the scales have changed, and with them the shocks that B implies."""
        self.stamp.data += 1
        self.stamp.coefs += 1


cdef inline Stamp never() noexcept nogil:
    """A stamp that no state has."""
    return Stamp(-1, -1, -1, -1)


cdef inline void propagate(Matrix lag_coefs, Matrix paths) noexcept nogil:
    """Run each row of `paths` through the VAR, from the impulse in its last n entries.

    Time runs from right to left, so that the regressors of each period lie side by side.
    """
    cdef int n = lag_coefs.cols, start = paths.cols - n, known
    while start > 0:
        known = min(paths.cols - start, lag_coefs.rows)
        multiply(block(paths, 0, start, paths.rows, known), band(lag_coefs, 0, known),
                 block(paths, 0, start - n, paths.rows, n))
        start -= n


cdef inline Matrix at_horizon(Matrix paths, int n, int horizon) noexcept nogil:
    return block(paths, 0, paths.cols - (horizon + 1) * n, paths.rows, n)
