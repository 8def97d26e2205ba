"""Slice steps on the prior's hyperparameters and the volatility's parameters."""

import numpy as np

from libc.math cimport M_PI, cos, exp, fabs, log, log1p, sin, sqrt

from ..algebra.blas cimport add, apply, combine, dot, scale
from ..algebra.gaussian cimport normals
from ..algebra.matrix cimport Matrix, copy, copy_vector, row
from ..algebra.variates cimport chi_square, uniform
from ..constraints.constraints cimport Constraints
from ..moves.shrink cimport Bracket, narrow, on_circle
from .conditional cimport Conditional
from .laws cimport Law
from .steps cimport Step, reads_data

# The degrees of freedom of the Student-t distribution round which the parameters move. A step that
# persists takes fewer, or it would stick in the long tail of a parameter near its bound.
cdef enum:
    TAILS = 6
    PERSISTENT_TAILS = 1

# The fields of a `Density`.
cdef enum:
    LOWER, UPPER, POWER, RATE, INVERSE_RATE, COMPLEMENT_POWER


def bounded_values(const double[:, ::1] densities, const double[:] coordinates):
    """Return the values of `Bounded` parameters, to the last bit as the steps take them."""
    cdef int i
    values = np.empty(len(coordinates))
    cdef double[::1] memory = values
    for i in range(len(coordinates)):
        memory[i] = value_at(&densities[i % len(densities), 0], coordinates[i])
    return values


def bounded_log_density(const double[:, ::1] densities, coordinates, values):
    return sum([log_density_at(&densities[i, 0], coordinates[i], values[i])
                for i in range(len(densities))])


cdef inline double value_at(const double* density, double coordinate) noexcept nogil:
    cdef double lower = density[<int>LOWER], upper = density[<int>UPPER]
    return lower * exp(log(upper / lower) / (1 + exp(-coordinate)))


cdef double log_density_at(const double* density, double coordinate, double v) noexcept nogil:
    """That of a coordinate, whose value is v."""
    cdef double complement = density[<int>COMPLEMENT_POWER]
    return ((density[<int>POWER] + 1) * log(v) + (complement * log1p(-v) if complement else 0)
            - density[<int>RATE] * v - density[<int>INVERSE_RATE] / v
            - fabs(coordinate) - 2 * log1p(exp(-fabs(coordinate))))


cdef class Parameters(Step):
    """Hands `Bounded` parameters with these `densities` to a `conditional`.

    Those from `split` on go through the volatility's `law`, with the live `path`, and change the
    `scales`. As a step it lets the conditional choose the live `coordinates`, and if it `observes`
    the state's data too.
    """

    cdef Conditional conditional
    cdef Law law
    cdef int split
    cdef Matrix densities, scales
    cdef double* values
    cdef double* path
    cdef double* coordinates
    cdef bint observes

    def __init__(self, Conditional conditional, densities, int split, Law law, path, scales,
                 coordinates, bint observes):
        self.state, self.observes = conditional.state, observes
        self.coordinates = self.wrap(coordinates[None]).data
        self.conditional, self.densities = conditional, self.wrap(densities)
        self.split, self.law, self.path = split, law, self.wrap(path[None]).data
        self.values, self.scales = self.vector(len(densities)), self.wrap(np.array([scales]))

    def try_out(self, const double[::1] coordinates):
        """Let the conditional choose the parameters at `coordinates`. Return their log prior."""
        cdef const double* trial = &coordinates[0] if len(coordinates) else NULL
        cdef double density
        with nogil:
            density = self.choose(trial)
        return density

    cdef void take(self, Constraints constraints, bint carry_coefs) noexcept nogil:
        if not self.conditional.chosen:
            if self.observes:
                self.conditional._observe()
            self.choose(self.coordinates)
            self.conditional.chosen = True

    cdef double choose(self, const double* coordinates) noexcept nogil:
        cdef double density = self.log_prior(coordinates)
        cdef double* own = self.values + self.split
        self.law.write(own, self.path, self.scales.data)
        self.conditional.choose(self.values, self.law.prior_weight(own), self.scales.data)
        return density

    cdef double log_prior(self, const double* coordinates) noexcept nogil:
        """Write the `values`. Return the log density of the coordinates and of the path."""
        cdef int i
        cdef double total = 0
        for i in range(self.densities.rows):
            self.values[i] = value_at(row(self.densities, i), coordinates[i])
            total += log_density_at(row(self.densities, i), coordinates[i], self.values[i])
        return total + self.law.log_density(self.values + self.split, self.path)


