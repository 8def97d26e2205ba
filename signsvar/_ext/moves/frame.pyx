"""What the moves on Q share."""

import numpy as np

from ..algebra.blas cimport cholesky, multiply, solve_right
from ..algebra.matrix cimport T, copy
from ..state cimport never


cdef class Frame(Workspace):
    """The linear restrictions in the basis of Q's columns, at fixed B and Σ.

    table[j, r] is what restriction r would make of column j. A move transforms the rows of the
    table as it does those of the rotation, so that no margin needs a product of length n.
    members[starts[j]:starts[j + 1]] are the restrictions that involve column j.
    """

    def __init__(self, Constraints constraints):
        cdef int r
        self.constraints, self.state = constraints, constraints.state
        self.linear = constraints.linear
        self.table = self.matrix(self.state.n, self.linear.count)
        self._projected = self.matrix(self.linear.count, self.state.n)
        self._root, self._seen = self.matrix(self.state.n, self.state.n), never()
        members = [[] for _ in range(self.state.n)]
        for r in range(self.linear.count):
            members[self.linear.shocks[r]].append(r)
            if self.linear.rivals[r] >= 0:
                members[self.linear.rivals[r]].append(r)
        sizes = list(map(len, members))
        self.starts = self.integers(np.cumsum([0, *sizes]))
        self.members = self.integers(np.concatenate(members))
        self.most_walls = max(sizes)

    cdef void refresh(self) noexcept nogil:
        cdef Stamp now = self.state.stamp, seen = self._seen
        if now.coefs != seen.coefs or now.chol != seen.chol:
            self.linear.project(0, self.linear.count, self._projected)
        elif now.rotation == seen.rotation:
            return
        multiply(self.state.rotation, T(self._projected), self.table)
        self._seen = now

    cdef void split_impact(self, Matrix start) noexcept nogil:
        """Find P and Q, where the state's rotation holds any columns of `start`⁻¹L."""
        multiply(T(self.state.rotation), self.state.rotation, self._root)
        cholesky(self._root)
        multiply(start, T(self._root), self.state.chol)
        solve_right(self.state.rotation, self._root)
        self.state.stamp.chol += 1
        self.state.stamp.rotation += 1


cdef class RotationMove(Move):
    """A move that replaces the columns of Q by orthogonal combinations of them."""

    def __init__(self, Frame frame):
        super().__init__(frame.constraints)
        self.frame = frame
        self._saved = self.matrix(self.state.n, self.state.n)

    cdef void begin(self) noexcept nogil:
        self.frame.refresh()
        self.constraints.draw_level()

    cdef void transform(self, Matrix rows) noexcept nogil:
        """Apply the proposed combination to a matrix with one row for each column of Q."""

    cdef bint attempt(self) noexcept nogil:
        """Carry out a proposal that meets the linear restrictions, if it meets the others too."""
        if self.constraints.any_nonlinear:
            copy(self.state.rotation, self._saved)
        self.transform(self.state.rotation)
        if not self.constraints.nonlinear_hold():
            copy(self._saved, self.state.rotation)
            return False
        self.transform(self.frame.table)
        self.state.stamp.rotation += 1
        self.frame._seen = self.state.stamp
        return True
