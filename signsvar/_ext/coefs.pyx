"""Moves on all of B, given Σ and Q."""

from libc.math cimport cos, sin
from libc.stdint cimport int64_t

from .constraints cimport Constraints
from .matrix cimport Matrix, copy
from .move cimport Move
from .posterior cimport Posterior


cdef class CoefDraw(Move):
    """An exact draw, for when no restriction involves B."""

    cdef Posterior posterior

    def __init__(self, Constraints constraints, Posterior posterior):
        super().__init__(constraints)
        self.posterior = posterior

    cdef void step(self) noexcept nogil:
        self.posterior.draw_coefs()
        self.tally(1, 1)


cdef class CoefSlice(Move):
    """An elliptical slice step."""

    cdef Posterior posterior
    cdef Matrix mean, saved, velocity
    cdef int64_t seen

    def __init__(self, Constraints constraints, Posterior posterior):
        super().__init__(constraints)
        cdef int m = self.state.m, n = self.state.n
        self.posterior = posterior
        self.mean, self.saved = self.matrix(m, n), self.matrix(m, n)
        self.velocity = self.matrix(m, n)
        self.seen = -1

    cdef void step(self) noexcept nogil:
        if self.seen != self.state.stamp.chol:
            self.seen = self.state.stamp.chol
            self.posterior.coef_mean(self.mean)
        self.posterior.coef_noise(self.velocity)
        copy(self.state.coefs, self.saved)
        if not self.shrink_ellipse():
            copy(self.saved, self.state.coefs)
            self.state.stamp.coefs += 1

    cdef bint admits(self, double point) noexcept nogil:
        cdef int i
        cdef double c = cos(point), s = sin(point)
        cdef double* out = self.state.coefs.data
        cdef double* mean = self.mean.data
        cdef double* saved = self.saved.data
        cdef double* velocity = self.velocity.data
        for i in range(self.state.m * self.state.n):
            out[i] = mean[i] + c * (saved[i] - mean[i]) + s * velocity[i]
        self.state.stamp.coefs += 1
        return not self.constraints.involve_coefs or self.constraints.hold()
