"""Restrictions on shocks' contributions to history, and the weights that they call for."""

import numpy as np

from libc.math cimport INFINITY, NAN, exp, expm1, fabs, log, log1p, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcmp

from ..algebra.bits cimport bitgen_t
from ..algebra.blas cimport accumulate, dot, multiply, solve_right, weigh
from ..algebra.gaussian cimport normals
from ..algebra.matrix cimport Matrix, T, band, copy, copy_vector, entry, lower, row, view
from ..algebra.variates cimport uniform
from ..state cimport State
from .nonlinear cimport ForecastError, Nonlinear

# A node of an integral is dropped below this share of another.
cdef double NEGLIGIBLE = 1e-8


cdef class Windows(ForecastError):
    """The shocks in some windows of one length, and their effects on w'y at a window's end.

    `turned` holds the effects and then the shocks of each window, after an `update`.
    """

    cdef int* dates
    cdef Matrix x, y, errors, unturned, turned, rotation
    cdef int64_t data_seen, errors_seen

    def __init__(self, State state, weights, int periods, firsts):
        super().__init__(state, 0, weights, periods)
        cdef int count = periods * len(firsts), n = state.n
        self.dates = self.integers(np.add.outer(firsts, range(periods)).ravel())
        self.x, self.y = self.matrix(count, state.m), self.matrix(count, n)
        self.errors, self.rotation = self.matrix(count, n), self.matrix(n, n)
        self.unturned = self.matrix(periods + count, n)
        self.turned = self.matrix(periods + count, n)
        self.loadings = band(self.unturned, 0, periods)
        self.data_seen = self.errors_seen = -1

    cdef void update(self) noexcept nogil:
        cdef int n = self.state.n
        cdef Matrix innovations = band(self.unturned, self.loadings.rows, self.unturned.rows)
        if self.refresh():
            self.find_errors()
            copy(self.errors, innovations)
            solve_right(innovations, T(lower(self.state.chol)))
        elif not memcmp(self.rotation.data, self.state.rotation.data, n * n * sizeof(double)):
            return  # A trial changes Q without a new stamp.
        copy(self.state.rotation, self.rotation)
        multiply(self.unturned, T(self.rotation), self.turned)

    cdef void find_errors(self) noexcept nogil:
        cdef int t
        for t in range(self.x.rows if self.data_seen != self.state.stamp.data else 0):
            copy_vector(self.state.m, row(self.state.x, self.dates[t]), row(self.x, t))
            copy_vector(self.state.n, row(self.state.y, self.dates[t]), row(self.y, t))
        if self.errors_seen != self.state.stamp.coefs:
            copy(self.y, self.errors)
            accumulate(-1, self.x, self.state.coefs, 1, self.errors)
        self.data_seen, self.errors_seen = self.state.stamp.data, self.state.stamp.coefs


def share_windows(kernels):
    """Let the contributions to one series over equal spans do their common work once."""
    cdef Contribution one
    alike = {}
    for one in [kernel for kernel in kernels if type(kernel) is Contribution]:
        alike.setdefault((one.weights.tobytes(), one.responses.rows), []).append(one)
    for (_, periods), group in alike.items():
        one = group[0]
        windows = Windows(one.state, one.weights, periods, [one.first for one in group])
        for place, one in enumerate(group):
            one.windows, one.place = windows, place


