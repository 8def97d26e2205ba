"""One try of accept-reject, as a move."""

from ..algebra.matrix cimport Matrix, copy
from ..algebra.variates cimport haar
from ..constraints.constraints cimport Constraints
from ..posteriors.posterior cimport Posterior
from .move cimport Move


cdef class Restart(Move):
    """Draw from the unrestricted posterior, and go there if the draw is admissible.

    This links parts of the admissible set that differ in B or Σ as well as in Q, which no move on
    one block can do. Where Σ has no closed-form marginal, it stays as it is.
    """

    cdef Posterior posterior
    cdef Matrix coefs, chol, rotation

    def __init__(self, Constraints constraints, Posterior posterior):
        super().__init__(constraints)
        cdef int n = self.state.n
        self.posterior = posterior
        self.coefs = self.matrix(self.state.m, n)
        self.chol, self.rotation = self.matrix(n, n), self.matrix(n, n)

    cdef void step(self) noexcept nogil:
        cdef bint moved
        self.constraints.draw_level()
        copy(self.state.chol, self.chol)
        copy(self.state.rotation, self.rotation)
        if self.posterior.has_marginal:
            self.posterior.draw_chol()
        haar(self.rng, self.state.rotation)
        moved = self.constraints.linear_hold(
            self.constraints.linear.impact, self.constraints.linear.dated) and self.rest_holds()
        if not moved:
            copy(self.chol, self.state.chol)
            copy(self.rotation, self.state.rotation)
        self.state.stamp.chol += 1
        self.state.stamp.rotation += 1
        self.tally(moved, 1)

    cdef bint rest_holds(self) noexcept nogil:
        if not self.constraints.involve_coefs:
            return self.constraints.hold()
        copy(self.state.coefs, self.coefs)
        self.posterior.draw_coefs()
        if self.constraints.hold():
            return True
        copy(self.coefs, self.state.coefs)
        self.state.stamp.coefs += 1
        return False
