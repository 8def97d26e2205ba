"""The base class of all moves, and the sweep that strings them together."""

from libc.math cimport M_PI, cos

from ..algebra.blas cimport accumulate, multiply
from ..algebra.matrix cimport Matrix, T, copy
from ..algebra.variates cimport pick, uniform
from .shrink cimport narrow, on_circle

# Q is made orthogonal again once in this many sweeps, on average.
cdef enum:
    POLISH_EVERY = 16


cdef class Move(Workspace):
    """A step that leaves the restricted posterior unchanged.

    A sweep takes it `rate` times on average. A `cautious` move follows each reflection with a
    shrinking step, for when nonlinear restrictions refuse most reflections.

    The tallies count `steps`; their `gain`, which is 1 for a step as good as a fresh draw and 0
    for staying put; their `effort`, in bounces and trial points; and the `stalls`, in which a
    bracket collapsed or the bounces ran past their cap.
    """

    def __init__(self, Constraints constraints):
        self.constraints = constraints
        self.state = constraints.state
        self.rng = self.state.rng
        self.rate = 1

    def run(self, int steps):
        with nogil:
            for _ in range(steps):
                if not self.state.failed:
                    self.step()
        self.constraints.raise_pending()

    cdef void step(self) noexcept nogil:
        pass

    cdef bint admits(self, double point) noexcept nogil:
        """Go to a point on the path being shrunk, and tell whether it is admissible."""
        return False

    cdef bint shrink(self, Bracket* bracket) noexcept nogil:
        """Narrow the bracket until its point is admissible. If not, the caller must go back."""
        while not self.admits(bracket.point):
            if not narrow(bracket, self.rng):
                self.stalls += 1
                return False
        return True

    cdef bint shrink_ellipse(self) noexcept nogil:
        """Take an elliptical slice step, on which points are angles, and tally it."""
        cdef Bracket bracket = on_circle(self.rng, 2 * M_PI)
        cdef bint moved = self.shrink(&bracket)
        self.tally(1 - cos(bracket.point) if moved else 0, bracket.tries)
        return moved

    cdef void tally(self, double gain, double effort) noexcept nogil:
        self.steps += 1
        self.gain += gain
        self.effort += effort


cdef class Sequence(Move):
    """Moves in a fixed order, each as often as its rate asks."""

    cdef Move first

    def __init__(self, Constraints constraints, moves):
        cdef Move move
        super().__init__(constraints)
        for move in reversed(moves):
            move.following, self.first = self.first, move

    cdef void step(self) noexcept nogil:
        take_all(self.first)


cdef class Thinned(Move):
    """A step is one `sweep`, and every `thin`-th is followed by the `closing` move."""

    cdef Move sweep, closing
    cdef int thin, since

    def __init__(self, Move sweep, int thin, Move closing):
        super().__init__(sweep.constraints)
        self.sweep, self.thin, self.closing = sweep, thin, closing

    cdef void step(self) noexcept nogil:
        self.sweep.step()
        self.since += 1
        if self.since == self.thin:
            self.since = 0
            self.closing.step()


cdef class Sweep(Sequence):
    """A sequence of moves, and then a check of every restriction from scratch.

    Should rounding have carried the state across a boundary, the sweep is undone and counted among
    its `stalls`.
    """

    cdef Matrix coefs, chol, rotation, own, gram, spare

    def __init__(self, Constraints constraints, moves):
        cdef int n = constraints.state.n
        super().__init__(constraints, moves)
        self.coefs = self.matrix(self.state.m, n)
        self.chol, self.rotation = self.matrix(n, n), self.matrix(n, n)
        self.own = self.matrix(self.state.own.rows, self.state.own.cols)
        self.gram, self.spare = self.matrix(n, n), self.matrix(n, n)

    cdef void step(self) noexcept nogil:
        copy(self.state.coefs, self.coefs)
        copy(self.state.chol, self.chol)
        copy(self.state.rotation, self.rotation)
        if self.own.rows:
            copy(self.state.own, self.own)
        # No cache outlives a sweep, so that a chain continues from its parameters alone.
        self.touch()
        take_all(self.first)
        if pick(self.rng, POLISH_EVERY) == 0:
            self.polish()
        self.steps += 1
        if not self.constraints.margins_hold():
            self.stalls += 1
            copy(self.coefs, self.state.coefs)
            copy(self.chol, self.state.chol)
            copy(self.rotation, self.state.rotation)
            if self.own.rows:
                copy(self.own, self.state.own)
                self.state.touch_data()
            self.state.stamp.coefs += 1
            self.touch()

    cdef void touch(self) noexcept nogil:
        self.state.stamp.chol += 1
        self.state.stamp.rotation += 1

    cdef void polish(self) noexcept nogil:
        """Take one Newton step towards the nearest orthogonal matrix."""
        copy(self.state.rotation, self.spare)
        multiply(self.spare, T(self.spare), self.gram)
        accumulate(-0.5, self.gram, self.spare, 1.5, self.state.rotation)
        self.state.stamp.rotation += 1


cdef void take_all(Move move) noexcept nogil:
    if move is None:
        return
    cdef int times = <int>move.rate
    if move.rate > times:
        times += uniform(move.rng) < move.rate - times
    for _ in range(times):
        move.step()
    take_all(move.following)
