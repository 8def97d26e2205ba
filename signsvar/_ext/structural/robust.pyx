"""B and the sizes of the shocks together, with the Student-t weights integrated out."""

from libc.math cimport log, sqrt

from ..algebra.blas cimport (
    accumulate, add, cholesky, combine, dot, multiply, scale, solve_right,
)
from ..algebra.gaussian cimport normals
from ..algebra.matrix cimport Matrix, T, band, block, clear_vector, copy, row
from ..algebra.variates cimport uniform
from ..moves.frame cimport Frame
from ..moves.move cimport Move
from .equations cimport Equations
from .scales cimport Scales

cdef enum:
    LEAPS = 5


cdef class RobustEquations(Move):
    """Hamiltonian Monte Carlo on each structural equation. No restriction may involve B.

    Given the weights an equation keeps its outliers, and given B its size. So here a shock's errors
    in all rows are Zu + yr, where Z is an orthonormal `basis` of the regressors and r a unit vector
    orthogonal to it. The `position` (u, y) has their density times y^(`df` - 1). It is nearly
    standard normal, whatever the tails are. All equations leap together, by two matrix products.

    y stretches the shock's column of L, so it stays where a restriction could tell.
    """

    cdef Frame frame
    cdef Equations equations
    cdef Scales scales
    cdef public double leap  # its typical length, at which most trajectories are accepted
    cdef double df
    cdef int seen
    cdef Matrix basis, upper, units, errors, forces, pulls, start, position, momentum, chol
    cdef double* leaps
    cdef double* energies
    cdef double* squares

    def __init__(self, Frame frame, Equations equations, double df):
        super().__init__(frame.constraints)
        cdef int m = self.state.m, n = self.state.n, dates = equations.scales.dates
        self.frame, self.equations, self.scales = frame, equations, equations.scales
        self.leap, self.df, self.seen = 0.36, df, -1
        self.basis, self.upper = self.matrix(equations.regressors.rows, m), self.matrix(m, m)
        self.units, self.errors = self.matrix(n, dates), self.matrix(n, dates)
        self.forces, self.pulls = self.matrix(n, dates), self.matrix(n, m + 1)
        self.start, self.position = self.matrix(n, m + 1), self.matrix(n, m + 1)
        self.momentum = self.matrix(n, m + 1)
        self.chol = self.matrix(n, n)
        self.leaps, self.energies = self.vector(n), self.vector(n)
        self.squares = self.vector(self.scales.regimes + 1)

    cdef void step(self) noexcept nogil:
        cdef int j, leap, n = self.state.n, size = self.position.cols
        self.open()
        self.kick(0.5)
        for leap in range(LEAPS):
            for j in range(n):
                add(size, self.leaps[j], row(self.momentum, j), row(self.position, j))
            self.find_errors()
            self.kick(1 if leap + 1 < LEAPS else 0.5)
        for j in range(n):
            self.decide(j)
        self.publish()

    cdef void open(self) noexcept nogil:
        cdef int j, m = self.state.m, n = self.state.n
        cdef double* start
        cdef Matrix errors = self.scales.errors.values, fitted = block(self.start, 0, 0, n, m)
        self.equations.open()
        if self.seen != self.equations.observations:
            self.seen = self.equations.observations
            multiply(T(self.equations.regressors), self.equations.regressors, self.upper)
            cholesky(self.upper)
            copy(self.equations.regressors, self.basis)
            solve_right(self.basis, self.upper)
        multiply(errors, self.basis, fitted)
        copy(block(errors, 0, 0, n, self.scales.dates), self.errors)
        copy(self.errors, self.units)
        accumulate(-1, fitted, T(band(self.basis, 0, self.scales.dates)), 1, self.units)
        normals(self.rng, n * (m + 1), self.momentum.data)
        for j in range(n):
            start = row(self.start, j)
            start[m] = sqrt(dot(errors.cols, row(errors, j), row(errors, j)) - dot(m, start, start))
            scale(self.units.cols, 1 / start[m], row(self.units, j))
            row(self.momentum, j)[m] *= self.stretches(j)
            self.scales.open(j)
            self.leaps[j] = self.leap * (0.8 + 0.4 * uniform(self.rng))
        copy(self.start, self.position)
        for j in range(n):
            self.energies[j] = self.energy(j)

    cdef bint stretches(self, int j) noexcept nogil:
        cdef int member, r
        for member in range(self.frame.starts[j], self.frame.starts[j + 1]):
            r = self.frame.members[member]
            if self.frame.linear.offsets[r] != 0 or self.frame.linear.rivals[r] >= 0:
                return False
        return self.constraints.zeros is None and not self.constraints.any_nonlinear

    cdef void find_errors(self) noexcept nogil:
        cdef int j, m = self.state.m, n = self.state.n
        multiply(block(self.position, 0, 0, n, m), T(band(self.basis, 0, self.scales.dates)),
                 self.errors)
        for j in range(n):
            add(self.errors.cols, row(self.position, j)[m], row(self.units, j), row(self.errors, j))

    cdef void kick(self, double share) noexcept nogil:
        cdef int j, m = self.state.m, n = self.state.n
        cdef double* pull
        cdef double* position
        for j in range(n):
            self.find_forces(j)
        multiply(self.forces, band(self.basis, 0, self.scales.dates), block(self.pulls, 0, 0, n, m))
        for j in range(n):
            pull, position = row(self.pulls, j), row(self.position, j)
            pull[m] = dot(self.forces.cols, row(self.forces, j), row(self.units, j))
            add(m + 1, -1, position, pull)
            pull[m] = self.stretches(j) * (pull[m] + (self.df - 1) / position[m])
            add(m + 1, share * self.leaps[j], pull, row(self.momentum, j))

    cdef void find_forces(self, int j) noexcept nogil:
        """Write the slope of the errors' log density, less that of standard normal ones."""
        cdef int t
        cdef double df = self.scales.df(j)[0], temper = self.scales.temper, spread = df / temper
        cdef double* errors = row(self.errors, j)
        cdef double* forces = row(self.forces, j)
        for t in range(self.errors.cols):
            forces[t] = errors[t] * (temper - (df + temper) / (spread + errors[t] * errors[t]))

    cdef double energy(self, int j) noexcept nogil:
        cdef int m = self.state.m
        cdef double* errors = row(self.errors, j)
        cdef double* position = row(self.position, j)
        self.scales.add_up(errors, errors, self.squares)
        return ((dot(m + 1, position, position) - dot(self.errors.cols, errors, errors)
                 + dot(m + 1, row(self.momentum, j), row(self.momentum, j))) / 2
                - (self.df - 1) * log(position[m])
                - self.scales.log_density(j, errors, self.squares))

    cdef void decide(self, int j) noexcept nogil:
        """Leave the change in u at the old size of the shock, and then that size over the new."""
        cdef int m = self.state.m
        cdef double* position = row(self.position, j)
        cdef double ratio = row(self.start, j)[m] / position[m]
        cdef bint moved = log(uniform(self.rng)) < self.energies[j] - self.energy(j)
        if moved:
            combine(m, ratio, position, -1, row(self.start, j), position)
        else:
            clear_vector(m, position)
        position[m] = ratio if moved else 1
        self.tally(moved, LEAPS)

    cdef void publish(self) noexcept nogil:
        cdef int j, m = self.state.m, n = self.state.n
        cdef Matrix changes = block(self.position, 0, 0, n, m)
        solve_right(changes, T(self.upper))
        solve_right(changes, T(self.equations.reference))
        accumulate(-1, T(changes), self.equations.columns, 1, self.state.coefs)
        self.state.stamp.coefs += 1
        for j in range(n):
            scale(n, row(self.position, j)[m], row(self.state.rotation, j))
        copy(self.state.chol, self.chol)
        self.frame.split_impact(self.chol)
        self.scales.errors.refresh()
        for j in range(n):
            self.scales.close(j)
