"""The equation of a variable that is seldom observed, with its path integrated out."""

import numpy as np

from libc.math cimport M_PI, cos, expm1, isfinite, log, sin

from ..algebra.blas cimport (
    accumulate, add, add_outer, apply, cholesky, combine, dot, invert_lower, scale, solve_vector)
from ..algebra.gaussian cimport normals
from ..algebra.matrix cimport (
    Matrix, T, band, clear_vector, copy, copy_column, copy_vector, entry, row, view)
from ..algebra.variates cimport pick, uniform
from ..algebra.workspace cimport Workspace
from ..constraints.constraints cimport Constraints
from ..posteriors.gaps cimport Gaps
from ..state cimport State
from .shrink cimport Bracket, narrow, on_circle, on_line


cdef class LatentEquation(Workspace):
    """Move θ, the weights of [x y] in entry j of P⁻¹uₜ, and let the path of variable j follow.

    The path pins down its own roughness and how it goes with the other series, so given the path θ
    hardly moves. Here the path keeps its standardised distance from its mean instead, and θ has the
    density that the observed data give it. The other recursive equations and Q stay as they are.
    The `carried` variables are j and any later ones that may change in the same ways. Their paths
    go along as their errors do with shock j, or else each would hold the others back.

    Apart from the squared shocks, the log density of θ is `power` log θⱼ − ½|Rθ|² − ½|Sθ/θⱼ|², for
    the prior's rows R and S. Each of `pairs` is a direction, which adds 1 to one entry of θ and
    takes 1 from another unless that is −1. They leave the carried variables' weights alone, so
    along them θ is normal. Slice steps of `width` then change log θⱼ, once by scaling θ and once
    along one of `shapes`, which are directions in the own weights with a 1 at θⱼ.
    """

    cdef State state
    cdef Constraints constraints
    cdef Gaps own, rest  # what the path does to shock j, and to the others
    cdef int j, lead, dates, size, count, paths
    cdef bint reads_data
    cdef double power, width, density
    cdef int* pairs
    cdef int* carried
    cdef Matrix shapes, prior, coefs, inverse, data, errors, regressors, weighted, cross, precision
    cdef int relative  # the first row of S in `prior`
    cdef double* theta
    cdef double* series  # the shocks at the first path, and then Rθ and Sθ
    cdef double* start
    cdef double* started
    cdef double* direction
    cdef double* directed
    cdef double* excess
    cdef double* noise
    cdef double* standard
    cdef double* change
    cdef double* shift
    cdef double* spill  # column j of P over its diagonal: what shock j does to the errors
    cdef double* moved

    def __init__(self, State state, carried, rows, weights, pairs, shapes, int prior_rows,
                 double width):
        cdef int j = carried[0], n = state.n, dates = state.y.rows, total = dates + prior_rows
        self.state, self.j, self.lead, self.width = state, j, state.m + j, width
        self.dates, self.size, self.count = dates, state.m + n, len(pairs)
        self.own = Gaps(dates, 1, state.lags, rows, 0 * rows, weights)
        self.rest = Gaps(dates, n, state.lags, rows, 0 * rows + j, weights)
        self.pairs, self.shapes = self.integers(np.ravel(pairs)), self.wrap(shapes)
        self.carried, self.paths = self.integers(carried), len(carried)
        self.coefs, self.inverse = self.matrix(state.m, n), self.matrix(n, n)
        self.data, self.errors = self.matrix(dates, n), self.matrix(dates, n)
        self.regressors = self.matrix(total, self.count)
        self.weighted = self.matrix(total, self.count)
        self.cross = self.matrix(len(rows), self.count)
        self.precision = self.matrix(self.count, self.count)
        self.theta, self.start = self.vector(self.size), self.vector(self.size)
        self.direction, self.moved = self.vector(self.size), self.vector(self.size)
        self.spill = self.vector(n)
        self.series, self.started = self.vector(total), self.vector(total)
        self.directed, self.shift = self.vector(total), self.vector(dates)
        self.excess, self.noise = self.vector(self.count), self.vector(self.count)
        self.standard, self.change = self.vector(len(rows)), self.vector(len(rows))

    def move(self, Constraints constraints, bint reads_data, const double[:, ::1] prior,
             int relative, double power):
        """Take one step. `prior` is R above S, which starts in row `relative`.

        `constraints` may be None, and `reads_data` tells whether they depend on the path.
        """
        self.constraints, self.reads_data = constraints, reads_data
        self.prior = view(<double*>&prior[0, 0] if len(prior) else NULL, len(prior), self.size)
        self.relative, self.power = relative, power
        with nogil:
            self.open()
            if isfinite(self.density):
                if self.count:
                    self.draw_pairs()
                combine(self.size, 1 / self.theta[self.lead], self.theta, 0, self.theta,
                        self.direction)
                self.slide(self.lead + 1)
                copy_vector(self.size, row(self.shapes, pick(self.state.rng, self.shapes.rows)),
                            self.direction)
                self.slide(1)
                self.place(True)
        if constraints is not None:
            constraints.raise_pending()

    cdef void open(self) noexcept nogil:
        """Read θ from the state, and what the other equations say of the path."""
        cdef int t, i, later, n = self.state.n, m = self.state.m
        cdef double precision
        copy(self.state.coefs, self.coefs)
        invert_lower(self.state.chol, self.inverse)
        copy_vector(n, row(self.inverse, self.j), self.theta + m)
        apply(self.coefs, self.theta + m, self.theta)
        scale(m, -1, self.theta)
        copy_column(self.state.chol, self.j, self.spill)
        scale(n, 1 / self.spill[self.j], self.spill)
        copy(self.state.y, self.data)

        copy(self.state.y, self.errors)
        accumulate(-1, self.state.x, self.coefs, 1, self.errors)
        self.rest.load(self.errors, self.state.lag_coefs, self.inverse)
        for t in range(self.state.lags + 1):
            for i in range(1, self.paths):
                later = self.carried[i]
                add(n, self.spill[later], row(self.rest.loadings, t * n + later),
                    row(self.rest.loadings, t * n + self.j))
        for t in range(self.dates):
            precision = self.own.precisions.data[t] = 1 / self.state.scales[t] ** 2
            for i in range(n):
                row(self.rest.precisions, t)[i] = precision * (i != self.j)
        self.rest.accumulate()
        self.evaluate(self.theta, self.series)
        self.density = self.log_density()
        copy_vector(self.own.count, self.own.gradient, self.standard)

    cdef void evaluate(self, const double* theta, double* out) noexcept nogil:
        """Write the `series` of a θ. The state must hold the first path."""
        cdef int t
        apply(self.state.x, theta, out)
        for t in range(self.dates):
            out[t] += dot(self.j + 1, row(self.state.y, t), theta + self.state.m)
        if self.prior.rows:
            apply(self.prior, theta, out + self.dates)

    cdef double log_density(self) noexcept nogil:
        """That of `theta` and its `series`, with the path integrated out."""
        cdef int lag, i, j, n = self.state.n, first = self.state.m - self.state.lags * n
        cdef double weight, lead = self.theta[self.lead]
        cdef double* absolute = self.series + self.dates
        cdef double* relative = absolute + self.relative
        self.own.loadings.data[0] = lead
        for lag in range(self.state.lags):
            weight = 0
            for i in range(self.paths):
                j = self.carried[i]
                weight += self.spill[j] * self.theta[first + lag * n + j]
            self.own.loadings.data[lag + 1] = weight
        copy_vector(self.dates, self.series, self.own.shocks.data)
        self.own.accumulate()
        add(self.own.count * self.own.factor.cols, 1, self.rest.factor.data, self.own.factor.data)
        add(self.own.count, 1, self.rest.gradient, self.own.gradient)
        return (self.own.factorize() + self.power * log(lead)
                - dot(self.relative, absolute, absolute) / 2
                - dot(self.prior.rows - self.relative, relative, relative) / (2 * lead * lead))

    cdef void draw_pairs(self) noexcept nogil:
        """Draw θ along the `pairs`, by an elliptical slice step if there are restrictions."""
        cdef int k
        cdef double size
        cdef Bracket angle = on_circle(self.state.rng, 2 * M_PI)
        self.regress()
        if not isfinite(dot(self.count, self.excess, self.excess)):
            return
        if self.constraints is None:
            angle.point = M_PI / 2
        self.anchor()
        while True:
            copy_vector(self.size, self.start, self.theta)
            for k in range(self.count):
                size = (cos(angle.point) - 1) * self.excess[k] + sin(angle.point) * self.noise[k]
                self.direction[k] = size
                self.theta[self.pairs[2 * k]] += size
                if self.pairs[2 * k + 1] >= 0:
                    self.theta[self.pairs[2 * k + 1]] -= size
            apply(self.regressors, self.direction, self.series)
            add(self.regressors.rows, 1, self.started, self.series)
            if self.reads_data:
                self.density = self.log_density()
            if self.hold():
                if not self.reads_data:
                    self.density = self.log_density()
                return
            if not narrow(&angle, self.state.rng):
                self.retreat()
                return

    cdef void regress(self) noexcept nogil:
        """Write how far θ lies above its mean along the `pairs`, and a draw less that mean."""
        cdef int t, k, a, b, count = self.count
        cdef double weight
        for t in range(self.regressors.rows):
            for k in range(count):
                row(self.regressors, t)[k] = (
                    self.cell(t, self.pairs[2 * k]) - self.cell(t, self.pairs[2 * k + 1]))
            weight = self.own.precisions.data[t] if t < self.dates else (
                1 if t < self.dates + self.relative else 1 / self.theta[self.lead] ** 2)
            combine(count, weight, row(self.regressors, t), 0, row(self.regressors, t),
                    row(self.weighted, t))
        for a in range(self.own.count):
            t = self.own.rows[a]
            b = t + self.own.weigh(a)
            apply(T(band(self.regressors, t, b)), self.own.weighted, row(self.cross, a))
        for a in range(self.own.count):  # through the inverse of the path's factor
            scale(count, 1 / entry(self.own.factor, a, 0), row(self.cross, a))
            for b in range(1, min(self.own.factor.cols, self.own.count - a)):
                add(count, -entry(self.own.factor, a, b), row(self.cross, a),
                    row(self.cross, a + b))
        accumulate(1, T(self.regressors), self.weighted, 0, self.precision)
        accumulate(-1, T(self.cross), self.cross, 1, self.precision)
        cholesky(self.precision)
        apply(T(self.weighted), self.series, self.excess)
        apply(T(self.cross), self.own.gradient, self.noise)
        add(count, -1, self.noise, self.excess)
        solve_vector(T(self.precision), self.excess)
        solve_vector(self.precision, self.excess)
        normals(self.state.rng, count, self.noise)
        solve_vector(self.precision, self.noise)

    cdef inline double cell(self, int t, int column) noexcept nogil:
        """An entry of [x y] above the prior's rows."""
        if column < 0:
            return 0
        if t >= self.dates:
            return entry(self.prior, t - self.dates, column)
        if column < self.state.m:
            return entry(self.state.x, t, column)
        return entry(self.state.y, t, column - self.state.m)

    cdef void slide(self, int dimension) noexcept nogil:
        """Take a slice step on log θⱼ along `direction`. That stretches so many dimensions."""
        cdef double size, lead = self.theta[self.lead]
        cdef double level = self.density + log(uniform(self.state.rng))
        cdef Bracket step = on_line(self.state.rng, self.width)
        self.anchor()
        if self.reads_data:
            self.write_path(False)
        self.evaluate(self.direction, self.directed)
        while True:
            size = lead * expm1(step.point)
            combine(self.size, 1, self.start, size, self.direction, self.theta)
            combine(self.regressors.rows, 1, self.started, size, self.directed, self.series)
            self.density = self.log_density()
            if self.density + dimension * step.point > level and self.hold():
                return
            if not narrow(&step, self.state.rng):
                self.retreat()
                return

    cdef void anchor(self) noexcept nogil:
        copy_vector(self.size, self.theta, self.start)
        copy_vector(self.regressors.rows, self.series, self.started)
        if self.constraints is not None:
            self.constraints.anchor()

    cdef bint hold(self) noexcept nogil:
        if self.constraints is None:
            return True
        self.place(self.reads_data)
        return self.constraints.hold()

    cdef void retreat(self) noexcept nogil:
        copy_vector(self.size, self.start, self.theta)
        copy_vector(self.regressors.rows, self.started, self.series)
        self.density = self.log_density()
        if self.constraints is not None:
            self.place(self.reads_data)
            self.constraints.retreat()

    cdef void place(self, bint with_path) noexcept nogil:
        """Give the state the B and the P of `theta`."""
        cdef int m = self.state.m
        apply(self.coefs, self.theta + m, self.moved)
        add(m, 1, self.theta, self.moved)
        copy(self.coefs, self.state.coefs)
        add_outer(self.state.coefs, -1 / self.theta[self.lead], self.moved, self.spill)
        copy_vector(self.state.n, self.theta + m, row(self.inverse, self.j))
        invert_lower(self.inverse, self.state.chol)
        self.state.stamp.coefs += 1
        self.state.stamp.chol += 1
        if with_path:
            self.write_path(True)

    cdef void write_path(self, bint following) noexcept nogil:
        """Give the state the first paths, or those which follow the last `log_density`."""
        cdef int a, i, j, t, n = self.state.n, first = self.state.m - self.state.lags * n
        cdef double value
        clear_vector(self.dates, self.shift)
        if following:
            combine(self.own.count, 1, self.standard, -1, self.own.gradient, self.change)
            self.own.solve("T", self.change)
            for a in range(self.own.count):
                t = self.own.rows[a]
                add(min(self.own.patterns.cols - 1, self.dates - t), self.change[a],
                    row(self.own.patterns, self.own.kinds[a]) + 1, self.shift + t)
        for t in range(self.dates):
            for a in range(self.paths):
                j = self.carried[a]
                value = entry(self.data, t, j) + self.spill[j] * self.shift[t]
                row(self.state.y, t)[j] = value
                for i in range(min(self.state.lags, self.dates - 1 - t)):
                    row(self.state.x, t + 1 + i)[first + i * n + j] = value
        self.state.touch_data()
