"""The common scale of Σ and of B's distance from its mean."""

from libc.math cimport sqrt

from ..algebra.blas cimport apply, combine, dot, invert_lower, scale
from ..algebra.matrix cimport Matrix, copy, row
from ..algebra.variates cimport chi_square
from ..constraints.constraints cimport Constraints
from ..posteriors.posterior cimport Posterior
from .move cimport Move


cdef class Rescale(Move):
    """Multiply P, and B less its mean, by one number. The posterior must have a marginal of Σ.

    Given a large B, the size of Σ hardly moves, and given Σ neither does that distance. But the
    standardised B is independent of Σ, so at fixed standardised B the size has its marginal law:
    the squares of all whitened rows of P⁻¹ add up to a chi-square. Propose a fresh one.
    """

    cdef Posterior posterior
    cdef Matrix inverse, mean, coefs, chol
    cdef double* whitened

    def __init__(self, Constraints constraints, Posterior posterior):
        super().__init__(constraints)
        cdef int m = self.state.m, n = self.state.n
        self.posterior, self.whitened = posterior, self.vector(n)
        self.inverse, self.chol = self.matrix(n, n), self.matrix(n, n)
        self.mean, self.coefs = self.matrix(m, n), self.matrix(m, n)

    cdef void step(self) noexcept nogil:
        cdef int n = self.state.n
        cdef double factor = self.propose()
        self.posterior.coef_mean(self.mean)
        self.constraints.anchor()
        copy(self.state.chol, self.chol)
        copy(self.state.coefs, self.coefs)
        scale(n * n, factor, self.state.chol.data)
        combine(self.state.m * n, factor, self.coefs.data, 1 - factor, self.mean.data,
                self.state.coefs.data)
        self.touch()
        cdef bint moved = self.constraints.hold()
        if not moved:
            copy(self.chol, self.state.chol)
            copy(self.coefs, self.state.coefs)
            self.touch()
            self.constraints.retreat()
        self.tally(moved, 1)

    cdef double propose(self) noexcept nogil:
        cdef int i
        cdef double squares = 0, df = 0
        self.posterior.open_rows(False)
        invert_lower(self.state.chol, self.inverse)
        for i in range(self.state.n):
            apply(self.posterior.row_factor(i), row(self.inverse, i), self.whitened)
            squares += dot(i + 1, self.whitened, self.whitened)
            df += i + self.posterior.row_df(i)
        return sqrt(squares / chi_square(self.rng, df))

    cdef void touch(self) noexcept nogil:
        self.state.stamp.chol += 1
        self.state.stamp.coefs += 1
