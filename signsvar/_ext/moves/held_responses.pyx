"""Moves under long-run zeros that hold the long-run responses of the shocks which have them."""

import numpy as np

from libc.math cimport M_PI, cos, log, sin

from ..algebra.blas cimport (
    accumulate, add, apply, combine, dot, multiply, orthonormalize, rotate, solve, solve_right,
)
from ..algebra.matrix cimport Matrix, T, copy, lower, row
from ..algebra.variates cimport uniform
from ..constraints.constraints cimport Constraints
from ..constraints.zeros cimport Zeros
from ..posteriors.posterior cimport Posterior
from .move cimport Move
from .shrink cimport Bracket, on_line


cdef class HeldResponses(Move):
    """Hold the long-run responses M to some `shocks`, under a conjugate posterior.

    Their impact responses M - ΣBₗ'M are then a linear part of B, which is normal and independent of
    the rest. The density also has the Jacobian |det(I - ΣBₗ)| for each of those shocks, and the
    volume of the zeros. At fixed impact responses, the rest of B takes an elliptical slice step.
    Then each of some `pairs` of columns, which share all other zeros, takes a slice step on its
    angle, and the linear part of B follows.
    """

    cdef Posterior posterior
    cdef Zeros zeros
    cdef int count, i, j
    cdef int* shocks
    cdef bint turning
    cdef Matrix pairs, sums, long_run, combinations, whitened, triangle
    # The `gaps` are standard normal. As they change by G, B changes by `directions`' G P'.
    cdef Matrix centres, gaps, new_gaps, change, spare, directions
    cdef Matrix coefs, rotation, offset, velocity
    cdef double height, level

    def __init__(self, Constraints constraints, Posterior posterior, shocks, pairs):
        super().__init__(constraints)
        cdef int m = self.state.m, n = self.state.n, lags = self.state.lags, count = len(shocks)
        self.posterior, self.zeros = posterior, constraints.zeros
        self.count, self.shocks = count, self.integers(shocks)
        self.pairs = self.wrap(np.reshape(pairs, (-1, 2)))
        self.sums = self.wrap(np.hstack([np.zeros((n, m - n * lags)), *[np.eye(n)] * lags]))
        self.long_run, self.centres = self.matrix(count, n), self.matrix(count, n)
        self.gaps, self.new_gaps = self.matrix(count, n), self.matrix(count, n)
        self.change, self.spare = self.matrix(count, n), self.matrix(count, n)
        self.combinations, self.whitened = self.matrix(count, m), self.matrix(count, m)
        self.directions, self.triangle = self.matrix(count, m), lower(self.matrix(count, count))
        self.coefs, self.rotation = self.matrix(m, n), self.matrix(n, n)
        self.offset, self.velocity = self.matrix(m, n), self.matrix(m, n)

    cdef void step(self) noexcept nogil:
        cdef int pair
        self.hold_responses()
        self.constraints.draw_level()
        self.height = self.log_density(self.gaps) + self.log_factor()
        self.slide()
        for pair in range(self.pairs.rows):
            self.turn(<int>row(self.pairs, pair)[0], <int>row(self.pairs, pair)[1])

    cdef void hold_responses(self) noexcept nogil:
        """Find M, the distribution of the impact responses given it, and B's `offset`."""
        cdef int i
        for i in range(self.count):
            apply(self.state.chol, row(self.state.rotation, self.shocks[i]), row(self.long_run, i))
        self.zeros.forms.to_long_run(self.long_run)
        multiply(self.long_run, self.sums, self.combinations)

        self.posterior.coef_mean(self.coefs)
        combine(self.state.m * self.state.n, 1, self.state.coefs.data, -1, self.coefs.data,
                self.offset.data)
        copy(self.long_run, self.centres)
        accumulate(-1, self.combinations, self.coefs, 1, self.centres)
        solve_right(self.centres, T(lower(self.state.chol)))

        cdef Matrix root = self.posterior.direction(
            0, self.long_run.data, self.long_run.data, self.directions.data)
        self.posterior.whiten(root, self.combinations, self.whitened)
        copy(self.whitened, self.directions)
        for _ in range(2):  # near a unit root, all long-run responses are all but collinear
            orthonormalize(self.directions, 0, self.count)
        multiply(self.whitened, T(self.directions), self.triangle)
        solve_right(self.directions, T(root))

    cdef void slide(self) noexcept nogil:
        self.posterior.coef_noise(self.velocity)
        self.keep_rest(self.velocity)
        self.keep_rest(self.offset)
        self.open(False)
        if not self.shrink_ellipse():
            self.go_back()

    cdef void keep_rest(self, Matrix deviation) noexcept nogil:
        multiply(self.combinations, deviation, self.spare)
        solve(self.triangle, self.spare)
        accumulate(-1, T(self.directions), self.spare, 1, deviation)

    cdef void turn(self, int i, int j) noexcept nogil:
        cdef Bracket bracket = on_line(self.rng, M_PI)
        self.i, self.j = i, j
        self.open(True)
        if self.shrink(&bracket):
            copy(self.new_gaps, self.gaps)
            self.state.stamp.rotation += 1
        else:
            self.go_back()

    cdef void open(self, bint turning) noexcept nogil:
        copy(self.state.coefs, self.coefs)
        copy(self.state.rotation, self.rotation)
        self.constraints.redraw_level()
        self.turning, self.level = turning, self.height + log(uniform(self.rng))

    cdef void go_back(self) noexcept nogil:
        copy(self.coefs, self.state.coefs)
        copy(self.rotation, self.state.rotation)
        self.state.stamp.coefs += 1

    cdef bint admits(self, double point) noexcept nogil:
        cdef int size = self.state.m * self.state.n
        if self.turning and not self.turns_to(point):
            return False
        cdef double height = self.log_density(self.new_gaps)
        copy(self.coefs, self.state.coefs)
        if self.turning:
            combine(self.count * self.state.n, 1, self.new_gaps.data, -1, self.gaps.data,
                    self.change.data)
            multiply(self.change, T(self.state.chol), self.spare)
            accumulate(1, T(self.directions), self.spare, 1, self.state.coefs)
        else:
            add(size, cos(point) - 1, self.offset.data, self.state.coefs.data)
            add(size, sin(point), self.velocity.data, self.state.coefs.data)
        self.state.stamp.coefs += 1
        height += self.log_factor()
        if not (height > self.level and self.constraints.hold()):
            return False
        self.height = height
        return True

    cdef bint turns_to(self, double angle) noexcept nogil:
        """Turn the pair, and check the restrictions that do not wait for B."""
        copy(self.rotation, self.state.rotation)
        rotate(self.state.n, cos(angle), sin(angle), row(self.state.rotation, self.i),
               row(self.state.rotation, self.j))
        return self.constraints.linear_hold(
            self.constraints.linear.impact, self.constraints.linear.dated)

    cdef double log_density(self, Matrix gaps) noexcept nogil:
        """Write the gaps at the present Q, and return their log density."""
        cdef int i, n = self.state.n
        for i in range(self.count):
            combine(n, 1, row(self.centres, i), -1, row(self.state.rotation, self.shocks[i]),
                    row(gaps, i))
        solve(self.triangle, gaps)
        return -dot(self.count * n, gaps.data, gaps.data) / 2

    cdef double log_factor(self) noexcept nogil:
        self.zeros.refresh()
        return (self.count * self.zeros.forms.log_determinant()
                + self.zeros.log_volume(self.zeros.normals))
