"""Moves on all of B, given Σ and Q."""

import numpy as np

from libc.math cimport cos, log, sin
from libc.stdint cimport int64_t

from ..algebra.blas cimport (
    add_outer, apply, combine, dot, multiply, orthonormalize, solve_right, solve_vector,
)
from ..algebra.matrix cimport Matrix, T, band, copy, copy_vector, lower, row
from ..algebra.variates cimport uniform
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
        self.slide()

    cdef void slide(self) noexcept nogil:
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


cdef class LongRunSlice(CoefSlice):
    """A step on all of B that long-run zeros do not feel, so that Q need not follow it.

    They see B only through F = (I - ΣBₗ)⁻¹W, with a column for each of the zeros' independent
    `forms`. To hold F is to hold (ΣBₗ)F, which is linear in B. Under a conjugate posterior the rest
    of B is normal, times the Jacobian |det(I - ΣBₗ)| for each form.
    """

    cdef int* forms
    cdef Matrix sums, basis, root, columns, equations, offset
    cdef double* held
    cdef double* whitened
    cdef double level

    def __init__(self, Constraints constraints, Posterior posterior, forms):
        super().__init__(constraints, posterior)
        cdef int m = self.state.m, n = self.state.n, lags = self.state.lags
        self.forms = self.integers(forms)
        self.sums = self.wrap(np.hstack([np.zeros((n, m - n * lags)), *[np.eye(n)] * lags]))
        self.basis, self.offset = self.matrix(n, m), self.matrix(m, n)
        self.columns, self.equations = self.matrix(len(forms), n), self.matrix(len(forms), n)
        self.held, self.whitened = self.vector(m), self.vector(m)

    cdef void step(self) noexcept nogil:
        self.find_held_part()
        self.posterior.coef_mean(self.mean)
        self.posterior.coef_noise(self.velocity)
        combine(self.state.m * self.state.n, 1, self.state.coefs.data, -1, self.mean.data,
                self.offset.data)
        self.add_held_part(1, self.offset, self.mean)
        self.add_held_part(-1, self.velocity, self.velocity)
        self.constraints.draw_level()
        self.level = self.log_jacobian() + log(uniform(self.rng))
        self.slide()

    cdef void find_held_part(self) noexcept nogil:
        """Find orthonormal bases of the sums of lags and of F, as they act on the whitened B."""
        cdef int i
        self.constraints.zeros.refresh()
        for i in range(self.equations.rows):
            copy_vector(self.state.n, row(self.constraints.zeros.normals, self.forms[i]),
                        row(self.equations, i))
        orthonormalize(self.equations, 0, self.equations.rows)
        multiply(self.equations, T(self.state.chol), self.columns)
        solve_right(self.equations, lower(self.state.chol))
        self.root = self.posterior.direction(0, self.columns.data, self.equations.data, self.held)
        self.posterior.whiten(self.root, self.sums, self.basis)
        for _ in range(2):  # the lags of series in levels are all but collinear
            orthonormalize(self.basis, 0, self.basis.rows)

    cdef void add_held_part(self, double sign, Matrix source, Matrix out) noexcept nogil:
        cdef int i
        for i in range(self.equations.rows):
            apply(source, row(self.equations, i), self.held)
            apply(self.root, self.held, self.whitened)
            apply(self.basis, self.whitened, self.held)
            apply(T(self.basis), self.held, self.whitened)
            solve_vector(self.root, self.whitened)
            add_outer(out, sign, self.whitened, row(self.columns, i))

    cdef double log_jacobian(self) noexcept nogil:
        return self.equations.rows * self.constraints.zeros.forms.log_determinant()

    cdef bint admits(self, double point) noexcept nogil:
        return CoefSlice.admits(self, point) and self.log_jacobian() > self.level
