"""Moves under zeros that carry Q along. They serve every prior and every kind of zero."""

from libc.math cimport cos, sin, sqrt

from ..algebra.blas cimport apply, combine, invert_lower, solve_vector
from ..algebra.gaussian cimport normals
from ..algebra.matrix cimport Matrix, band, copy, row
from ..algebra.variates cimport chi_square, normal_matrix
from ..constraints.constraints cimport Constraints
from ..posteriors.posterior cimport Posterior
from .move cimport Move


cdef class CarriedColumns(Move):
    """An elliptical slice step on the latent vectors of Q, for each range of columns."""

    cdef int* ranges
    cdef int count
    cdef Matrix position, velocity, latent

    def __init__(self, Constraints constraints, ranges):
        super().__init__(constraints)
        cdef int n = self.state.n
        self.count = len(ranges)
        self.ranges = self.integers([end for columns in ranges for end in columns])
        self.position, self.velocity = self.matrix(n, n), self.matrix(n, n)

    cdef void step(self) noexcept nogil:
        cdef int i
        for i in range(self.count):
            self.constraints.anchor()
            self.latent = band(
                self.constraints.zeros.latent, self.ranges[2 * i], self.ranges[2 * i + 1])
            copy(self.latent, band(self.position, 0, self.latent.rows))
            normal_matrix(self.rng, band(self.velocity, 0, self.latent.rows))
            if not self.shrink_ellipse():
                self.constraints.retreat()

    cdef bint admits(self, double point) noexcept nogil:
        combine(self.latent.rows * self.latent.cols, cos(point), self.position.data, sin(point),
                self.velocity.data, self.latent.data)
        return self.constraints.hold()


cdef class CarriedRows(Move):
    """An elliptical slice step on each row of P⁻¹ that the zeros depend on.

    The whitened row is standard normal but for a last entry that is chi. That is the length of a
    normal vector, of whose velocity only the part along it and the length `across` it matter.
    """

    cdef Posterior posterior
    cdef bint given_coefs, moves_length
    cdef Matrix inverse, saved, factor
    cdef int i
    cdef double* position
    cdef double* velocity
    cdef double across

    def __init__(self, Constraints constraints, Posterior posterior, bint given_coefs):
        super().__init__(constraints)
        cdef int n = self.state.n
        self.posterior, self.given_coefs = posterior, given_coefs
        self.inverse, self.saved = self.matrix(n, n), self.matrix(n, n)
        self.position, self.velocity = self.vector(n), self.vector(n)

    cdef void step(self) noexcept nogil:
        cdef int i
        self.posterior.open_rows(self.given_coefs)
        invert_lower(self.state.chol, self.inverse)
        for i in range(self.state.n):
            if not self.constraints.zeros.steady_rows[i]:
                self.move_row(i)

    cdef void move_row(self, int i) noexcept nogil:
        cdef double df = self.posterior.row_df(i)
        self.i, self.factor, self.moves_length = i, self.posterior.row_factor(i), df >= 1
        self.constraints.anchor()
        copy(self.state.chol, self.saved)
        apply(self.factor, row(self.inverse, i), self.position)
        normals(self.rng, i + 1, self.velocity)
        self.across = chi_square(self.rng, df - 1) if self.moves_length else 0
        if not self.shrink_ellipse():
            copy(self.saved, self.state.chol)
            invert_lower(self.saved, self.inverse)
            self.state.stamp.chol += 1
            self.constraints.retreat()

    cdef bint admits(self, double point) noexcept nogil:
        cdef int i = self.i
        cdef double* p = row(self.inverse, i)
        cdef double s = sin(point)
        combine(i + 1, cos(point), self.position, s, self.velocity, p)
        p[i] = sqrt(p[i] * p[i] + s * s * self.across) if self.moves_length else self.position[i]
        solve_vector(self.factor, p)
        invert_lower(self.inverse, self.state.chol)
        self.state.stamp.chol += 1
        return self.constraints.hold()


cdef class CarriedRestart(Move):
    """Draw Σ and B as if unrestricted and Q through the zeros, and go there if the draw passes.

    Under nested zeros with one sign a shock it always does, and the draws are independent. Where Σ
    has no closed-form marginal, Σ and B take turns.
    """

    cdef Posterior posterior
    cdef bint with_coefs
    cdef Matrix coefs, chol

    def __init__(self, Constraints constraints, Posterior posterior, bint with_coefs):
        super().__init__(constraints)
        self.posterior, self.with_coefs = posterior, with_coefs
        self.coefs = self.matrix(self.state.m, self.state.n)
        self.chol = self.matrix(self.state.n, self.state.n)

    cdef void step(self) noexcept nogil:
        self.attempt(True, self.with_coefs and self.posterior.has_marginal)
        if not self.posterior.has_marginal:
            self.attempt(False, True)

    cdef void attempt(self, bint chol, bint coefs) noexcept nogil:
        cdef bint moved
        self.constraints.anchor()
        copy(self.state.chol, self.chol)
        if chol:
            self.posterior.draw_chol()
        if coefs:
            copy(self.state.coefs, self.coefs)
            self.posterior.draw_coefs()
        self.constraints.propose_rotation(True)
        moved = (self.constraints.linear_hold(0, self.constraints.linear.count)
                 and self.constraints.nonlinear_hold())
        self.tally(moved, 1)
        if moved:
            return
        copy(self.chol, self.state.chol)
        self.state.stamp.chol += 1
        if coefs:
            copy(self.coefs, self.state.coefs)
            self.state.stamp.coefs += 1
        self.constraints.retreat()
