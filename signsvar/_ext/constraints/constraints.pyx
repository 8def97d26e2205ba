"""All the restrictions on one state."""

import numpy as np

from .nonlinear import Callback


cdef class Constraints(Workspace):
    """The linear restrictions, then the nonlinear ones in the order in which to check them.

    A restriction holds when its margin exceeds its threshold. Thresholds are zero, except on the
    way to the admissible set. A NaN margin never holds.

    An elementary step calls `anchor` where it stands, and asks at each point that it tries whether
    the restrictions `hold`. If it takes none, it puts back what it changed and calls `retreat`.
    With `on_named_responses`, nothing but B and the named columns of L matters.
    """

    def __init__(self, State state, table, list nonlinear):
        cdef Nonlinear one
        self.state = state
        self.linear = Linear(state, table)
        self.nonlinear = nonlinear
        self._margins = self.vector(self.linear.count)
        for one in reversed(nonlinear):
            one.following, self._first = self._first, one
            self.involve_free |= one.involves_free and state.k < state.n
            self.nonlinear_in_coefs |= one.involves_coefs
        self.any_nonlinear = len(nonlinear) > 0
        self.nonlinear_in_coefs |= self.linear.dynamic > 0
        self.involve_coefs = state.m > 0 and (
            self.nonlinear_in_coefs or self.linear.impact or self.linear.dated < self.linear.count
        )
        self.involve_data = self.any_nonlinear or self.linear.dated < self.linear.count
        self.on_named_responses = (
            not self.any_nonlinear and self.linear.structural == self.linear.count)

    def set_thresholds(self, thresholds):
        cdef int r
        cdef Nonlinear one
        for r in range(self.linear.count):
            self.linear.offsets[r] = self.linear._stated_offsets[r] - <double>thresholds[r]
        for one, threshold in zip(self.nonlinear, thresholds[self.linear.count:]):
            one.threshold = threshold

    def margins(self):
        """Return every margin, whatever the thresholds."""
        cdef int r
        cdef Workspace scratch = Workspace()
        cdef double* offsets = self.linear.offsets
        values = np.empty((1, self.linear.count + len(self.nonlinear)))
        cdef double* out = scratch.wrap(values).data
        self.linear.offsets = self.linear._stated_offsets
        self.linear.margins(0, self.linear.count, out)
        self.linear.offsets = offsets
        for r in range(len(self.nonlinear)):
            out[self.linear.count + r] = margin_of(self.nonlinear[r])
        self.raise_pending()
        return values[0]

    def raise_pending(self):
        """Raise what a user's function has raised, if anything."""
        for one in self.nonlinear:
            if isinstance(one, Callback) and one.error is not None:
                raise one.error

    cdef void anchor(self) noexcept nogil:
        pass

    cdef void retreat(self) noexcept nogil:
        pass

    cdef bint hold(self) noexcept nogil:
        return self.linear_hold(0, self.linear.count) and self.nonlinear_hold()

    cdef bint linear_hold(self, int start, int stop) noexcept nogil:
        cdef int r
        if start < stop:
            self.linear.margins(start, stop, self._margins)
        for r in range(start, stop):
            if not self._margins[r] > 0:
                return False
        return True

    cdef bint nonlinear_hold(self) noexcept nogil:
        return all_hold(self._first)


cdef double margin_of(Nonlinear one) noexcept:
    with nogil:
        return one.margin()


cdef bint all_hold(Nonlinear one) noexcept nogil:
    return one is None or (one.holds() and all_hold(one.following))
