"""Moves on each shock's stochastic volatility."""

import numpy as np

from libc.math cimport exp, log, sqrt

from ..algebra.blas cimport dot, scale
from ..algebra.matrix cimport Matrix, copy, copy_vector, row
from ..algebra.variates cimport pick, uniform
from ..constraints.zeros cimport Zeros
from ..moves.frame cimport Frame
from ..moves.log_variance cimport LogVariance
from ..moves.move cimport Move
from ..moves.shrink cimport Bracket, on_line
from .scales cimport Scales

# The dates in each small move.
cdef enum:
    SPAN = 25


cdef class Paths(Move):
    """Take the moves of common volatility, one shock at a time, as proposals.

    Those hold fixed the shock's responses at h = 0. The state has them at the mean of h, so its
    column of L stretches. One more step moves the level of h alone, of which only the prior can
    tell: its weight exp(h̄) has the power `prior_df`/2 in the density.
    """

    cdef Frame frame
    cdef Scales scales
    cdef LogVariance kernel
    cdef Zeros zeros
    cdef int j
    cdef double prior_df, curvature, slope, prior_square, level
    cdef double* saved
    cdef Matrix chol, rotation

    def __init__(self, Frame frame, Scales scales, prior, double prior_df):
        super().__init__(frame.constraints)
        cdef int n = self.state.n
        self.frame, self.zeros = frame, frame.constraints.zeros
        self.scales, self.prior_df = scales, prior_df
        self.kernel = LogVariance(self.state.bit_generator, 1, scales.fat_tails, prior,
                                  np.zeros(3 + 2 * scales.dates), np.zeros(scales.dates))
        self.saved = self.vector(self.state.own.cols)
        self.chol, self.rotation = self.matrix(n, n), self.matrix(n, n)

    cdef void step(self) noexcept nogil:
        cdef int j, start, dates = self.scales.dates
        self.scales.errors.refresh()
        self.constraints.draw_level()
        for j in range(self.state.n):
            self.j = j
            self.move_level()
            self.load()
            self.kernel.move_all(1)
            self.tally(self.attempt(), 1)
            # Restrictions that read the scales refuse most large moves.
            for _ in range(1 + self.scales.read[j] * dates // SPAN):
                start = pick(self.rng, dates + SPAN - 1) + 1 - SPAN
                self.load()
                self.kernel.move_dates(max(start, 0), min(start + SPAN, dates))
                self.attempt()
            self.load()
            self.kernel.move_persistence()
            self.kernel.draw_variance()
            copy_vector(2, self.kernel.parameters, self.scales.process(j))

    cdef void move_level(self) noexcept nogil:
        cdef int t, dates = self.scales.dates
        cdef double* h = self.scales.path(self.j)
        cdef double* errors = row(self.scales.errors.values, self.j)
        cdef double* imagined = errors + dates
        cdef double rest = 1 - self.scales.temper, df = self.prior_df + rest * dates
        cdef double phi = self.scales.process(self.j)[0], variance = self.scales.process(self.j)[1]
        cdef Bracket bracket
        self.curvature = (1 - phi * phi + (dates - 1) * (1 - phi) ** 2) / variance
        self.slope = df / 2 - (1 - phi * phi) * h[0] / variance
        for t in range(1, dates):
            self.slope -= (1 - phi) * (h[t] - phi * h[t - 1]) / variance
        self.prior_square = dot(self.scales.width - dates, imagined, imagined)
        if rest:
            self.prior_square += rest * dot(dates, errors, errors)
        self.prior_square *= exp(self.scales.level(self.j))
        self.level = log(uniform(self.rng)) - self.prior_square / 2
        bracket = on_line(self.rng, 6 / sqrt(self.curvature + max(df, 0.0) / 2))
        if self.shrink(&bracket):
            for t in range(dates):
                h[t] += bracket.point

    cdef bint admits(self, double point) noexcept nogil:
        return (self.slope * point - self.curvature * point * point / 2
                - self.prior_square * exp(point) / 2) > self.level

    cdef void load(self) noexcept nogil:
        """Hand shock j to the kernel."""
        cdef int t, j = self.j
        cdef double level = self.scales.level(j), weight = self.scales.temper * exp(level)
        cdef double* errors = row(self.scales.errors.values, j)
        copy_vector(2, self.scales.process(j), self.kernel.parameters)
        self.kernel.parameters[2], self.kernel.n = self.scales.df(j)[0], self.scales.temper
        copy_vector(self.scales.dates, self.scales.path(j), self.kernel.h)
        for t in range(self.scales.dates):
            self.kernel.squares[t] = weight * errors[t] * errors[t]
        for t in range(self.scales.dates if self.scales.fat_tails else 0):
            self.kernel.outliers[t] = 2 * log(row(self.state.own, j)[t]) + level - self.kernel.h[t]

    cdef bint attempt(self) noexcept nogil:
        """Go where the kernel has gone, if the restrictions allow."""
        cdef int t, j = self.j
        cdef double* own = row(self.state.own, j)
        cdef double before = self.scales.level(j), after, bar
        self.constraints.redraw_level()
        bar = self.log_volume(0) + log(uniform(self.rng))
        copy_vector(self.state.own.cols, own, self.saved)
        copy(self.state.chol, self.chol)
        copy(self.state.rotation, self.rotation)

        copy_vector(2, self.kernel.parameters, self.scales.process(j))
        self.scales.df(j)[0] = self.kernel.parameters[2]
        copy_vector(self.scales.dates, self.kernel.h, self.scales.path(j))
        after = self.scales.level(j)
        for t in range(self.scales.dates):
            own[t] = exp((self.kernel.h[t] - after + self.kernel.outliers[t]) / 2)
        self.stretch(exp((after - before) / 2))
        if self.log_volume((after - before) / 2) > bar and self.constraints.hold():
            scale(self.scales.width, exp((before - after) / 2), row(self.scales.errors.values, j))
            return True
        copy_vector(self.state.own.cols, self.saved, own)
        copy(self.chol, self.state.chol)
        copy(self.rotation, self.state.rotation)
        self.touch()
        return False

    cdef void stretch(self, double factor) noexcept nogil:
        """Multiply column j of L, and split that into P and Q again."""
        scale(self.state.n, factor, row(self.state.rotation, self.j))
        self.frame.split_impact(self.chol)
        self.touch()

    cdef void touch(self) noexcept nogil:
        self.state.stamp.chol += 1
        self.state.stamp.rotation += 1
        self.state.touch_data()

    cdef double log_volume(self, double log_stretch) noexcept nogil:
        """What zeros add to the log density along a stretch, as in the column move."""
        cdef int member, power = 0
        if self.zeros is None:
            return 0
        for member in range(self.zeros.starts[self.j], self.zeros.starts[self.j + 1]):
            power += -1 if self.zeros.members[member] < self.zeros.forms.structural else 1
        self.zeros.refresh()
        return self.zeros.log_volume(self.zeros.normals) + power * log_stretch
