"""Moves on common stochastic volatility, given the squared lengths of the orthogonal errors."""

from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.math cimport INFINITY, M_PI, cos, exp, fabs, lgamma, log, sin, sqrt

from ..algebra.bits cimport bitgen_t
from ..algebra.blas cimport add
from ..algebra.gaussian cimport normals
from ..algebra.matrix cimport clear_vector, copy_vector
from ..algebra.variates cimport chi_square, pick, uniform
from .shrink cimport Bracket, narrow, on_circle, on_line

cdef enum:
    LONGEST_BLOCK = 64
    NEWTON_STEPS = 8
    SHORT_SAMPLE = 200  # from here on, a slice step on σ² narrows as its posterior does


cdef class LogVariance(Workspace):
    """The errors have variances λₜexp(hₜ)Σ, with hₜ = φhₜ₋₁ + σeₜ and λₜ ~ IG(d/2, d/2).

    `latent` holds φ, σ² and d, then h, then log λ, and `squares` holds uₜ'Σ⁻¹uₜ. The caller writes
    both before a move. `prior` has the mean and deviation of φ, the shape and scale of σ², and
    the bounds of d. To raise the likelihood to a power, multiply `n` and `squares` by it.

    Each public move is reversible, so that it can serve as a proposal which the restrictions
    accept or refuse. Moves on h have λ integrated out, and end by drawing it afresh.
    """

    def __init__(self, bit_generator, int n, bint fat_tails, prior, latent, squares):
        self.bit_generator = bit_generator
        self.rng = <bitgen_t*>PyCapsule_GetPointer(bit_generator.capsule, "BitGenerator")
        self.n, self.count, self.fat_tails = n, len(squares), fat_tails
        self.phi_mean, self.phi_deviation, self.shape, self.scale = prior[:4]
        self.least_df, self.most_df = prior[4:]
        self.parameters = self.wrap(latent[None]).data
        self.h, self.outliers = self.parameters + 3, self.parameters + 3 + self.count
        self.squares = self.wrap(squares[None]).data
        self.mean, self.noise = self.vector(self.count), self.vector(self.count)
        self.trial, self.pivots = self.vector(self.count), self.vector(self.count)
        self.curvatures, self.first_guess = self.vector(self.count), self.vector(self.count)

    def renew(self, int rounds):
        with nogil:
            self.move_all(rounds)

    def renew_dates(self, int start, int stop):
        with nogil:
            self.move_dates(start, stop)

    def renew_parameters(self):
        """Move φ, σ² and d given h and λ, of which no restriction can tell."""
        with nogil:
            self.move_persistence()
            self.draw_variance()
            if self.fat_tails:
                self.move_df(TAILS_GIVEN_OUTLIERS)

    cdef void move_all(self, int rounds) noexcept nogil:
        """Move everything. The steps run forwards or backwards, to make the whole reversible."""
        cdef int i, step
        cdef bint backwards = pick(self.rng, 2)
        self.guess_path()
        for i in range(rounds * STEPS):
            step = STEPS - 1 - i % STEPS if backwards else i % STEPS
            if step == PATH or step == SECOND_PATH:
                self.move_path(0, self.count)
            elif step == PERSISTENCE:
                self.move_persistence()
            elif step == VARIANCE:
                self.draw_variance()
            elif step == TOGETHER:
                self.move_together()
            elif self.fat_tails:
                self.move_df(TAILS)
        self.draw_outliers(0, self.count)

    cdef void guess_path(self) noexcept nogil:
        """Start Newton's steps from the mode of h at parameters typical of the prior."""
        cdef int t
        cdef double phi = self.parameters[0]
        for t in range(self.count):
            self.first_guess[t] = log(self.squares[t] / self.n + 1e-300)
        self.parameters[0] = (1 + self.phi_mean) / 2
        self.approximate(2 * self.scale / self.shape, sqrt(self.least_df * self.most_df))
        self.parameters[0] = phi
        copy_vector(self.count, self.trial, self.first_guess)

    cdef void move_dates(self, int start, int stop) noexcept nogil:
        """Move h and λ at some dates only."""
        self.move_path(start, stop)
        self.draw_outliers(start, stop)

    cdef double likelihood(self, const double* h, int start, int stop, double df) noexcept nogil:
        cdef int t
        cdef double ratio, total = 0, product = 1
        for t in range(start, stop):
            ratio = self.squares[t] * exp(-h[t])
            total += self.n * h[t]
            if not self.fat_tails:
                total += ratio
                continue
            product *= 1 + ratio / df
            if product > 1e100 or t == stop - 1:  # one logarithm serves many dates
                total, product = total + (df + self.n) * log(product), 1
        return -total / 2

    cdef void move_path(self, int start, int stop) noexcept nogil:
        """Take blocks of dates in turn, each about as long as the data let it be."""
        cdef double df = self.parameters[2]
        cdef double information = self.n / 2.0 * (df / (df + self.n + 2) if self.fat_tails else 1)
        cdef double reach = (1.5 + 3 * uniform(self.rng)) / sqrt(self.parameters[1] * information)
        cdef int i, first, length = 1 + <int>min(reach, <double>LONGEST_BLOCK)
        cdef int origin = start - pick(self.rng, length)
        cdef int blocks = (stop - origin + length - 1) // length
        cdef bint backwards = pick(self.rng, 2)
        for i in range(blocks):
            first = origin + length * (blocks - 1 - i if backwards else i)
            self.move_block(max(first, start), min(first + length, stop))

    cdef void move_block(self, int start, int stop) noexcept nogil:
        """Take an elliptical slice step round the prior of some dates, given their neighbours."""
        cdef int t
        cdef double c, s, df = self.parameters[2]
        cdef double level = self.likelihood(self.h, start, stop, df) + log(uniform(self.rng))
        cdef Bracket bracket = on_circle(self.rng, 2 * M_PI)
        clear_vector(stop - start, self.curvatures + start)
        clear_vector(stop - start, self.mean + start)
        self.condition(start, stop, self.parameters[1])
        normals(self.rng, stop - start, self.noise + start)
        self.colour(start, stop, self.parameters[1], self.noise)
        while True:
            c, s = cos(bracket.point), sin(bracket.point)
            for t in range(start, stop):
                self.trial[t] = self.mean[t] + c * (self.h[t] - self.mean[t]) + s * self.noise[t]
            if self.likelihood(self.trial, start, stop, df) > level:
                copy_vector(stop - start, self.trial + start, self.h + start)
                return
            if not narrow(&bracket, self.rng):
                return

    cdef void condition(self, int start, int stop, double variance) noexcept nogil:
        """Combine the prior of some dates, given their neighbours, with a normal likelihood.

        Its logarithm has `curvatures`, and at h = 0 the slopes in `mean`. This leaves the result's
        `mean`, and the `pivots` of its tridiagonal precision.
        """
        cdef int t, last = self.count - 1
        cdef double below = 0, phi = self.parameters[0], link = phi / variance
        cdef double pull = link * self.h[start - 1] if start else 0
        for t in range(start, stop):
            self.pivots[t] = sqrt((1 + phi * phi * (1 - (t == 0) - (t == last))) / variance
                                  + self.curvatures[t] - below * below)
            if t == stop - 1 and t < last:
                pull += link * self.h[stop]
            self.mean[t] = (self.mean[t] + pull) / self.pivots[t]
            below = link / self.pivots[t]
            pull = below * self.mean[t]
        self.colour(start, stop, variance, self.mean)

    cdef void colour(self, int start, int stop, double variance, double* z) noexcept nogil:
        """Give standard normal numbers the precision that `condition` has left."""
        cdef int t
        cdef double later = 0, link = self.parameters[0] / variance
        for t in range(stop - 1, start - 1, -1):
            later = z[t] = (z[t] + link / self.pivots[t] * later) / self.pivots[t]

    cdef void draw_outliers(self, int start, int stop) noexcept nogil:
        cdef int t
        cdef double df = self.parameters[2]
        for t in range(start, stop if self.fat_tails else start):
            self.outliers[t] = log(
                (df + self.squares[t] * exp(-self.h[t])) / chi_square(self.rng, df + self.n))

    cdef void sum_up(self, const double* h) noexcept nogil:
        cdef int t
        self.whole, self.neighbours = h[0] * h[0], 0
        for t in range(1, self.count):
            self.whole += h[t] * h[t]
            self.neighbours += h[t] * h[t - 1]
        self.inner = self.whole - h[0] * h[0] - h[self.count - 1] * h[self.count - 1]

    cdef double innovations(self, double phi) noexcept nogil:
        """The sum of (σeₜ)² of the path that was last summed up, which starts stationary."""
        return self.whole + phi * (phi * self.inner - 2 * self.neighbours)

    cdef void draw_variance(self) noexcept nogil:
        self.sum_up(self.h)
        self.parameters[1] = (2 * self.scale + self.innovations(self.parameters[0])) / chi_square(
            self.rng, 2 * self.shape + self.count)

    cdef void move_persistence(self) noexcept nogil:
        self.sum_up(self.h)
        self.parameters[0] += self.slice_step(PERSISTENCE, 2)

    cdef void move_df(self, Step step) noexcept nogil:
        self.parameters[2] *= exp(self.slice_step(step, 2))

    cdef void move_together(self) noexcept nogil:
        """Move σ² and d, while h keeps its place in a normal approximation to its distribution.

        Given h both are all but fixed, while the data can hardly tell a rough path from fat tails.
        So the direction raises or lowers both.
        """
        cdef int t
        cdef double shift, angle = M_PI / 4 * uniform(self.rng) if self.fat_tails else 0
        cdef double own, later = 0, link = self.parameters[0] / self.parameters[1]
        self.along_variance, self.along_df = cos(angle), sin(angle)
        self.approximate(self.parameters[1], self.parameters[2])
        for t in range(self.count - 1, -1, -1):
            own = self.h[t] - self.mean[t]
            self.noise[t], later = self.pivots[t] * own - link / self.pivots[t] * later, own
        shift = self.slice_step(TOGETHER, 3 * sqrt(min(<double>SHORT_SAMPLE / self.count, 1)))
        if shift:
            self.parameters[1] *= exp(shift * self.along_variance)
            self.parameters[2] *= exp(shift * self.along_df)
            copy_vector(self.count, self.trial, self.h)

    cdef void approximate(self, double variance, double df) noexcept nogil:
        """Take Newton's steps towards the mode of h. They must not start from h itself."""
        cdef int t
        cdef double ratio, weight, longest
        cdef double* guess = self.trial
        copy_vector(self.count, self.first_guess, guess)
        for _ in range(NEWTON_STEPS):
            for t in range(self.count):
                ratio = self.squares[t] * exp(-guess[t])
                weight = df / (df + ratio) if self.fat_tails else 1
                ratio *= weight * (1 + self.fat_tails * self.n / df) / 2
                self.curvatures[t] = ratio * weight
                self.mean[t] = ratio - self.n / 2.0 + self.curvatures[t] * guess[t]
            self.condition(0, self.count, variance)
            longest = 0
            for t in range(self.count):
                longest = max(longest, fabs(self.mean[t] - guess[t]))
                guess[t] += min(max(self.mean[t] - guess[t], -2.0), 2.0)
            if longest < 0.3:
                return

    cdef double carry(self, double variance, double df) noexcept nogil:
        """Write the path that goes with σ² and d into `trial`, and return the log Jacobian."""
        cdef int t
        cdef double total = 0
        self.approximate(variance, df)
        copy_vector(self.count, self.noise, self.trial)
        self.colour(0, self.count, variance, self.trial)
        add(self.count, 1, self.mean, self.trial)
        for t in range(self.count):
            total -= log(self.pivots[t])
        return total

    cdef double slice_step(self, Step step, double width) noexcept nogil:
        """Return the displacement of a slice step under `log_density`."""
        cdef double level = self.log_density(step, 0) + log(uniform(self.rng))
        cdef Bracket bracket = on_line(self.rng, width)
        while not self.log_density(step, bracket.point) > level:
            if not narrow(&bracket, self.rng):
                return 0
        return bracket.point

    cdef double log_density(self, Step step, double shift) noexcept nogil:
        """That of a shift in φ, in log d, or in log σ² and log d together."""
        cdef int t
        cdef double phi = self.parameters[0], variance = self.parameters[1], df = self.parameters[2]
        cdef double total = 0
        if step == PERSISTENCE:
            phi += shift
            if not -1 < phi < 1:
                return -INFINITY
            return (log(1 - phi * phi) - self.innovations(phi) / variance
                    - ((phi - self.phi_mean) / self.phi_deviation) ** 2) / 2
        df *= exp(shift * self.along_df if step == TOGETHER else shift)
        if not self.least_df < df < self.most_df:
            return -INFINITY
        if step == TAILS:
            return self.without_outliers(self.h, df)
        if step == TOGETHER:
            variance *= exp(shift * self.along_variance)
            total = self.carry(variance, df)
            self.sum_up(self.trial)
            return (total + self.without_outliers(self.trial, df)
                    - (self.shape + self.count / 2.0) * log(variance)
                    - (self.scale + self.innovations(phi) / 2) / variance)
        for t in range(self.count):
            total += self.outliers[t] + exp(-self.outliers[t])
        return shift + self.count * (df * log(df / 2) / 2 - lgamma(df / 2)) - df * total / 2

    cdef double without_outliers(self, const double* h, double df) noexcept nogil:
        """The prior of log d and the likelihood with λ integrated out, in logarithms."""
        return log(df) + self.likelihood(h, 0, self.count, df) + self.count * (
            lgamma((df + self.n) / 2) - lgamma(df / 2) - self.n * log(df) / 2)
