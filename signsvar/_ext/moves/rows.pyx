"""Each row of the triangular form of Σ, at fixed Q."""

from libc.math cimport INFINITY, M_PI, cos, exp, log, sin, sqrt

from ..algebra.blas cimport (
    add_outer, apply, combine, invert_lower, multiply, scale, solve_right, solve_vector,
)
from ..algebra.gaussian cimport normals
from ..algebra.matrix cimport Matrix, T, band, block, copy, copy_column, copy_vector, entry, row
from ..algebra.variates cimport chi_square, uniform
from ..constraints.constraints cimport Constraints
from ..constraints.linear cimport Linear
from ..posteriors.posterior cimport Posterior
from .move cimport Move
from .reflect cimport Billiard
from .shrink cimport Bracket, on_circle, on_line


cdef class Rows(Move):
    """Write uᵢ = b'u₍<ᵢ₎ + σeᵢ and Ub = w + σz, where the posterior's row factor is [U w; 0 s].

    Reflect in z at fixed σ, then move σ at fixed z. Every linear margin feels the row through one
    number, its channel: entry i of a column of L (or of the difference of two), or entry i of
    P⁻¹f for a restriction f on A₀. So the restrictions come down to an interval for each channel.
    Taken from the top, a row changes neither the rows before it nor its effect on the later ones.
    The rows that zeros depend on are passed over.
    """

    cdef Posterior posterior
    cdef Linear linear
    cdef Billiard billiard
    cdef bint given_coefs

    cdef int impact_channels, channels
    cdef int* channel  # of each restriction
    cdef Matrix contrasts  # takes the named columns to the channels on L
    cdef Matrix turned  # the same combinations of Q's columns
    cdef Matrix vectors  # each channel's column of L, or its f
    cdef Matrix whitened  # U⁻ᵀ times the first i entries of those
    cdef Matrix leverage  # [i, r]: the change in margin r for a unit change in its channel
    cdef Matrix inverse  # P⁻¹
    cdef double* margins
    cdef double* lows
    cdef double* highs
    cdef double* before  # each channel's value, then its two parts
    cdef double* fixed
    cdef double* moving

    cdef int i
    cdef Matrix factor
    cdef double* w
    cdef double* z
    cdef double* trial
    cdef double* change
    cdef double* column
    cdef double sigma, df, level
    cdef bint along_sigma

    def __init__(self, Constraints constraints, Posterior posterior, bint given_coefs):
        cdef int r, c, n = constraints.state.n
        super().__init__(constraints)
        self.posterior, self.linear, self.given_coefs = posterior, constraints.linear, given_coefs
        cdef int on_impact = self.linear.structural, count = self.linear.count

        keys = [(self.linear.shocks[r], self.linear.rivals[r]) for r in range(on_impact)]
        numbers = {key: c for c, key in enumerate(dict.fromkeys(keys))}
        self.impact_channels = len(numbers)
        self.channels = self.impact_channels + count - on_impact
        self.channel = self.integers(
            [numbers[key] for key in keys] + list(range(self.impact_channels, self.channels)))
        self.contrasts = self.matrix(self.impact_channels, self.state.k)
        for (shock, rival), c in numbers.items():
            row(self.contrasts, c)[shock] = 1
            if rival >= 0:
                row(self.contrasts, c)[rival] = -1

        self.billiard = Billiard(2 * self.channels, n)
        self.turned = self.matrix(self.impact_channels, n)
        self.vectors, self.whitened = self.matrix(self.channels, n), self.matrix(self.channels, n)
        self.leverage, self.inverse = self.matrix(n, count), self.matrix(n, n)
        self.margins = self.vector(count)
        self.lows, self.highs = self.vector(self.channels), self.vector(self.channels)
        self.before = self.vector(self.channels)
        self.fixed, self.moving = self.vector(self.channels), self.vector(self.channels)
        self.w, self.z, self.trial = self.vector(n), self.vector(n), self.vector(n)
        self.change, self.column = self.vector(n), self.vector(n)

    cdef void step(self) noexcept nogil:
        cdef int i
        self.open_sweep()
        for i in range(self.state.n):
            self.open_row(i)
            if self.constraints.zeros is None or self.constraints.zeros.steady_rows[i]:
                self.move_row()
            self.close_row()
        invert_lower(self.inverse, self.state.chol)
        self.state.stamp.chol += 1

    cdef void move_row(self) noexcept nogil:
        if self.i:
            self.constraints.redraw_level()
            self.reflect()
            if self.cautious:
                self.shrink_z()
        self.constraints.redraw_level()
        self.move_sigma()

    cdef void open_sweep(self) noexcept nogil:
        cdef int i, r, n = self.state.n, split = self.linear.structural, count = self.linear.count
        cdef Matrix chol = self.state.chol
        self.constraints.draw_level()
        self.posterior.open_rows(self.given_coefs)
        self.linear.margins(0, count, self.margins)
        invert_lower(chol, self.inverse)
        multiply(self.contrasts, band(self.state.rotation, 0, self.state.k), self.turned)
        multiply(self.turned, T(chol), band(self.vectors, 0, self.impact_channels))
        copy(band(self.linear.normals, split, count),
             band(self.vectors, self.impact_channels, self.channels))
        multiply(T(chol), T(band(self.linear.normals, 0, split)),
                 block(self.leverage, 0, 0, n, split))
        for i in range(n):
            scale(split, entry(self.inverse, i, i), row(self.leverage, i))
            for r in range(split, count):
                row(self.leverage, i)[r] = entry(self.state.rotation, self.linear.shocks[r], i)

    cdef void open_row(self, int i) noexcept nogil:
        cdef int c
        cdef double* p = row(self.inverse, i)
        self.i = i
        self.factor = self.posterior.row_factor(i)
        self.df = self.posterior.row_df(i)
        self.sigma = 1 / p[i]
        copy_column(band(self.factor, 0, i), i, self.w)
        apply(band(self.factor, 0, i), p, self.z)
        scale(i, -1, self.z)
        self.whiten()
        apply(block(self.whitened, 0, 0, self.channels, i), self.w, self.fixed)
        for c in range(self.impact_channels, self.channels):
            self.fixed[c] = entry(self.vectors, c, i) - self.fixed[c]
        self.load(self.z)
        for c in range(self.channels):
            self.before[c] = self.value(c, self.sigma)
        self.find_intervals()

    cdef void whiten(self) noexcept nogil:
        cdef int c, last = self.i - 1
        cdef Matrix whitened = block(self.whitened, 0, 0, self.channels, self.i)
        if not self.posterior.nested_rows:
            copy(block(self.vectors, 0, 0, self.channels, self.i), whitened)
            solve_right(whitened, block(self.factor, 0, 0, self.i, self.i))
        elif last >= 0:
            # Only the last entry is new, and `fixed` still holds the sum that it needs.
            for c in range(self.channels):
                row(whitened, c)[last] = (
                    entry(self.vectors, c, last) - self.fixed[c] if c < self.impact_channels
                    else self.fixed[c]
                ) / entry(self.factor, last, last)

    cdef void find_intervals(self) noexcept nogil:
        """Find how far each channel may fall and rise."""
        cdef int r, c
        cdef double pull
        cdef double* leverage = row(self.leverage, self.i)
        for c in range(self.channels):
            self.lows[c] = self.highs[c] = 0
        for r in range(self.linear.count):
            c, pull = self.channel[r], leverage[r] / max(self.margins[r], 1e-200)
            self.lows[c], self.highs[c] = max(self.lows[c], pull), max(self.highs[c], -pull)
        for c in range(self.channels):
            self.lows[c] = -1 / self.lows[c] if self.lows[c] > 0 else -INFINITY
            self.highs[c] = 1 / self.highs[c] if self.highs[c] > 0 else INFINITY

    cdef void load(self, const double* z) noexcept nogil:
        """Set the part of each channel that depends on z."""
        cdef int c
        apply(block(self.whitened, 0, 0, self.channels, self.i), z, self.moving)
        for c in range(self.impact_channels):
            self.moving[c] += entry(self.turned, c, self.i)

    cdef inline double value(self, int c, double sigma) noexcept nogil:
        if c < self.impact_channels:
            return self.fixed[c] + sigma * self.moving[c]
        return self.fixed[c] / sigma - self.moving[c]

    cdef bint allows(self, const double* z, double sigma) noexcept nogil:
        """Tell whether all restrictions hold at σ and at z, which is loaded."""
        cdef int c
        for c in range(self.channels):
            if not self.lows[c] < self.value(c, sigma) - self.before[c] < self.highs[c]:
                return False
        if not self.constraints.any_nonlinear:
            return True
        self.set_row(z, sigma)
        return self.constraints.nonlinear_hold()

    cdef void reflect(self) noexcept nogil:
        cdef int c, count = 0, i = self.i
        cdef double slope
        cdef double* y
        cdef bint moved
        for c in range(self.channels):
            slope, y = self.sigma if c < self.impact_channels else -1, row(self.whitened, c)
            if self.lows[c] > -INFINITY:
                combine(i, slope, y, 0, y, row(self.billiard.walls, count))
                self.billiard.gaps[count] = -self.lows[c]
                count += 1
            if self.highs[c] < INFINITY:
                combine(i, -slope, y, 0, y, row(self.billiard.walls, count))
                self.billiard.gaps[count] = self.highs[c]
                count += 1
        copy_vector(i, self.z, self.trial)
        normals(self.rng, i, self.billiard.velocity)
        moved = self.billiard.glide(count, i, self.trial, M_PI / 2, False)
        self.stalls += not moved
        self.load(self.trial)
        moved = moved and self.allows(self.trial, self.sigma)
        self.settle(moved)
        self.tally(moved, self.billiard.bounces)

    cdef void shrink_z(self) noexcept nogil:
        cdef Bracket bracket = on_circle(self.rng, 2 * M_PI)
        self.along_sigma = False
        normals(self.rng, self.i, self.billiard.velocity)
        self.settle(self.shrink(&bracket))

    cdef void settle(self, bint moved) noexcept nogil:
        if moved:
            copy_vector(self.i, self.trial, self.z)
        else:
            self.load(self.z)

    cdef void move_sigma(self) noexcept nogil:
        """Try an unrestricted draw, and failing that a slice step in log σ.

        The chance of failing does not depend on the current σ, so the mixture is valid.
        """
        cdef Bracket bracket
        cdef double sigma = entry(self.factor, self.i, self.i) / sqrt(chi_square(self.rng, self.df))
        if self.allows(self.z, sigma):
            self.sigma = sigma
            return
        self.along_sigma = True
        self.level = self.log_density(self.sigma) + log(uniform(self.rng))
        bracket = on_line(self.rng, 5 / sqrt(self.df))  # seven standard deviations
        if self.shrink(&bracket):
            self.sigma *= exp(bracket.point)

    cdef double log_density(self, double sigma) noexcept nogil:
        return -self.df * log(sigma) - (entry(self.factor, self.i, self.i) / sigma) ** 2 / 2

    cdef bint admits(self, double point) noexcept nogil:
        cdef double sigma
        if self.along_sigma:
            sigma = self.sigma * exp(point)
            return self.log_density(sigma) > self.level and self.allows(self.z, sigma)
        combine(self.i, cos(point), self.z, sin(point), self.billiard.velocity, self.trial)
        self.load(self.trial)
        return self.allows(self.trial, self.sigma)

    cdef void close_row(self) noexcept nogil:
        cdef int c, r
        cdef double* change = self.before
        cdef double* leverage = row(self.leverage, self.i)
        self.set_row(self.z, self.sigma)
        for c in range(self.channels):
            change[c] = self.value(c, self.sigma) - self.before[c]
        for c in range(self.impact_channels):
            row(self.vectors, c)[self.i] = self.value(c, self.sigma)
        for r in range(self.linear.count):
            self.margins[r] += leverage[r] * change[self.channel[r]]

    cdef void set_row(self, const double* z, double sigma) noexcept nogil:
        cdef double* p = row(self.inverse, self.i)
        combine(self.i, -1, z, -1 / sigma, self.w, p)
        solve_vector(block(self.factor, 0, 0, self.i, self.i), p)
        p[self.i] = 1 / sigma
        if self.constraints.any_nonlinear:
            self.publish_row(p)

    cdef void publish_row(self, const double* p) noexcept nogil:
        """Bring P up to date for the nonlinear restrictions, by Sherman and Morrison's formula."""
        cdef int i = self.i
        cdef Matrix later = block(self.state.chol, i, 0, self.state.n - i, i + 1)
        apply(T(block(self.state.chol, 0, 0, i + 1, i + 1)), p, self.change)
        cdef double pivot = self.change[i]
        self.change[i] -= 1
        copy_column(later, i, self.column)
        add_outer(later, -1 / pivot, self.column, self.change)
        self.state.stamp.chol += 1
