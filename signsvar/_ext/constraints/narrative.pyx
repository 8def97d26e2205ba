"""Restrictions on shocks' contributions to history, and the weights that they call for."""

from libc.math cimport INFINITY, fabs

from ..algebra.blas cimport accumulate, multiply, solve_right
from ..algebra.matrix cimport Matrix, T, band, clear_vector, copy, lower, row
from ..algebra.variates cimport normal_matrix
from ..algebra.workspace cimport Workspace
from ..state cimport State
from .nonlinear cimport ForecastError


cdef class Contribution(ForecastError):
    """The gap between one shock's absolute contribution and the others', over the total."""

    cdef Matrix x, y, innovations, shocks, responses
    cdef double* sizes
    cdef bint dominant, against_sum
    # In a simulation: where the window starts, and the next restriction.
    cdef int start
    cdef Contribution sibling

    def __init__(self, State state, int shock, weights, x, y, str kind):
        cdef int periods = len(y)
        super().__init__(state, shock, weights, periods)
        self.involves_coefs = state.m > 0
        self.involves_free = True
        self.dominant = kind in ("largest", "overwhelming")
        self.against_sum = kind in ("overwhelming", "negligible")
        self.x, self.y = self.wrap(x), self.wrap(y)
        self.innovations = self.matrix(periods, state.n)
        self.shocks = self.matrix(periods, state.n)
        self.responses = self.matrix(periods, state.n)
        self.sizes = self.vector(state.n)

    cdef double margin(self) noexcept nogil:
        if self.refresh():
            copy(self.y, self.innovations)
            accumulate(-1, self.x, self.state.coefs, 1, self.innovations)
            solve_right(self.innovations, T(lower(self.state.chol)))
        multiply(self.innovations, T(self.state.rotation), self.shocks)
        multiply(self.loadings, T(self.state.rotation), self.responses)
        return self.gap(self.shocks)

    cdef double gap(self, Matrix shocks) noexcept nogil:
        cdef int t, j, n = self.state.n
        cdef double own, size, rival, others = 0, largest = 0, smallest = INFINITY
        clear_vector(n, self.sizes)
        for t in range(shocks.rows):
            for j in range(n):
                self.sizes[j] += row(self.responses, t)[j] * row(shocks, t)[j]
        for j in range(n):
            if j != self.shock:
                size = fabs(self.sizes[j])
                others += size
                largest, smallest = max(largest, size), min(smallest, size)
        own = fabs(self.sizes[self.shock])
        rival = others if self.against_sum else largest if self.dominant else smallest
        return (own - rival if self.dominant else rival - own) / (own + others)


cdef class Episode(Workspace):
    """Contributions whose windows overlap, with the signs of shocks that fall inside them.

    `windows` pairs each contribution with its first period, and `signs` is periods × n.
    """

    cdef State state
    cdef Contribution first
    cdef Matrix signs, shocks

    def __init__(self, State state, windows, signs):
        cdef Contribution contribution
        self.state = state
        self.signs = self.wrap(signs)
        self.shocks = self.matrix(self.signs.rows, state.n)
        for contribution, start in windows:
            contribution.start, contribution.sibling = start, self.first
            self.first = contribution

    def simulate(self, int successes, int cap):
        """Draw fresh shocks until the contributions have held `successes` times, or `cap` draws.

        Returns the numbers of draws and of successes. The shocks are drawn with their restricted
        signs, whose probability is the same for all parameters.
        """
        cdef int i, tries = 0, found = 0
        with nogil:
            refresh_all(self.first)
            while found < successes and tries < cap:
                normal_matrix(self.state.rng, self.shocks)
                for i in range(self.shocks.rows * self.shocks.cols):
                    if self.signs.data[i] * self.shocks.data[i] < 0:
                        self.shocks.data[i] *= -1
                found += all_hold(self.first, self.shocks)
                tries += 1
        return tries, found


cdef void refresh_all(Contribution one) noexcept nogil:
    if one is not None:
        one.margin()
        refresh_all(one.sibling)


cdef bint all_hold(Contribution one, Matrix shocks) noexcept nogil:
    return one is None or (
        one.gap(band(shocks, one.start, one.start + one.shocks.rows)) > 0
        and all_hold(one.sibling, shocks)
    )
