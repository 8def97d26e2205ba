"""The directional step: B in n Gaussian blocks, within which most responses are linear."""

import numpy as np

from libc.math cimport M_PI, cos, sin

from ..algebra.blas cimport (
    add, add_outer, apply, combine, dot, invert_lower, multiply, solve_vector,
)
from ..algebra.gaussian cimport normals
from ..algebra.matrix cimport (
    Matrix, T, band, block, clear_vector, copy, copy_column, copy_vector, entry, row,
)
from ..algebra.orthogonal cimport Reflections
from ..constraints.constraints cimport Constraints
from ..constraints.linear cimport Linear
from ..posteriors.posterior cimport Posterior
from ..state cimport at_horizon, propagate
from .move cimport Move
from .reflect cimport Billiard
from .shrink cimport Bracket, on_circle


cdef class Directions(Move):
    """Move B to B + δa', for each column a of P.

    Let xₜ(v) be the regressors t periods after an impulse v, and H the last restricted horizon.
    The change adds an impulse φₜa to shock j's path at each t, where

        φₜ = δ'xₜ(Lⱼ) + Σ φₛ δ'xₜ₋ₛ(a), over s < t.

    Responses are linear in φ. They are linear in δ, as dated shocks are, while δ is orthogonal to
    the H - 1 echoes xₛ(a). In an orthonormal basis of the whitened δ, the first coordinates span
    the echoes, and the next the other vectors that margins depend on. So shrink on the first,
    reflect in the next, and redraw the rest.
    """

    cdef Posterior posterior
    cdef Linear linear
    cdef Billiard billiard
    cdef Reflections reflections

    cdef int horizon, echoes, spanned, walls
    cdef int* starts  # where each shock's xₜ(Lⱼ) start among the vectors, and then the dates
    cdef Matrix inverse
    cdef Matrix paths  # of the named shocks, and then of a
    cdef Matrix probed  # [h, probe]: the response to a
    cdef Matrix loads  # [wall, t - 1]: the effect of φₜ on the margin
    cdef Matrix vectors  # the echoes, the xₜ(Lⱼ) and the dates' regressors
    cdef Matrix basis  # the reflections that triangulate them, once whitened
    cdef Matrix coordinates  # of the vectors in the basis
    cdef Matrix root, saved
    cdef double* impulse
    cdef double* margins
    cdef double* changed  # the margins at `trial`
    cdef double* feeds
    cdef double* origin  # the coordinates of δ = 0
    cdef double* position
    cdef double* trial
    cdef double* velocity
    cdef double* shift
    cdef int shrunk

    def __init__(self, Constraints constraints, Posterior posterior):
        cdef int r, n = constraints.state.n, m = constraints.state.m, k = constraints.state.k
        super().__init__(constraints)
        self.posterior, self.linear = posterior, constraints.linear
        cdef int dates = self.linear.count - self.linear.dated

        reach = np.zeros(k, dtype=int)
        for r in range(self.linear.dynamic, self.linear.impact):
            for shock in {self.linear.shocks[r], self.linear.rivals[r]} - {-1}:
                reach[shock] = max(reach[shock], self.linear.horizons[r])
        self.horizon = reach.max()
        self.starts = self.integers(np.cumsum([max(self.horizon - 1, 0), *reach]))
        cdef int count = self.starts[k] + dates
        self.echoes, self.spanned = min(self.starts[0], m), min(count, m)
        self.walls = self.linear.impact - self.linear.dynamic + dates

        self.billiard = Billiard(self.walls, self.spanned)
        self.inverse, self.saved = self.matrix(n, n), self.matrix(m, n)
        self.paths = self.matrix(k + 1, max(self.horizon, 1) * n)
        self.probed = self.matrix(self.horizon, self.linear.probes.weights.rows)
        self.loads = self.matrix(self.walls, max(self.horizon, 1))
        self.vectors, self.coordinates = self.matrix(count, m), self.matrix(count, self.spanned)
        self.basis = self.matrix(count, m)
        self.reflections = Reflections(count)
        self.feeds, self.impulse = self.vector(count), self.vector(n)
        self.margins, self.changed = self.vector(self.linear.count), self.vector(self.linear.count)
        self.origin, self.position, self.trial = self.vector(m), self.vector(m), self.vector(m)
        self.velocity, self.shift = self.vector(m), self.vector(m)

    cdef inline int restriction(self, int wall) noexcept nogil:
        cdef int r = self.linear.dynamic + wall
        return r if r < self.linear.impact else r - self.linear.impact + self.linear.dated

    cdef void step(self) noexcept nogil:
        cdef int i, n = self.state.n, k = self.state.k
        self.linear.margins(0, self.linear.count, self.margins)
        invert_lower(self.state.chol, self.inverse)
        multiply(band(self.state.rotation, 0, k), T(self.state.chol),
                 band(at_horizon(self.paths, n, 0), 0, k))
        for i in range(n):
            self.constraints.draw_level()
            copy_column(self.state.chol, i, self.impulse)
            copy(self.state.coefs, self.saved)
            self.root = self.posterior.direction(i, self.impulse, row(self.inverse, i), self.origin)
            self.trace(i)
            self.find_basis()
            self.reflect()
            self.shrink_first(self.echoes)
            if self.cautious:
                self.shrink_first(self.state.m)
            self.evaluate(self.position)
            self.margins, self.changed = self.changed, self.margins
            self.publish(self.position)

    cdef void trace(self, int i) noexcept nogil:
        """Fill `vectors` and `loads` from the responses to the shocks and to the impulse."""
        cdef int j, t, h, r, wall, n = self.state.n, k = self.state.k
        copy_vector(n, self.impulse, row(at_horizon(self.paths, n, 0), k))
        propagate(self.state.lag_coefs, self.paths)
        for t in range(self.starts[0]):
            self.put_regressors(k, t + 1, t)
        for j in range(k):
            for t in range(self.starts[j + 1] - self.starts[j]):
                self.put_regressors(j, t + 1, self.starts[j] + t)
        copy(self.linear.dated_x, band(self.vectors, self.starts[k], self.vectors.rows))

        for h in range(self.horizon):
            apply(self.linear.probes.weights, row(at_horizon(self.paths, n, h), k),
                  row(self.probed, h))
        for wall in range(self.walls):
            r = self.restriction(wall)
            if r >= self.linear.dated:
                row(self.loads, wall)[0] = -self.linear.signs[r] * entry(
                    self.state.rotation, self.linear.shocks[r], i)
                continue
            for h in range(self.linear.horizons[r]):
                t = self.linear.horizons[r] - h - 1
                row(self.loads, wall)[t] = self.linear.signs[r] * entry(
                    self.probed, h, self.linear.probe[r])
                if h and self.linear.cumulative[r]:
                    row(self.loads, wall)[t] += entry(self.loads, wall, t + 1)

    cdef void put_regressors(self, int path, int t, int vector) noexcept nogil:
        cdef int n = self.state.n
        copy_vector(min(t, self.state.lags) * n, row(at_horizon(self.paths, n, t - 1), path),
                    row(self.vectors, vector) + self.state.m - self.state.lag_coefs.rows)

    cdef void find_basis(self) noexcept nogil:
        self.posterior.whiten(self.root, self.vectors, self.basis)
        self.reflections.triangulate(self.basis)
        self.reflections.coordinates(self.basis, self.coordinates)
        self.reflections.enter(self.basis, self.origin)
        copy_vector(self.state.m, self.origin, self.position)

    cdef void gather(self, int wall, Matrix source, double* out) noexcept nogil:
        """Add to `out` the rows of `source`, one for each vector, as they bear on a wall."""
        cdef int t, r = self.restriction(wall), rival = self.linear.rivals[r]
        cdef double* loads = row(self.loads, wall)
        if r >= self.linear.dated:
            add(source.cols, loads[0],
                row(source, self.starts[self.state.k] + r - self.linear.dated), out)
            return
        for t in range(self.linear.horizons[r]):
            add(source.cols, loads[t], row(source, self.starts[self.linear.shocks[r]] + t), out)
            if rival >= 0:
                add(source.cols, -loads[t], row(source, self.starts[rival] + t), out)

    cdef void reflect(self) noexcept nogil:
        cdef int wall, m = self.state.m, size = self.spanned - self.echoes
        cdef Matrix source = block(self.coordinates, 0, self.echoes, self.coordinates.rows, size)
        cdef bint moved
        for wall in range(self.walls):
            clear_vector(size, row(self.billiard.walls, wall))
            self.gather(wall, source, row(self.billiard.walls, wall))
            self.billiard.gaps[wall] = self.margins[self.restriction(wall)]
        copy_vector(self.spanned, self.origin, self.trial)
        normals(self.rng, size, self.billiard.velocity)
        # A quarter turn is a fresh draw wherever there is no wall. So it does not matter which
        # directions complete the basis when the vectors are dependent.
        moved = self.billiard.glide(self.walls, size, self.trial + self.echoes, M_PI / 2, False)
        self.stalls += not moved
        normals(self.rng, m - self.spanned, self.trial + self.spanned)
        moved = moved and self.others_hold()
        if moved:
            copy_vector(m, self.trial, self.position)
        self.tally(moved, self.billiard.bounces)

    cdef void shrink_first(self, int count) noexcept nogil:
        cdef Bracket bracket
        if count == 0:
            return
        bracket = on_circle(self.rng, 2 * M_PI)
        self.shrunk = count
        normals(self.rng, count, self.velocity)
        copy_vector(self.state.m, self.position, self.trial)
        if self.shrink(&bracket):
            copy_vector(count, self.trial, self.position)

    cdef bint admits(self, double point) noexcept nogil:
        combine(self.shrunk, cos(point), self.position, sin(point), self.velocity, self.trial)
        return self.evaluate(self.trial) and self.others_hold()

    cdef bint evaluate(self, const double* z) noexcept nogil:
        """Write the walls' margins at z into `changed`, and tell whether all hold."""
        cdef int j, t, s, r, wall
        cdef double* feeds
        cdef bint hold = True
        combine(self.spanned, 1, z, -1, self.origin, self.shift)
        apply(self.coordinates, self.shift, self.feeds)
        for j in range(self.state.k):
            feeds = self.feeds + self.starts[j]
            for t in range(self.starts[j + 1] - self.starts[j]):
                for s in range(t):
                    feeds[t] += feeds[s] * self.feeds[t - s - 1]
        for wall in range(self.walls):
            r = self.restriction(wall)
            self.changed[r] = self.margins[r] + self.effect(wall, r)
            hold &= self.changed[r] > 0
        return hold

    cdef inline double effect(self, int wall, int r) noexcept nogil:
        """What `gather` would make of `feeds`."""
        cdef int count = self.linear.horizons[r], rival = self.linear.rivals[r]
        cdef double* loads = row(self.loads, wall)
        if r >= self.linear.dated:
            return loads[0] * self.feeds[self.starts[self.state.k] + r - self.linear.dated]
        return dot(count, loads, self.feeds + self.starts[self.linear.shocks[r]]) - (
            dot(count, loads, self.feeds + self.starts[rival]) if rival >= 0 else 0)

    cdef bint others_hold(self) noexcept nogil:
        """Check `trial` against the restrictions on B that are not walls."""
        if not self.constraints.nonlinear_in_coefs:
            return True
        self.publish(self.trial)
        return (self.constraints.linear_hold(0, self.linear.dynamic)
                and self.constraints.nonlinear_hold())

    cdef void publish(self, const double* z) noexcept nogil:
        combine(self.state.m, 1, z, -1, self.origin, self.shift)
        self.reflections.leave(self.basis, self.shift)
        solve_vector(self.root, self.shift)
        copy(self.saved, self.state.coefs)
        add_outer(self.state.coefs, 1, self.shift, self.impulse)
        self.state.stamp.coefs += 1
