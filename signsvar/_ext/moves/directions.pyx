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

cdef enum:
    TRIES = 8


# Its restriction's margin changes by sign Σ loads[t] (φ[own + t] - φ[rival + t]), over t < length.
cdef struct Wall:
    int restriction
    int length
    int own
    int rival
    double sign
    double* loads


cdef class Directions(Move):
    """Move B to B + δa', for each column a of P.

    Let xₜ(v) be the regressors t periods after an impulse v, and H the last restricted horizon.
    The change adds an impulse φₜa to shock j's path at each t, where

        φₜ = δ'xₜ(Lⱼ) + Σ φₛ δ'xₜ₋ₛ(a), over s < t.

    Responses are linear in φ. They are linear in δ, as dated shocks are, while δ is orthogonal to
    the H - 1 echoes xₛ(a). In an orthonormal basis of the whitened δ, the first coordinates span
    the echoes, and the next the other vectors that margins depend on. So shrink on the first,
    reflect in the next, and redraw the rest.

    That basis costs as much as many checks of δ, so some unrestricted `tries` come first. The
    chance that all fail does not depend on the current δ, so the mixture is valid.
    """

    cdef public int tries
    cdef Posterior posterior
    cdef Linear linear
    cdef Billiard billiard
    cdef Reflections reflections

    cdef int horizon, echoes, spanned, count
    cdef Wall* walls
    cdef int* starts  # where each shock's xₜ(Lⱼ) start among the vectors, and then the dates
    cdef Matrix inverse
    cdef Matrix paths  # of the named shocks, and then of a
    # The probes' responses to a with the last horizon first, the same cumulated, and then the
    # effects of δ'x on the named shocks at a date with regressors x.
    cdef Matrix loads
    cdef double* probed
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
    cdef bint written  # whether the state has a δ in it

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
        self.tries = TRIES
        self.count = self.linear.impact - self.linear.dynamic + dates

        self.billiard = Billiard(self.count, self.spanned)
        self.inverse, self.saved = self.matrix(n, n), self.matrix(m, n)
        self.paths = self.matrix(k + 1, max(self.horizon, 1) * n)
        self.probed = self.vector(self.linear.probes.weights.rows)
        self.loads = self.matrix(2 * self.linear.probes.weights.rows + k, max(self.horizon, 1))
        self.vectors, self.coordinates = self.matrix(count, m), self.matrix(count, self.spanned)
        self.basis = self.matrix(count, m)
        self.reflections = Reflections(count)
        self.feeds, self.impulse = self.vector(count), self.vector(n)
        self.margins, self.changed = self.vector(self.linear.count), self.vector(self.linear.count)
        self.origin, self.position, self.trial = self.vector(m), self.vector(m), self.vector(m)
        self.velocity, self.shift = self.vector(m), self.vector(m)
        self.walls = <Wall*>self.vector(self.count * sizeof(Wall) // sizeof(double) + 1)
        for r in range(self.linear.dynamic, self.linear.impact):
            self.walls[r - self.linear.dynamic] = self.response_wall(r)
        for r in range(dates):
            self.walls[self.count - dates + r] = self.dated_wall(r)

    cdef Wall response_wall(self, int r) noexcept:
        cdef int length = self.linear.horizons[r], rival = self.linear.rivals[r]
        cdef int line = self.linear.cumulative[r] * self.linear.probes.weights.rows
        return Wall(r, length, self.starts[self.linear.shocks[r]],
                    self.starts[rival] if rival >= 0 else -1, self.linear.signs[r],
                    row(self.loads, line + self.linear.probe[r]) + self.horizon - length)

    cdef Wall dated_wall(self, int date) noexcept:
        cdef int r = self.linear.dated + date, k = self.state.k
        return Wall(r, 1, self.starts[k] + date, -1, self.linear.signs[r],
                    row(self.loads, self.loads.rows - k + self.linear.shocks[r]))

    cdef void step(self) noexcept nogil:
        cdef int i, n = self.state.n, k = self.state.k
        self.linear.margins(0, self.linear.count, self.margins)
        invert_lower(self.state.chol, self.inverse)
        multiply(band(self.state.rotation, 0, k), T(self.state.chol),
                 band(at_horizon(self.paths, n, 0), 0, k))
        for i in range(n):
            self.constraints.draw_level()
            copy_column(self.state.chol, i, self.impulse)
            self.root = self.posterior.direction(i, self.impulse, row(self.inverse, i), self.origin)
            self.trace(i)
            self.written = False
            if self.constraints.nonlinear_in_coefs:
                copy(self.state.coefs, self.saved)
            if not self.draw_afresh():
                self.slide()
            self.margins, self.changed = self.changed, self.margins

    cdef bint draw_afresh(self) noexcept nogil:
        cdef int m = self.state.m
        for _ in range(self.tries):
            normals(self.rng, m, self.shift)
            add(m, -1, self.origin, self.shift)
            solve_vector(self.root, self.shift)
            apply(self.vectors, self.shift, self.feeds)
            if self.walls_hold(False):
                self.write()
                if self.others_hold():
                    self.tally(1, 0)
                    return True
        return False

    cdef void slide(self) noexcept nogil:
        self.find_basis()
        self.reflect()
        self.shrink_first(self.echoes)
        if self.cautious:
            self.shrink_first(self.state.m)
        self.feed(self.position)
        self.walls_hold(True)
        self.publish(self.position)

    cdef void trace(self, int i) noexcept nogil:
        """Fill `vectors` and `loads` from the responses to the shocks and to the impulse."""
        cdef int j, t, h, n = self.state.n, k = self.state.k
        cdef int probes = self.linear.probes.weights.rows
        copy_vector(n, self.impulse, row(at_horizon(self.paths, n, 0), k))
        propagate(self.state.lag_coefs, self.paths)
        for t in range(self.starts[0]):
            self.put_regressors(k, t + 1, t)
        for j in range(k):
            for t in range(self.starts[j + 1] - self.starts[j]):
                self.put_regressors(j, t + 1, self.starts[j] + t)
        copy(self.linear.dated_x, band(self.vectors, self.starts[k], self.vectors.rows))

        for h in range(self.horizon):
            apply(self.linear.probes.weights, row(at_horizon(self.paths, n, h), k), self.probed)
            t = self.horizon - 1 - h
            for j in range(probes):
                row(self.loads, j)[t] = self.probed[j]
                row(self.loads, probes + j)[t] = self.probed[j] + (
                    entry(self.loads, probes + j, t + 1) if h else 0)
        for j in range(k):
            row(self.loads, 2 * probes + j)[0] = -entry(self.state.rotation, j, i)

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

    cdef void reflect(self) noexcept nogil:
        cdef int w, m = self.state.m, size = self.spanned - self.echoes
        cdef Matrix source = block(self.coordinates, 0, self.echoes, self.coordinates.rows, size)
        cdef bint moved
        for w in range(self.count):
            gather(&self.walls[w], source, row(self.billiard.walls, w))
            self.billiard.gaps[w] = self.margins[self.walls[w].restriction]
        copy_vector(self.spanned, self.origin, self.trial)
        normals(self.rng, size, self.billiard.velocity)
        # A quarter turn is a fresh draw wherever there is no wall. So it does not matter which
        # directions complete the basis when the vectors are dependent.
        moved = self.billiard.glide(self.count, size, self.trial + self.echoes, M_PI / 2, False)
        self.stalls += not moved
        normals(self.rng, m - self.spanned, self.trial + self.spanned)
        moved = moved and self.trial_holds()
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
        self.feed(self.trial)
        return self.walls_hold(False) and self.trial_holds()

    cdef void feed(self, const double* z) noexcept nogil:
        """Write the products of δ with the vectors, from its coordinates."""
        combine(self.spanned, 1, z, -1, self.origin, self.shift)
        apply(self.coordinates, self.shift, self.feeds)

    cdef bint walls_hold(self, bint regardless) noexcept nogil:
        """Turn `feeds` into φ, and fill `changed` up to a margin that fails, or `regardless`."""
        cdef int j, t, s, w
        cdef double change
        cdef double* feeds
        cdef Wall wall
        for j in range(self.state.k):
            feeds = self.feeds + self.starts[j]
            for t in range(self.starts[j + 1] - self.starts[j]):
                for s in range(t):
                    feeds[t] += feeds[s] * self.feeds[t - s - 1]
        for w in range(self.count):
            wall = self.walls[w]
            change = dot(wall.length, wall.loads, self.feeds + wall.own)
            if wall.rival >= 0:
                change -= dot(wall.length, wall.loads, self.feeds + wall.rival)
            self.changed[wall.restriction] = self.margins[wall.restriction] + wall.sign * change
            if not (self.changed[wall.restriction] > 0 or regardless):
                return False
        return True

    cdef bint trial_holds(self) noexcept nogil:
        if self.constraints.nonlinear_in_coefs:
            self.publish(self.trial)
        return self.others_hold()

    cdef bint others_hold(self) noexcept nogil:
        """Check the state against the restrictions on B that are not walls."""
        return not self.constraints.nonlinear_in_coefs or (
            self.constraints.linear_hold(0, self.linear.dynamic)
            and self.constraints.nonlinear_hold())

    cdef void publish(self, const double* z) noexcept nogil:
        combine(self.state.m, 1, z, -1, self.origin, self.shift)
        self.reflections.leave(self.basis, self.shift)
        solve_vector(self.root, self.shift)
        self.write()

    cdef void write(self) noexcept nogil:
        """Put the δ in `shift` into the state. Only nonlinear restrictions call for a second."""
        if self.written:
            copy(self.saved, self.state.coefs)
        self.written = True
        add_outer(self.state.coefs, 1, self.shift, self.impulse)
        self.state.stamp.coefs += 1


cdef inline void gather(Wall* wall, Matrix source, double* out) noexcept nogil:
    """Write a wall's normal from the rows of `source`, one for each vector."""
    cdef int t
    clear_vector(source.cols, out)
    for t in range(wall.length):
        add(source.cols, wall.sign * wall.loads[t], row(source, wall.own + t), out)
        if wall.rival >= 0:
            add(source.cols, -wall.sign * wall.loads[t], row(source, wall.rival + t), out)
