"""Moves on the variances in regimes, the degrees of freedom and the Student-t weights."""

from libc.math cimport INFINITY, cbrt, cos, exp, lgamma, log, sin, sqrt

from ..algebra.gaussian cimport normals
from ..algebra.matrix cimport copy_vector, row
from ..algebra.variates cimport chi_square, uniform
from ..constraints.constraints cimport Constraints
from ..moves.move cimport Move
from ..moves.shrink cimport Bracket, on_line
from .scales cimport Scales

cdef enum Step:
    REGIME, TAILS, WEIGHTS

# Weights that restrictions read move in this many blocks of dates.
cdef enum:
    BLOCKS = 4


cdef class ScaleParameters(Move):
    """Slice steps on each shock's c and d, given its errors. See `Scales`.

    The prior of log d has the density d^`power` between `least` and `most`. Where the gₜ must stay
    they would pin d down. So it is their `scores` that stay: the standardised cube roots, which
    are all but standard normal whatever d is (Wilson and Hilferty 1931).
    """

    cdef Scales scales
    cdef double least, most, power
    cdef Step kind
    cdef int j, regime, start, stop
    cdef double level, df
    cdef double* errors
    cdef double* chi_squares
    cdef double* squares
    cdef double* logs
    cdef double* scores
    cdef double* along
    cdef double* across

    def __init__(self, Constraints constraints, Scales scales, double least, double most,
                 double power):
        super().__init__(constraints)
        self.scales, self.least, self.most, self.power = scales, least, most, power
        self.squares, self.logs = self.vector(scales.regimes + 1), self.vector(scales.regimes)
        self.scores = self.vector(scales.dates)
        self.along, self.across = self.vector(scales.dates), self.vector(scales.dates)

    cdef void step(self) noexcept nogil:
        cdef int j, part, dates = self.scales.dates
        self.scales.errors.refresh()
        self.constraints.draw_level()
        for j in range(self.state.n):
            self.j, self.errors = j, row(self.scales.errors.values, j)
            self.chi_squares = row(self.scales.chi_squares, j)
            self.scales.open(j)
            self.scales.add_up(self.errors, self.errors, self.squares)
            for part in range(self.scales.regimes if self.scales.regimes > 1 else 0):
                self.move_regime(part)
            if self.scales.fat_tails:
                self.move_df()
            for part in range(BLOCKS if self.scales.fat_tails and self.scales.read[j] else 0):
                self.move_weights(dates * part // BLOCKS, dates * (part + 1) // BLOCKS)
            self.scales.close(j)

    cdef void move_regime(self, int regime) noexcept nogil:
        cdef double count = self.scales.counts[regime]
        cdef double information = self.scales.temper * count * (1 - count / self.scales.dates) / 2
        self.regime = regime
        copy_vector(self.scales.regimes, self.scales.logs(self.j), self.logs)
        self.slice_step(REGIME, 8 / sqrt(information + 1 / self.scales.spread ** 2))

    cdef void move_df(self) noexcept nogil:
        cdef int t
        self.df = self.scales.df(self.j)[0]
        cdef double variance = 2 / (9 * (self.df + 1))
        for t in range(self.scales.dates if self.scales.read[self.j] else 0):
            self.scores[t] = (
                cbrt(self.chi_squares[t] / (self.df + 1)) - 1 + variance) / sqrt(variance)
        self.slice_step(TAILS, 4)

    cdef void move_weights(self, int start, int stop) noexcept nogil:
        """Take an elliptical slice step on normal vectors whose squared lengths are the gₜ."""
        cdef int t
        self.kind, self.start, self.stop, self.level = WEIGHTS, start, stop, -1
        normals(self.rng, stop - start, self.along + start)
        for t in range(start, stop):
            self.scores[t] = sqrt(self.chi_squares[t])
            self.across[t] = chi_square(self.rng, self.scales.df(self.j)[0])
        self.constraints.redraw_level()
        if not self.shrink_ellipse():
            self.go_back()

    cdef void slice_step(self, Step kind, double width) noexcept nogil:
        cdef Bracket bracket = on_line(self.rng, width)
        self.kind = kind
        self.level = self.go_to(0) + log(uniform(self.rng))
        self.constraints.redraw_level()
        if not self.shrink(&bracket):
            self.go_back()

    cdef void go_back(self) noexcept nogil:
        self.go_to(0)
        if self.scales.read[self.j]:
            self.scales.write(self.j, self.errors)

    cdef bint admits(self, double point) noexcept nogil:
        if not self.go_to(point) > self.level:
            return False
        if not self.scales.read[self.j]:
            return True
        self.scales.write(self.j, self.errors)
        return (self.constraints.linear_hold(self.constraints.linear.dated,
                                             self.constraints.linear.count)
                and self.constraints.nonlinear_hold())

    cdef double go_to(self, double point) noexcept nogil:
        """Set the parameters to a point of the present step, and return its log density."""
        cdef int t
        cdef double c, s
        if self.kind == TAILS:
            return self.set_df(self.df * exp(point))
        if self.kind == REGIME:
            copy_vector(self.scales.regimes, self.logs, self.scales.logs(self.j))
            self.scales.logs(self.j)[self.regime] += point
            self.scales.settle(self.j)
            return self.scales.log_density(self.j, self.errors, self.squares)
        c, s = cos(point), sin(point)
        for t in range(self.start, self.stop):
            self.chi_squares[t] = (
                (c * self.scores[t] + s * self.along[t]) ** 2 + s * s * self.across[t])
        return 0

    cdef double set_df(self, double df) noexcept nogil:
        cdef int t, dates = self.scales.dates
        cdef double root, total, half = (df + 1) / 2, variance = 1 / (9 * half)
        if not self.least < df < self.most:
            return -INFINITY
        self.scales.df(self.j)[0] = df
        total = (self.power * log(df) + self.scales.log_tails(self.j)
                 + self.scales.log_density(self.j, self.errors, self.squares))
        if not self.scales.read[self.j]:
            return total
        for t in range(dates):
            root = 1 - variance + sqrt(variance) * self.scores[t]
            if not root > 0:
                return -INFINITY
            self.chi_squares[t] = 2 * half * root * root * root
            total += (3 * half - 1) * log(root) - self.chi_squares[t] / 2
        return total + dates * ((half - 0.5) * log(half) - lgamma(half))