cdef class Contribution(ForecastError):
    """The gap between one shock's absolute contribution and the others', over the total."""

    cdef Windows windows
    cdef int place
    cdef object weights
    cdef Matrix responses
    cdef double* sizes
    cdef int first
    cdef bint dominant, against_sum
    cdef Contribution sibling  # the next restriction in a simulation

    def __init__(self, State state, int shock, weights, int first, int periods, str kind):
        super().__init__(state, shock, weights, periods)
        self.first = first
        self.involves_coefs = state.m > 0
        self.involves_free = self.involves_data = True
        self.dominant = kind in ("largest", "overwhelming")
        self.against_sum = kind in ("overwhelming", "negligible")
        self.weights, self.windows = weights, Windows(state, weights, periods, [first])
        self.responses = self.matrix(periods, state.n)
        self.sizes = self.vector(state.n)

    cdef double margin(self) noexcept nogil:
        cdef int periods = self.responses.rows, start = periods * (1 + self.place)
        self.windows.update()
        return self.gap(self.windows.turned, band(self.windows.turned, start, start + periods))

    cdef void respond(self) noexcept nogil:
        """Set `responses` to the effects of unit shocks, at the scale of each date."""
        cdef int t, j
        self.refresh()
        multiply(self.loadings, T(self.state.rotation), self.responses)
        for t in range(self.responses.rows):
            for j in range(self.state.n):
                row(self.responses, t)[j] *= self.state.scale(j, self.first + t)

    cdef double gap(self, Matrix responses, Matrix shocks) noexcept nogil:
        cdef int j
        cdef double own, size, rival, others = 0, largest = 0, smallest = INFINITY
        self.add_up(responses, shocks)
        for j in range(self.state.n):
            if j != self.shock:
                size = fabs(self.sizes[j])
                others += size
                largest, smallest = max(largest, size), min(smallest, size)
        own = fabs(self.sizes[self.shock])
        rival = others if self.against_sum else largest if self.dominant else smallest
        return (own - rival if self.dominant else rival - own) / (own + others)

    cdef void add_up(self, Matrix responses, Matrix shocks) noexcept nogil:
        cdef int t, j, n = self.state.n
        for j in range(n):
            self.sizes[j] = entry(responses, 0, j) * entry(shocks, 0, j)
        for t in range(1, shocks.rows):
            for j in range(n):
                self.sizes[j] += entry(responses, t, j) * entry(shocks, t, j)


cdef class RankWeight(Contribution):
    """Minus the log probability that a shock is the largest or smallest under fresh shocks.

    The contributions are then independent normals, so the probability is one integral over the
    log of the shock's own size. The trapezoidal rule takes it, from a `grid` that tabulates the
    density of that log and the chance that a rival is passed. `repeats` episodes share the weight.
    """

    cdef Matrix density, passing
    cdef double step, reach
    cdef int nodes, repeats, start, peak
    cdef int certain  # the column from which a rival is passed but for a negligible chance
    cdef double* terms
    cdef double* ones
    cdef double* own_terms  # those of the density alone, at the last `own_shift`
    cdef double own_shift
    cdef double* weighed  # the `sizes` that have the last `weight`
    cdef double weight

    def __init__(self, State state, int shock, weights, int first, int periods, str kind, grid,
                 int repeats):
        super().__init__(state, shock, weights, first, periods, kind)
        self.involves_coefs = periods > 1 and state.lags > 0
        self.involves_data = periods > 1 or state.own.rows > 0
        self.density = self.wrap(grid.density)
        self.passing = self.wrap(grid.below if self.dominant else grid.above)
        self.step, self.reach, self.nodes, self.repeats = grid.step, grid.reach, grid.nodes, repeats
        sure = grid.below[0] > 1 - NEGLIGIBLE
        self.certain = sure.argmax() if self.dominant else len(sure)
        self.terms, self.weighed = self.vector(self.nodes), self.numbers([-1] * state.n)
        self.ones, self.own_terms = self.numbers(np.ones(self.nodes)), self.vector(self.nodes)
        self.own_shift = NAN

    cdef double margin(self) noexcept nogil:
        self.respond()
        self.add_up(self.responses, self.responses)
        if memcmp(self.sizes, self.weighed, self.state.n * sizeof(double)):
            copy_vector(self.state.n, self.sizes, self.weighed)
            self.weight = -self.repeats * log(max(self.probability(), 1e-300))
        return self.weight

    cdef double probability(self) noexcept nogil:
        cdef int j, n = self.state.n
        cdef double unit = self.sizes[self.shock]
        if not self.dominant:  # the integrand then lies at the scale of the least variance
            for j in range(n):
                unit = min(unit, self.sizes[j])
        self.begin_terms(0 if self.dominant else log(unit / self.sizes[self.shock]) / 2)
        for j in range(n):
            if j != self.shock:
                self.multiply_by(self.passing, self.certain, log(unit / self.sizes[j]) / 2)
            # Passing a rival is likelier at a later node, so these can only fall further behind.
            while self.dominant and self.terms[self.start] < NEGLIGIBLE * self.terms[self.peak]:
                self.start += 1
        return self.step * dot(self.nodes - self.start, self.terms + self.start, self.ones)

    cdef void begin_terms(self, double shift) noexcept nogil:
        self.start = 0
        if shift != self.own_shift:
            copy_vector(self.nodes, self.ones, self.terms)
            self.multiply_by(self.density, self.density.cols, shift)
            copy_vector(self.nodes, self.terms, self.own_terms)
            self.own_shift, self.peak = shift, self.nodes - 1
            while self.peak and self.terms[self.peak - 1] >= self.terms[self.peak]:
                self.peak -= 1
        copy_vector(self.nodes, self.own_terms, self.terms)

    cdef void multiply_by(self, Matrix table, int last, double shift) noexcept nogil:
        """Row p of a table holds the function at every step, p / (rows - 1) of a step along.

        From column `last` on it is 1.
        """
        if not fabs(shift) < self.reach:
            shift = -self.reach if shift < 0 else self.reach
        cdef double steps = (shift + self.reach) / self.step
        cdef double phase = (steps - <int>steps) * (table.rows - 1), part = phase - <int>phase
        cdef double* before = row(table, <int>phase) + <int>steps + self.start
        weigh(min(self.nodes, last - <int>steps) - self.start, 1 - part, before, part,
              before + table.stride, self.terms + self.start)


