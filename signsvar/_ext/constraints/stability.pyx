"""The restriction that all roots lie inside the unit circle."""

from libc.math cimport NAN, fabs, hypot
from libc.stdint cimport int64_t
from scipy.linalg.cython_lapack cimport dgeev

from ..algebra.blas cimport dot, multiply, scale
from ..algebra.matrix cimport Matrix, T, band, clear, copy, entry, row
from ..state cimport State
from .nonlinear cimport Nonlinear

cdef enum:
    MAX_SQUARINGS = 40


cdef class Stable(Nonlinear):
    """One less the spectral radius of the companion matrix."""

    cdef Matrix power, spare
    cdef double* real
    cdef double* imaginary
    cdef double* work
    cdef int work_size
    cdef int64_t seen
    cdef double seen_threshold
    cdef bint verdict

    def __init__(self, State state):
        cdef int size = state.n * state.lags
        self.state = state
        self.involves_coefs = size > 0
        self.power, self.spare = self.matrix(size, size), self.matrix(size, size)
        self.real, self.imaginary = self.vector(size), self.vector(size)
        self.work_size = 64 * size
        self.work = self.vector(self.work_size)
        self.seen = -1

    cdef Matrix companion(self) noexcept nogil:
        cdef int i, n = self.state.n
        clear(self.power)
        copy(T(self.state.lag_coefs), band(self.power, 0, n))
        for i in range(n, self.power.rows):
            row(self.power, i)[i - n] = 1
        return self.power

    cdef double margin(self) noexcept nogil:
        cdef int i, info, one = 1, size = self.power.rows
        cdef double radius = 0
        if size == 0:
            return 1
        dgeev("N", "N", &size, self.companion().data, &size, self.real, self.imaginary, self.work,
              &one, self.work, &one, self.work, &self.work_size, &info)
        for i in range(size):
            radius = max(radius, hypot(self.real[i], self.imaginary[i]))
        return NAN if info else 1 - radius

    cdef bint holds(self) noexcept nogil:
        if self.seen != self.state.stamp.coefs or self.seen_threshold != self.threshold:
            self.seen, self.seen_threshold = self.state.stamp.coefs, self.threshold
            self.verdict = self.power.rows == 0 or self.radius_below(1 - self.threshold)
        return self.verdict

    cdef bint radius_below(self, double bound) noexcept nogil:
        """Square the matrix until a norm below 1 or a trace above its size settles the question.

        This takes a fraction of the time of finding the eigenvalues.
        """
        cdef Matrix power = self.companion(), spare = self.spare
        cdef int i, size = power.rows
        cdef double trace
        scale(size * size, 1 / bound, power.data)
        for _ in range(MAX_SQUARINGS):
            trace = 0
            for i in range(size):
                trace += entry(power, i, i)
            if not fabs(trace) <= size:
                return False
            if dot(size * size, power.data, power.data) < 1:
                return True
            multiply(power, power, spare)
            power, spare = spare, power
        return self.margin() > self.threshold
