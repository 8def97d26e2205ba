"""All the restrictions on one state."""

import numpy as np

from .nonlinear import Callback

from libc.math cimport log

from ..algebra.blas cimport scale
from ..algebra.matrix cimport copy, row
from ..algebra.variates cimport normal_matrix, uniform


cdef class Constraints(Workspace):
    """The linear restrictions, the nonlinear ones in the order in which to check them, and zeros.

    A restriction holds when its margin exceeds its threshold. Thresholds are zero, except on the
    way to the admissible set. A NaN margin never holds.

    The `factors` multiply the posterior, and the margin of each is its logarithm. A level drawn
    beneath their product turns them into one more nonlinear restriction. The `auxiliary`
    restrictions have random numbers of their own, which are renewed with the level.

    A step calls `anchor` where it stands, and asks at each point that it tries whether the
    restrictions `hold`, which carries Q through the zeros. If it takes none, it puts back what it
    changed and calls `retreat`. A step that keeps the zeros itself calls `draw_level` instead.
    Columns with the same `kin` have the same zeros, and may be mixed freely.

    Between `apply_tilt(True)` and `apply_tilt(False)`, the `tilt` is one more factor, which is
    never tempered. It lets a move that was made for one likelihood serve another.

    With `on_named_responses`, nothing but B and the named columns of L matters.
    """

    def __init__(self, State state, table, nonlinear, factors=(), auxiliary=(), Zeros zeros=None,
                 kin=None):
        cdef int r
        self.state, self.zeros = state, zeros
        self.linear = Linear(state, table)
        self.kin = self.integers(np.zeros(state.n) if kin is None else kin)
        self.nonlinear, self.factors, self.auxiliary = map(list, (nonlinear, factors, auxiliary))
        self._first, self._first_factor = chained(self.nonlinear), chained(self.factors)
        self._first_auxiliary = chained(self.auxiliary)
        self._margins = self.vector(self.linear.count)
        self._anchored = self.matrix(state.n, state.n)
        self._signing = self.integers([-1] * state.k)
        for r in reversed(range(self.linear.count)):
            if self.linear.rivals[r] < 0 and self.linear.offsets[r] <= 0:
                self._signing[self.linear.shocks[r]] = r

        others = self.nonlinear + self.factors + self.auxiliary
        dated = self.linear.dated < self.linear.count
        self.any_factor = bool(self.factors) or (zeros is not None and zeros.weighted)
        self._levelled = self._ever_levelled = self.any_factor or bool(self.auxiliary)
        self.temper = 1
        self.involve_free = state.k < state.n and any([one.involves_free for one in others])
        self.nonlinear_in_coefs = self.linear.dynamic or any([one.involves_coefs for one in others])
        self.involve_coefs = state.m > 0 and (
            self.nonlinear_in_coefs or self.linear.impact or dated
            or (zeros is not None and zeros.involve_coefs))
        self.involve_data = dated or any([one.involves_data for one in others])
        self.on_named_responses = (
            not others and zeros is None and self.linear.structural == self.linear.count)

    @property
    def temper(self):
        """The power to which the factors and the weight of the zeros are raised."""
        return self._temper

    @temper.setter
    def temper(self, double power):
        self._temper = power
        self.any_nonlinear = bool(self.nonlinear or self.factors or self.auxiliary) or (
            self.any_factor and power < 1)
        self._ever_nonlinear = self.any_nonlinear

    def log_factor(self):
        """Return the logarithm of the product of the factors and the weight of the zeros."""
        cdef double total
        with nogil:
            total = self.weigh()
        return total

    cdef double weigh(self) noexcept nogil:
        return sum_of(self._first_factor) + (0 if self.zeros is None else self.zeros.weigh())

    def set_thresholds(self, thresholds):
        cdef int r
        cdef Nonlinear one
        for r in range(self.linear.count):
            self.linear.offsets[r] = self.linear._stated_offsets[r] - <double>thresholds[r]
        for one, threshold in zip(self.nonlinear, thresholds[self.linear.count:]):
            one.threshold = threshold
        # Narrative weights have no bound where the restrictions themselves are loosened.
        self._first_auxiliary = None if np.any(thresholds) else chained(self.auxiliary)

    def margins(self):
        """Return every margin, whatever the thresholds."""
        cdef Workspace scratch = Workspace()
        values = np.empty((1, self.linear.count + len(self.nonlinear)))
        cdef double* out = scratch.wrap(values).data
        if self._first is None:  # too little work to hand the GIL over for
            self.write_margins(out)
        else:
            with nogil:
                self.write_margins(out)
        self.raise_pending()
        return values[0]

    cdef void write_margins(self, double* out) noexcept nogil:
        cdef double* offsets = self.linear.offsets
        self.linear.offsets = self.linear._stated_offsets
        self.linear.margins(0, self.linear.count, out)
        self.linear.offsets = offsets
        write_all(self._first, out + self.linear.count)

    def draw_rotation(self):
        """Draw Q given the zeros but for their weight, or without zeros from the Haar measure."""
        cdef double* offsets = self.linear.offsets
        if self.zeros is None:
            return self.state.draw_rotation()
        self.linear.offsets = self.linear._stated_offsets
        with nogil:
            self.propose_rotation(True)
        self.linear.offsets = offsets

    def raise_pending(self):
        """Raise what a user's function or a step in Python has raised, if anything."""
        self.state.raise_pending()
        for one in self.nonlinear:
            if isinstance(one, Callback) and one.error is not None:
                raise one.error

    cdef void propose_rotation(self, bint orient) noexcept nogil:
        """Draw Q through the zeros. To `orient` is to flip each column that fails its first sign,
        which multiplies the density of all admissible points alike."""
        cdef int j, r
        normal_matrix(self.state.rng, self.zeros.latent)
        self.zeros.carry()
        if not orient:
            return
        self.linear.margins(0, self.linear.count, self._margins)
        for j in range(self.state.k):
            r = self._signing[j]
            if r >= 0 and self._margins[r] < self.linear.offsets[r] <= 0:
                scale(self.state.n, -1, row(self.state.rotation, j))

    cdef void apply_tilt(self, bint on) noexcept nogil:
        self._tilted = on
        self._levelled, self.any_nonlinear = on or self._ever_levelled, on or self._ever_nonlinear

    cdef void anchor(self) noexcept nogil:
        self.carrying = self.zeros is not None
        if self.carrying:
            copy(self.state.rotation, self._anchored)
            self.zeros.lift()
        self._open_slice()

    cdef void anchor_coefs(self) noexcept nogil:
        """Anchor a step that changes B alone."""
        if self.zeros is not None and self.zeros.involve_coefs:
            self.anchor()
        else:
            self.draw_level()

    cdef void retreat(self) noexcept nogil:
        if self.carrying:
            copy(self._anchored, self.state.rotation)
            self.state.stamp.rotation += 1

    cdef void draw_level(self) noexcept nogil:
        self.carrying = False
        self._open_slice()

    cdef void redraw_level(self) noexcept nogil:
        """Draw another level beneath the last point at which the nonlinear restrictions held."""
        if self._levelled:
            self._level = self._height + log(uniform(self.state.rng))

    cdef void _open_slice(self) noexcept nogil:
        if self._levelled:
            self._height = self._measure()
            self.redraw_level()
            if self._temper == 1:
                renew_all(self._first_auxiliary)

    cdef double _measure(self) noexcept nogil:
        """The log density, relative to the measure that the present kind of step preserves.

        That of a step which keeps the zeros itself has their whole weight in it already.
        """
        cdef double total = self._temper * sum_of(self._first_factor) if self._temper else 0
        if self._tilted:
            total += self.tilt.margin()
        if self.carrying:
            return total + self._temper * self.zeros.log_weight
        if self.zeros is not None and self._temper < 1:
            return total + (self._temper - 1) * self.zeros.weigh()
        return total

    cdef bint hold(self) noexcept nogil:
        if self.carrying:
            self.zeros.carry()
        return self.linear_hold(0, self.linear.count) and self.nonlinear_hold()

    cdef bint margins_hold(self) noexcept nogil:
        """Check the state as it is, with no regard to factors."""
        return self.linear_hold(0, self.linear.count) and all_hold(self._first)

    cdef bint linear_hold(self, int start, int stop) noexcept nogil:
        cdef int r
        if start < stop:
            self.linear.margins(start, stop, self._margins)
        for r in range(start, stop):
            if not self._margins[r] > 0:
                return False
        return True

    cdef bint nonlinear_hold(self) noexcept nogil:
        cdef double height
        if not self._levelled:
            return all_hold(self._first)
        height = self._measure()
        if not (height > self._level and all_hold(self._first)
                and (self._temper < 1 or all_hold(self._first_auxiliary))):
            return False
        self._height = height
        return True


cdef Nonlinear chained(list parts):
    cdef Nonlinear one, first = None
    for one in reversed(parts):
        one.following, first = first, one
    return first


cdef void write_all(Nonlinear one, double* out) noexcept nogil:
    if one is not None:
        out[0] = one.margin()
        write_all(one.following, out + 1)


cdef bint all_hold(Nonlinear one) noexcept nogil:
    return one is None or (one.holds() and all_hold(one.following))


cdef double sum_of(Nonlinear one) noexcept nogil:
    return 0 if one is None else one.margin() + sum_of(one.following)


cdef void renew_all(Nonlinear one) noexcept nogil:
    if one is not None:
        one.renew()
        renew_all(one.following)