cdef class Episode(Nonlinear):
    """Contributions whose windows overlap, with the bounds on shocks that fall inside them.

    `lows` and `highs` are periods × n, from row `first` of the sample. Fresh shocks are drawn
    within those bounds, whose probability is the same for all parameters.

    If the contributions then hold with probability p, their weight 1/p is the sum of (1 - p)ᴷ over
    all K. So a chain takes in the weight exactly if it keeps the K draws that failed before a
    first success, and moves only to parameters under which they all still fail. `capped` counts
    the renewals that met no success in `room` draws.
    """

    cdef Contribution parts
    cdef Matrix lows, highs, draws
    cdef int first, failures
    cdef public int capped

    def __init__(self, State state, parts, int first, lows, highs, int room):
        cdef Contribution part
        self.state, self.first = state, first
        self.involves_coefs = state.m > 0
        self.involves_free = self.involves_data = True
        self.lows, self.highs = self.wrap(lows), self.wrap(highs)
        self.draws = self.matrix(room, lows.size)
        for part in parts:
            part.sibling, self.parts = self.parts, part

    def simulate(self, int successes, int cap):
        """Draw fresh shocks until the contributions have held `successes` times, or `cap` draws.

        Returns the numbers of draws and of successes.
        """
        cdef int tries = 0, found = 0
        with nogil:
            respond_all(self.parts)
            while found < successes and tries < cap:
                self.draw(0)
                found += self.succeeds(0)
                tries += 1
        return tries, found

    cdef void renew(self) noexcept nogil:
        respond_all(self.parts)
        self.failures = 0
        while self.failures < self.draws.rows:
            self.draw(self.failures)
            if self.succeeds(self.failures):
                return
            self.failures += 1
        self.capped += 1

    cdef bint holds(self) noexcept nogil:
        cdef int i
        if self.failures:
            respond_all(self.parts)
        for i in range(self.failures):
            if self.succeeds(i):
                return False
        return True

    cdef void draw(self, int index) noexcept nogil:
        cdef int i
        cdef double* shocks = row(self.draws, index)
        normals(self.state.rng, self.draws.cols, shocks)
        for i in range(self.draws.cols):
            if not self.lows.data[i] < shocks[i] < self.highs.data[i]:
                shocks[i] = truncated_normal(self.state.rng, self.lows.data[i], self.highs.data[i])

    cdef bint succeeds(self, int index) noexcept nogil:
        return all_hold(self.parts, view(row(self.draws, index), self.lows.rows, self.state.n),
                        self.first)


cdef void respond_all(Contribution one) noexcept nogil:
    if one is not None:
        one.respond()
        respond_all(one.sibling)


cdef bint all_hold(Contribution one, Matrix shocks, int first) noexcept nogil:
    return one is None or (
        one.gap(one.responses,
                band(shocks, one.first - first, one.first - first + one.responses.rows)) > 0
        and all_hold(one.sibling, shocks, first)
    )


cdef double truncated_normal(bitgen_t* rng, double low, double high) noexcept nogil:
    """Draw by rejection, from a normal, uniform or exponential proposal (Robert 1995)."""
    cdef double x, centre
    if high <= 0:
        return -truncated_normal(rng, -high, -low)
    while low < 0 and high - low > 2:
        normals(rng, 1, &x)
        if low < x < high:
            return x
    centre = 0 if low < 0 else (low + sqrt(low * low + 4)) / 2
    while True:
        if low < 0:
            x = low + (high - low) * uniform(rng)
        else:
            x = low - log1p(uniform(rng) * expm1(-centre * (high - low))) / centre
        if uniform(rng) < exp(-(x - centre) ** 2 / 2):
            return x
