"""The errors of the structural equations."""

import numpy as np

from ..algebra.blas cimport accumulate, multiply, solve_right
from ..algebra.matrix cimport T, band, block, copy, lower


cdef class Errors(Workspace):
    """Row j of `values` is aⱼ(y - B'x) at each of the `dates`, and then in each row of the prior.

    The aⱼ are the rows of L⁻¹, and of `equations`. A conjugate `prior` is so many dummy
    observations [x y]. Whoever writes to it must touch the state.
    """

    def __init__(self, State state, prior):
        cdef int m = state.m, n = state.n, rows = len(prior)
        self.state, self.dates = state, state.y.rows
        self.prior = np.array(prior, float, order="C")
        cdef Matrix both = self.wrap(self.prior)
        self.prior_x, self._prior_y = block(both, 0, 0, rows, m), block(both, 0, m, rows, n)
        self.equations = self.matrix(n, n)
        self._reduced = self.matrix(self.dates + rows, n)
        self.values = self.matrix(n, self.dates + rows)
        self._seen = -1

    cdef void refresh(self) noexcept nogil:
        cdef Matrix observed = band(self._reduced, 0, self.dates)
        cdef Matrix imagined = band(self._reduced, self.dates, self._reduced.rows)
        if self._seen != self.state.stamp.coefs:
            self._seen = self.state.stamp.coefs
            copy(self.state.y, observed)
            copy(self._prior_y, imagined)
            if self.state.m:
                accumulate(-1, self.state.x, self.state.coefs, 1, observed)
                accumulate(-1, self.prior_x, self.state.coefs, 1, imagined)
        copy(self.state.rotation, self.equations)
        solve_right(self.equations, lower(self.state.chol))
        multiply(self.equations, T(self._reduced), self.values)

    cdef void touch_scales(self) noexcept nogil:
        """Tell the state that the scales have changed, which leaves the errors as they are."""
        cdef bint fresh = self._seen == self.state.stamp.coefs
        self.state.touch_data()
        if fresh:
            self._seen = self.state.stamp.coefs
