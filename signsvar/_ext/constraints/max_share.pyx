"""Shocks that explain the most of a variance."""

import numpy as np

from libc.math cimport cos, exp, fabs, log, sin
from libc.stdint cimport int64_t
from scipy.linalg.cython_lapack cimport zgetrf, zgetrs

from ..algebra.blas cimport add, add_gram, dot, multiply, normalize, scale
from ..algebra.gaussian cimport normals as draw_normals
from ..algebra.matrix cimport (
    Matrix, T, band, block, clear, clear_vector, copy, copy_vector, entry, row,
)
from ..algebra.workspace cimport Workspace
from ..state cimport Stamp, State, never
from .nonlinear cimport ForecastError, Nonlinear
from .zeros cimport Zeros, strip

cdef enum:
    NODES = 16
    MOST_HALVINGS = 12
    MOST_SQUARINGS = 64

# A piece of the band is halved if its last Legendre coefficients exceed this share of the first.
# The error of the quadrature is about the square of that share.
cdef double ROUGH = 0.01


cdef class Variance(Nonlinear):
    """A matrix V such that a shock whose column of Q is q has a share in proportion to q'Vq."""

    cdef void write(self, Matrix out) noexcept nogil:
        pass


cdef class HorizonVariance(Variance):
    """The sum of the shares in the errors of forecasting w'y, or its sum, over some `periods`."""

    cdef ForecastError error
    cdef bint cumulative
    cdef int* counted
    cdef double* totals

    def __init__(self, State state, weights, periods, bint cumulative):
        self.state, self.cumulative = state, cumulative
        self.error = ForecastError(state, 0, weights, max(periods))
        self.counted = self.integers(np.isin(np.arange(max(periods), 0, -1), periods))
        self.totals = self.vector(max(periods))
        self.involves_coefs = max(periods) > 1

    cdef void write(self, Matrix out) noexcept nogil:
        cdef int t, n = self.state.n
        cdef double total = 0, weight = 0
        cdef Matrix rows = self.error.loadings  # the last is the impact
        if self.error.refresh():
            for t in range(rows.rows - 1, -1, -1):
                if self.cumulative and t:
                    add(n, 1, row(rows, t), row(rows, t - 1))
                total += dot(n, row(rows, t), row(rows, t))
                self.totals[t] = total
            for t in range(rows.rows):  # a response counts in every error of more periods
                weight += self.counted[t] / self.totals[t]
                scale(n, weight ** 0.5, row(rows, t))
        multiply(T(rows), rows, out)


