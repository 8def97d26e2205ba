"""Moves on all of B, given Σ and Q."""

from libc.math cimport cos, sin
from libc.stdint cimport int64_t

from ..algebra.blas cimport apply, dot, multiply
from ..algebra.matrix cimport Matrix, T, band, copy, row
from ..constraints.constraints cimport Constraints
from ..constraints.linear cimport Linear
from ..posteriors.posterior cimport Posterior
from ..state cimport at_horizon
from .move cimport Move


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
    cdef Linear linear
    cdef Matrix mean, saved, velocity
    cdef Matrix paths  # of the named shocks
    cdef int* known  # the horizon up to which each path is that of the current B
    cdef int64_t seen

    def __init__(self, Constraints constraints, Posterior posterior):
        super().__init__(constraints)
        cdef int m = self.state.m, n = self.state.n
        self.posterior = posterior
        self.mean, self.saved = self.matrix(m, n), self.matrix(m, n)
        self.velocity = self.matrix(m, n)
        self.linear = constraints.linear
        self.paths = self.matrix(self.state.k, self.linear.probes.paths.cols)
        self.known = self.integers([0] * self.state.k)
        self.seen = -1

    cdef void step(self) noexcept nogil:
        if self.seen != self.state.stamp.chol:
            self.seen = self.state.stamp.chol
            self.posterior.coef_mean(self.mean)
        self.posterior.coef_noise(self.velocity)
        self.constraints.anchor_coefs()
        copy(self.state.coefs, self.saved)
        multiply(band(self.state.rotation, 0, self.state.k), T(self.state.chol),
                 at_horizon(self.paths, self.state.n, 0))
        if not self.shrink_ellipse():
            copy(self.saved, self.state.coefs)
            self.state.stamp.coefs += 1
            self.constraints.retreat()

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
        if self.constraints.carrying:
            return self.constraints.hold()
        return not self.constraints.involve_coefs or (
            self.responses_hold()
            and self.constraints.linear_hold(0, self.linear.dynamic)
            and self.constraints.linear_hold(self.linear.dated, self.linear.count)
            and self.constraints.nonlinear_hold()
        )

    cdef bint responses_hold(self) noexcept nogil:
        """Check the dynamic responses, computing no more of them than it takes to find a fault."""
        cdef int j, r
        cdef double value
        for j in range(self.state.k):
            self.known[j] = 0
        for r in range(self.linear.dynamic, self.linear.impact):
            value = self.response(r, self.linear.shocks[r])
            if self.linear.rivals[r] >= 0:
                value -= self.response(r, self.linear.rivals[r])
            if not self.linear.signs[r] * value + self.linear.offsets[r] > 0:
                return False
        return True

    cdef double response(self, int r, int shock) noexcept nogil:
        """The response of restriction r's probe to a shock."""
        cdef int h, n = self.state.n, last = self.linear.horizons[r]
        cdef double* impact = row(at_horizon(self.paths, n, 0), shock)
        cdef double* probe = row(self.linear.probes.weights, self.linear.probe[r])
        cdef double total = 0
        for h in range(self.known[shock], last):
            apply(T(band(self.state.lag_coefs, 0, min(h + 1, self.state.lags) * n)),
                  impact - h * n, impact - (h + 1) * n)
            self.known[shock] = h + 1
        for h in range(0 if self.linear.cumulative[r] else last, last + 1):
            total += dot(n, probe, impact - h * n)
        return total
