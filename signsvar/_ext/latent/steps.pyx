"""The steps on latent quantities, strung together so that a sweep need not take the GIL."""

from ..algebra.variates cimport uniform
from ..moves.move cimport Move
from .conditional cimport Conditional


cdef class Step(Workspace):
    """A step that any `constraints` must allow. With `carry_coefs`, B has to move along."""

    def run(self, Constraints constraints=None, bint carry_coefs=False):
        with nogil:
            self.take(constraints, carry_coefs)
        self.state.raise_pending()
        if constraints is not None:
            constraints.raise_pending()

    cdef void take(self, Constraints constraints, bint carry_coefs) noexcept nogil:
        pass


cdef class Called(Step):
    """A step that is written in Python, as a function of the same two arguments."""

    cdef object function

    def __init__(self, State state, function):
        self.state, self.function = state, function

    cdef void take(self, Constraints constraints, bint carry_coefs) noexcept nogil:
        with gil:
            self.state.call(self.function, (constraints, carry_coefs))


cdef class Refresh(Step):
    """Bring all of the posterior's kernel up to date. `choose` does so for the conditional."""

    cdef Conditional conditional
    cdef Step choose

    def __init__(self, Conditional conditional, Step choose):
        self.state, self.conditional, self.choose = conditional.state, conditional, choose

    cdef void take(self, Constraints constraints, bint carry_coefs) noexcept nogil:
        if not self.conditional.loaded:
            self.choose.take(None, False)
            self.conditional._reload()
            self.conditional.loaded = True
            self.state.stamp.coefs += 1
            self.state.stamp.chol += 1


cdef class Round(Step):
    """All of a chain's steps, in a share `rate` of its sweeps, and the reloading after them.

    With `given_coefs`, some step takes B as given. With `own_scales`, B is always at hand and the
    posterior's kernel never changes.
    """

    cdef Conditional conditional
    cdef Refresh refresh
    cdef Step first
    cdef bint given_coefs, own_scales
    cdef double rate

    def __init__(self, Refresh refresh, steps, bint given_coefs, bint own_scales, double rate):
        cdef Step step
        self.state, self.conditional, self.refresh = refresh.state, refresh.conditional, refresh
        self.given_coefs, self.own_scales, self.rate = given_coefs, own_scales, rate
        for step in reversed(steps):
            step.following, self.first = self.first, step

    cdef void take(self, Constraints constraints, bint carry_coefs) noexcept nogil:
        carry_coefs = self.own_scales or (constraints is not None and constraints.involve_coefs)
        if self.rate < 1 and not uniform(self.state.rng) < self.rate:
            self.refresh.take(None, False)
            return
        if self.given_coefs and not (
                carry_coefs or self.conditional.given_coefs or constraints is None):
            self.refresh.take(None, False)
            self.conditional.posterior.draw_coefs()
        take_all(self.first, constraints, carry_coefs)
        self.refresh.choose.take(None, False)
        self.conditional.loaded = False
        if not self.own_scales and (carry_coefs or not self.conditional._reload_marginal()):
            self.refresh.take(None, False)


cdef class Stepping(Move):
    """A step as one of a sweep's moves."""

    cdef Step inner

    def __init__(self, Constraints constraints, Step step):
        super().__init__(constraints)
        self.inner = step

    cdef void step(self) noexcept nogil:
        self.inner.take(self.constraints, False)


cdef void take_all(Step step, Constraints constraints, bint carry_coefs) noexcept nogil:
    if step is not None and not step.state.failed:
        step.take(constraints, carry_coefs)
        take_all(step.following, constraints, carry_coefs)