cdef class BandVariance(Variance):
    """The spectrum of w'y, or of its sum, integrated over cycles of so many periods.

    At frequency ω the errors act on w'y through c = (I - Σ Bₗ exp(-iωl))⁻¹w, and V = P'GP with
    G = ∫ Re(cc*) dω. The integral is taken in log ω, in which a unit root leaves it smooth, by
    Gauss-Legendre rules on pieces that are halved around any peak.
    """

    cdef bint cumulative
    cdef double low, high
    cdef double* weights
    cdef Matrix rule  # nodes, weights, and the weights of the last two Legendre coefficients
    cdef Matrix parts  # the real and imaginary parts of c at each node
    cdef Matrix gram, work, sums, system
    cdef double* solution
    cdef int* pivots
    cdef int64_t seen

    def __init__(self, State state, weights, double shortest, double longest, bint cumulative):
        cdef int n = state.n
        self.state, self.cumulative, self.involves_coefs = state, cumulative, True
        self.low, self.high = log(2 * np.pi / longest), log(2 * np.pi / shortest)
        nodes, masses = np.polynomial.legendre.leggauss(NODES)
        last = np.polynomial.legendre.legvander(nodes, NODES - 1).T[NODES - 2:] * (2 * NODES - 1)
        self.rule = self.wrap(np.vstack([nodes, masses, last]))
        self.weights, self.parts = self.numbers(weights), self.matrix(2 * NODES, n)
        self.gram, self.work = self.matrix(n, n), self.matrix(n, n)
        self.sums = self.matrix(2, n * n)
        self.system, self.solution = self.matrix(n, 2 * n), self.vector(2 * n)
        self.pivots, self.seen = self.integers(np.zeros(n)), -1

    cdef void write(self, Matrix out) noexcept nogil:
        if self.seen != self.state.stamp.coefs:
            self.seen = self.state.stamp.coefs
            clear(self.gram)
            self.integrate(self.low, self.high, MOST_HALVINGS)
        multiply(self.gram, self.state.chol, self.work)
        multiply(T(self.state.chol), self.work, out)

    cdef void integrate(self, double low, double high, int halvings) noexcept nogil:
        cdef int node
        cdef double half = (high - low) / 2, frequency, mass
        for node in range(NODES):
            frequency = exp(low + half * (1 + entry(self.rule, 0, node)))
            mass = half * entry(self.rule, 1, node) * frequency
            if self.cumulative:
                mass /= 4 * sin(frequency / 2) ** 2
            self.transfer(frequency, mass ** 0.5, band(self.parts, 2 * node, 2 * node + 2))
        if halvings and self.is_rough():
            self.integrate(low, low + half, halvings - 1)
            self.integrate(low + half, high, halvings - 1)
        else:
            add_gram(self.parts, self.gram)

    cdef bint is_rough(self) noexcept nogil:
        """Judge each error's path to w'y by itself, so that units do not matter."""
        cdef int i, node
        cdef double power, total, even, odd
        for i in range(self.state.n):
            total = even = odd = 0
            for node in range(NODES):
                power = entry(self.parts, 2 * node, i) ** 2
                power += entry(self.parts, 2 * node + 1, i) ** 2
                total += power
                even += power * entry(self.rule, 2, node)
                odd += power * entry(self.rule, 3, node)
            if fabs(even) + fabs(odd) > ROUGH * total > 0 and self.matters(total):
                return True
        return False

    cdef bint matters(self, double total) noexcept nogil:
        """Tell a path from the rounding of one that a foreign block cuts."""
        return total > 1e-26 * dot(self.parts.rows * self.state.n, self.parts.data, self.parts.data)

    cdef void transfer(self, double frequency, double factor, Matrix out) noexcept nogil:
        """Write factor × c, as a row of real parts and one of imaginary parts."""
        cdef int i, j, info, one = 1, n = self.state.n
        clear(self.sums)
        for j in range(self.state.lags):
            for i in range(2):
                add(n * n, sin((j + 1) * frequency) if i else -cos((j + 1) * frequency),
                    row(self.state.lag_coefs, j * n), row(self.sums, i))
        for i in range(n * n):
            self.system.data[2 * i] = entry(self.sums, 0, i)
            self.system.data[2 * i + 1] = entry(self.sums, 1, i)
        for i in range(n):
            row(self.system, i)[2 * i] += 1
            self.solution[2 * i], self.solution[2 * i + 1] = factor * self.weights[i], 0
        # Fortran sees the transpose.
        zgetrf(&n, &n, <double complex*>self.system.data, &n, self.pivots, &info)
        zgetrs("T", &n, &one, <double complex*>self.system.data, &n, self.pivots,
               <double complex*>self.solution, &n, &info)
        for i in range(n):
            row(out, 0)[i], row(out, 1)[i] = self.solution[2 * i], self.solution[2 * i + 1]


