"""B, one structural equation at a time."""

import numpy as np

from libc.math cimport cos, fabs, isfinite, log, sin
from scipy.linalg.cython_lapack cimport dgesv

from ..algebra.blas cimport add, add_outer, combine, dot, solve_vector
from ..algebra.gaussian cimport normals
from ..algebra.matrix cimport Matrix, T, clear, clear_vector, copy, copy_vector, row
from ..algebra.variates cimport uniform
from ..constraints.constraints cimport Constraints
from ..constraints.zeros cimport Zeros, extend_basis, strip
from ..moves.move cimport Move
from .equations cimport Equations


cdef class ShockCoefs(Move):
    """Draw each δ of `Equations` exactly, or if restrictions involve B take elliptical `slices`."""

    cdef Equations equations
    cdef int j, slices
    cdef Matrix saved
    cdef double* mean
    cdef double* velocity
    cdef double* shift

    def __init__(self, Constraints constraints, Equations equations, int slices):
        super().__init__(constraints)
        self.equations, self.slices, self.mean = equations, slices, equations.z
        self.saved = self.matrix(self.state.m, self.state.n)
        self.velocity, self.shift = self.vector(self.state.m), self.vector(self.state.m)

    cdef void step(self) noexcept nogil:
        cdef int j, m = self.state.m
        self.equations.open()
        self.constraints.draw_level()
        for j in range(self.state.n):
            self.j = j
            self.equations.factorize(j)
            if not isfinite(dot(m, self.mean, self.mean)):  # singular to rounding error
                self.stalls += 1
            elif self.constraints.involve_coefs:
                self.slide()
            else:
                normals(self.rng, m, self.shift)
                add(m, 1, self.mean, self.shift)
                self.equations.colour(self.shift)
                self.write()
                self.tally(1, 1)

    cdef void slide(self) noexcept nogil:
        self.confine(self.mean)
        for _ in range(self.slices):
            normals(self.rng, self.state.m, self.velocity)
            self.confine(self.velocity)
            copy(self.state.coefs, self.saved)
            self.draw_levels()
            if self.shrink_ellipse():
                add(self.state.m, -1, self.shift, self.mean)
            else:
                copy(self.saved, self.state.coefs)
                self.state.stamp.coefs += 1

    cdef void confine(self, double* vector) noexcept nogil:
        """Turn URδ into δ, within any subspace that δ must keep to."""
        self.equations.colour(vector)

    cdef void draw_levels(self) noexcept nogil:
        self.constraints.redraw_level()

    cdef bint admits(self, double point) noexcept nogil:
        self.go_to(point)
        return self.constraints.hold()

    cdef void go_to(self, double point) noexcept nogil:
        combine(self.state.m, 1 - cos(point), self.mean, sin(point), self.velocity, self.shift)
        copy(self.saved, self.state.coefs)
        self.write()

    cdef void write(self) noexcept nogil:
        add_outer(self.state.coefs, 1, self.shift, row(self.equations.columns, self.j))
        self.state.stamp.coefs += 1


cdef class CoefsUnderZeros(ShockCoefs):
    """Slice steps on each δ, within the subspace in which zeros that involve B hold at fixed L.

    Zeros up to horizon H leave the first H lags `held`. Let d be the sum of δ over the lags, and
    c = d'M, where the columns of M are the long-run responses. Column i of M gains cᵢ/(1 - cⱼ)
    times column j, so cᵢ is 0 for each other shock with long-run zeros. The density then has the
    volume of the zeros, and a factor |1 - cⱼ| for each such shock and each such zero of j's own.
    """

    cdef Zeros zeros
    cdef int held, power
    cdef int* long_run_zeros
    cdef int* pivots
    cdef Matrix forbidden, long_run, polynomial
    cdef double* own  # what gives cⱼ from δ
    cdef double* work
    cdef double level, stretch, new_stretch

    def __init__(self, Constraints constraints, Equations equations, int slices):
        super().__init__(constraints, equations, slices)
        cdef int j, r, n = self.state.n, m = self.state.m
        self.zeros = constraints.zeros
        for r in range(self.zeros.forms.dynamic, self.zeros.forms.impact):
            self.held = max(self.held, min(self.zeros.forms.horizons[r], self.state.lags))
        self.long_run_zeros, self.pivots = self.integers(np.zeros(n)), self.integers(np.zeros(n))
        for j in range(n if self.held < self.state.lags else 0):
            for r in range(self.zeros.starts[j], self.zeros.starts[j + 1]):
                self.long_run_zeros[j] += self.zeros.members[r] < self.zeros.forms.dynamic
        self.forbidden = self.matrix(m, m)
        self.long_run, self.polynomial = self.matrix(n, n), self.matrix(n, n)
        self.own, self.work = self.vector(m), self.vector(2 * m)

    cdef void slide(self) noexcept nogil:
        cdef int i, first = self.state.m - self.state.lag_coefs.rows
        self.forbidden.rows, self.power, self.stretch = 0, self.long_run_zeros[self.j], 1
        for i in range(self.held * self.state.n):
            clear_vector(self.state.m, self.own)
            self.own[first + i] = 1
            self.forbid(self.own)
        if self.zeros.forms.dynamic:
            self.respond()
        for i in range(self.state.n):
            if i != self.j and self.long_run_zeros[i]:
                self.power += 1
                self.for_each_lag(i)
                self.forbid(self.own)
        self.for_each_lag(self.j)
        self.new_stretch = 1
        ShockCoefs.slide(self)

    cdef void respond(self) noexcept nogil:
        """Put the columns of M in the rows of `long_run`."""
        cdef int i, info, n = self.state.n
        clear(self.polynomial)
        for i in range(n):
            row(self.polynomial, i)[i] = 1
        for i in range(self.state.lag_coefs.rows):
            add(n, -1, row(self.state.lag_coefs, i), row(self.polynomial, i % n))
        copy(self.equations.columns, self.long_run)
        dgesv(&n, &n, self.polynomial.data, &n, self.pivots, self.long_run.data, &n, &info)

    cdef void for_each_lag(self, int shock) noexcept nogil:
        cdef int lag, n = self.state.n, m = self.state.m
        clear_vector(m, self.own)
        for lag in range(self.state.lags):
            copy_vector(n, row(self.long_run, shock), self.own + m - (lag + 1) * n)

    cdef void forbid(self, const double* normal) noexcept nogil:
        self.forbidden.rows += 1
        cdef double* last = row(self.forbidden, self.forbidden.rows - 1)
        copy_vector(self.state.m, normal, last)
        solve_vector(T(self.equations.reference), last)
        solve_vector(T(self.equations.upper), last)
        extend_basis(self.forbidden, self.work)

    cdef void confine(self, double* vector) noexcept nogil:
        strip(self.forbidden, vector, self.work)
        self.equations.colour(vector)

    cdef void draw_levels(self) noexcept nogil:
        self.constraints.redraw_level()
        self.stretch = self.new_stretch
        self.level = self.log_factor(self.stretch) + log(uniform(self.rng))

    cdef bint admits(self, double point) noexcept nogil:
        self.go_to(point)
        cdef double stretch = self.stretch - dot(self.state.m, self.own, self.shift)
        if not (self.log_factor(stretch) > self.level and self.constraints.hold()):
            return False
        self.new_stretch = stretch
        return True

    cdef double log_factor(self, double stretch) noexcept nogil:
        self.zeros.refresh()
        return self.zeros.log_volume(self.zeros.normals) + self.power * log(fabs(stretch))