cdef class Slices(Step):
    """`pairs` of steps on coordinates that lie roughly at `mean` + `root` z, for a standard z.

    The slice is under the posterior's ratio to a Student-t distribution, and the first point is an
    independent draw from that. Whether it fails does not depend on where in the slice the chain
    stands. So a step that persists may go on along an ellipse, as in Nishihara, Murray and Adams
    (2014). Where B is carried, it keeps its standardised value.
    """

    cdef Parameters parameters
    cdef Conditional conditional
    cdef bint carry_coefs
    cdef int count, pairs
    cdef double density
    cdef Matrix root, inverse_root, coefs
    cdef double* coordinates
    cdef double* mean
    cdef double* scales
    cdef double* here
    cdef double* there
    cdef double* noise
    cdef double* trial

    def __init__(self, Parameters parameters, int pairs, mean, root, inverse_root):
        self.parameters, self.conditional = parameters, parameters.conditional
        self.state, self.count, self.pairs = self.conditional.state, len(mean), pairs
        self.coordinates, self.mean = parameters.coordinates, self.numbers(mean)
        self.root, self.inverse_root = self.wrap(root), self.wrap(inverse_root)
        self.coefs = self.matrix(self.state.m, self.state.n)
        self.scales = self.vector(self.state.y.rows)
        self.here, self.there = self.vector(self.count), self.vector(self.count)
        self.noise, self.trial = self.vector(self.count), self.vector(self.count)

    cdef void take(self, Constraints constraints, bint carry_coefs) noexcept nogil:
        self.parameters.take(None, False)
        self.carry_coefs = carry_coefs
        if carry_coefs or reads_data(constraints):
            self.move(constraints, False)
        else:
            self.move(None, constraints is not None and constraints.on_named_responses)

    cdef void move(self, Constraints constraints, bint named_only) noexcept nogil:
        cdef int step
        cdef bint moved = True
        self.conditional._condition(named_only)
        if self.carry_coefs:
            self.conditional._standardize()
        self.density = self.parameters.log_prior(self.coordinates)
        self.density += self.conditional.log_density()
        for step in range(2 * self.pairs):
            self.anchor(constraints)
            moved = self.step(constraints, step % 2)
            if not moved:
                self.retreat(constraints)
        if not moved:
            self.parameters.choose(self.coordinates)
        self.conditional.release()

    cdef bint step(self, Constraints constraints, bint persists) noexcept nogil:
        cdef int count = self.count
        cdef double tails = PERSISTENT_TAILS if persists else TAILS
        cdef double distance, level = self.density + log(1 - uniform(self.state.rng))
        cdef Bracket bracket
        combine(count, 1, self.coordinates, -1, self.mean, self.trial)
        apply(self.inverse_root, self.trial, self.here)
        distance = tails + dot(count, self.here, self.here)
        level += (tails + count) / 2 * log(distance)
        self.student(tails, tails, self.there)
        if self.admits(constraints, tails, level):
            return True
        if not persists:
            return False
        self.student(tails + count, distance, self.noise)
        bracket = on_circle(self.state.rng, 2 * M_PI)
        while True:
            combine(count, cos(bracket.point), self.here, sin(bracket.point), self.noise,
                    self.there)
            if self.admits(constraints, tails, level):
                return True
            if not narrow(&bracket, self.state.rng):
                return False

    cdef void student(self, double df, double spread, double* out) noexcept nogil:
        normals(self.state.rng, self.count, out)
        scale(self.count, sqrt(spread / chi_square(self.state.rng, df)), out)

    cdef bint admits(self, Constraints constraints, double tails, double level) noexcept nogil:
        """Go `there` if it lies in the slice and the restrictions hold."""
        cdef double density, distance = tails + dot(self.count, self.there, self.there)
        apply(self.root, self.there, self.trial)
        add(self.count, 1, self.mean, self.trial)
        density = self.parameters.choose(self.trial)
        density += self.conditional.log_density()
        if not density + (tails + self.count) / 2 * log(distance) > level:
            return False
        if self.carry_coefs:
            self.conditional._follow()
        self.show(self.parameters.scales.data)
        if constraints is not None and not constraints.hold():
            return False
        copy_vector(self.count, self.trial, self.coordinates)
        self.density = density
        return True

    cdef void anchor(self, Constraints constraints) noexcept nogil:
        copy_vector(self.state.y.rows, self.state.scales, self.scales)
        if self.carry_coefs:
            copy(self.state.coefs, self.coefs)
        if constraints is not None:
            constraints.anchor()

    cdef void retreat(self, Constraints constraints) noexcept nogil:
        if self.carry_coefs:
            copy(self.coefs, self.state.coefs)
        self.show(self.scales)
        if constraints is not None:
            constraints.retreat()

    cdef void show(self, const double* scales) noexcept nogil:
        """Give the state these scales, and tell it of any change in B."""
        self.state.stamp.coefs += 1
        self.state.stamp.chol += 1
        if self.count > self.parameters.split:
            copy_vector(self.state.y.rows, scales, self.state.scales)
            self.state.touch_data()