cdef class Optima(Zeros):
    """Zeros whose first columns in each block are not free: each maximises a `Variance`.

    Such a column is the leading eigenvector among the vectors that meet its zeros and are
    orthogonal to the earlier ones. Its latent vector gives it only its sign, and its zeros carry no
    weight. The other columns follow as they do under zeros alone.
    """

    cdef Nonlinear first
    cdef list variances
    cdef int* places
    cdef Matrix best, kept, square, spare
    cdef double surplus  # the log weight that `Zeros` gives to the zeros of these columns
    cdef Stamp solved

    def __init__(self, State state, table, variances):
        """`variances` has one for each of the columns, by its place in the table's order."""
        super().__init__(state, table)
        cdef int n = state.n
        cdef Nonlinear one
        self.variances = [variances[place] for place in sorted(variances)]
        self.places = self.integers([*sorted(variances), -1])
        for one in reversed(self.variances):
            one.following, self.first = self.first, one
            self.involve_coefs = self.involve_coefs or one.involves_coefs
        self.best, self.kept = self.matrix(n, n), self.matrix(n, n)
        self.square, self.spare = self.matrix(n, n), self.matrix(n, n)
        self.solved = never()

    def spectra(self):
        """Return, for each of the columns, the eigenvalues among which it takes the largest."""
        cdef int i
        self.solve()
        cdef Workspace scratch = Workspace()
        found = []
        for i in range(len(self.variances)):
            matrix = np.zeros((self.state.n, self.state.n))
            self.confine(self.variances[i], self.places[i], scratch.wrap(matrix))
            found.append(np.linalg.eigvalsh(matrix))
        return np.array(found)

    cdef void lift(self) noexcept nogil:
        cdef int j, i = 0, n = self.state.n
        Zeros.lift(self)
        while self.places[i] >= 0:
            j, i = self._order[self.places[i]], i + 1
            draw_normals(self.state.rng, n, row(self.latent, j))
            if dot(n, row(self.latent, j), row(self.state.rotation, j)) < 0:
                scale(n, -1, row(self.latent, j))
        self.unweigh()

    cdef void carry(self) noexcept nogil:
        cdef int j, i = 0, n = self.state.n
        self.solve()
        copy(self.latent, self.kept)
        while self.places[i] >= 0:
            j = self._order[self.places[i]]
            copy_vector(n, row(self.best, self.places[i]), row(self.latent, j))
            if dot(n, row(self.latent, j), row(self.kept, j)) < 0:
                scale(n, -1, row(self.latent, j))
            i += 1
        Zeros.carry(self)
        copy(self.kept, self.latent)
        self.unweigh()

    cdef double weigh(self) noexcept nogil:
        Zeros.weigh(self)
        self.unweigh()
        return self.log_weight

    cdef void unweigh(self) noexcept nogil:
        if self.weighted:
            self.solve()
            self.log_weight -= self.surplus

    cdef void solve(self) noexcept nogil:
        """Bring the `best` columns up to date with B and Σ."""
        cdef Stamp now = self.state.stamp
        if now.chol != self.solved.chol or (self.involve_coefs and now.coefs != self.solved.coefs):
            self.solved, self.surplus = now, 0
            self.refresh()
            self.solve_from(self.first, 0)

    cdef void solve_from(self, Nonlinear variance, int i) noexcept nogil:
        if variance is not None:
            self.surplus += self.confine(<Variance>variance, self.places[i], self.square)
            leading_vector(self.square, self.spare, row(self.best, self.places[i]))
            self.solve_from(variance.following, i + 1)

    cdef double confine(self, Variance variance, int place, Matrix out) noexcept nogil:
        """Write V as it acts on the vectors that the column may be, and return the log weight of
        its zeros."""
        cdef int i, j = self._order[place], n = self.state.n
        cdef int low = self.lows[j], high = self.highs[j]
        cdef Matrix earlier = block(self.best, low, low, place - low, high - low)
        cdef double log_weight = self._orthonormalize(self.normals, j, band(earlier, 0, 0))
        log_weight -= self._orthonormalize(self.normals, j, earlier)
        variance.write(out)
        for _ in range(2):
            for i in range(n):
                clear_vector(low, row(out, i))
                clear_vector(n - high, row(out, i) + high)
                strip(earlier, row(out, i) + low, self._work)
                strip(block(self._span, 0, 0, self.count(j), high - low), row(out, i) + low,
                      self._work)
            copy(T(out), self.spare)
            copy(self.spare, out)
        return log_weight


cdef void leading_vector(Matrix matrix, Matrix spare, double* out) noexcept nogil:
    """Square a positive semidefinite matrix until it has rank one, and write its unit vector."""
    cdef int i, largest = 0, n = matrix.rows
    cdef double total = trace(matrix)
    for _ in range(MOST_SQUARINGS):
        scale(n * n, 1 / total, matrix.data)
        multiply(matrix, matrix, spare)
        matrix, spare, total = spare, matrix, trace(spare)
        if not total < 1 - 1e-9:  # the second eigenvalue was below this, and is now its square
            break
    for i in range(n):
        if entry(matrix, i, i) > entry(matrix, largest, largest):
            largest = i
    copy_vector(n, row(matrix, largest), out)
    normalize(n, out)


cdef double trace(Matrix matrix) noexcept nogil:
    cdef int i
    cdef double total = 0
    for i in range(matrix.rows):
        total += entry(matrix, i, i)
    return total
