"""Accept-reject searches for an admissible draw."""

import numpy as np

from libc.stdint cimport int64_t

from ..algebra.blas cimport combine, dot, multiply, orthonormalize
from ..algebra.gaussian cimport normals
from ..algebra.matrix cimport Matrix, T, band, copy_vector, row
from ..algebra.variates cimport haar, normal_matrix, pick
from ..algebra.workspace cimport Workspace
from ..constraints.constraints cimport Constraints
from ..constraints.linear cimport Linear
from ..posteriors.posterior cimport Posterior
from ..state cimport State


cdef class Search(Workspace):
    """Draw Σ and Q until they pass a screen, then B, and test the other restrictions once.

    The screen holds the linear restrictions on single columns among numbers `start` to `stop`.
    `tries` counts the draws of Q. Without a marginal for Σ, the unrestricted Gibbs sampler takes
    `rounds` steps before each.
    """

    cdef State state
    cdef Constraints constraints
    cdef Linear linear
    cdef Posterior posterior
    cdef int start, stop, rounds
    cdef int* starts
    cdef int* members
    cdef Matrix projected
    cdef readonly int64_t tries

    def __init__(self, Constraints constraints, Posterior posterior, int rounds):
        cdef int r
        self.constraints, self.state = constraints, constraints.state
        self.linear, self.posterior, self.rounds = constraints.linear, posterior, rounds
        self.choose_screen()
        self.projected = self.matrix(self.stop - self.start, self.state.n)
        members = [[] for _ in range(self.state.k)]
        for r in range(self.start, self.stop):
            if self.linear.rivals[r] < 0:
                members[self.linear.shocks[r]].append(r - self.start)
        self.starts = self.integers(np.cumsum([0, *map(len, members)]))
        self.members = self.integers([r for own in members for r in own])

    cdef void choose_screen(self) noexcept:
        self.start, self.stop = self.linear.impact, self.linear.dated

    def run(self, int64_t tries):
        """Try at most `tries` times. Return the weight of the draw found, or 0."""
        cdef double weight = 0
        with nogil:
            while tries and not weight:
                weight = self.attempt()
                tries -= 1
                self.tries += 1
        self.constraints.raise_pending()
        return weight

    cdef double attempt(self) noexcept nogil:
        cdef double weight
        self.draw_chol()
        self.linear.project(self.start, self.stop, self.projected)
        weight = self.draw_rotation()
        if not (weight and self.constraints.linear_hold(self.start, self.stop)):
            return 0
        if self.posterior.has_marginal:
            self.posterior.draw_coefs()
        return weight if self.constraints.margins_hold() else 0

    cdef void draw_chol(self) noexcept nogil:
        if self.posterior.has_marginal:
            self.posterior.draw_chol()
        else:
            for _ in range(self.rounds):
                self.posterior.draw_chol()
                self.posterior.draw_coefs()

    cdef double draw_rotation(self) noexcept nogil:
        """Draw Q a column at a time, giving up at the first that fails the screen."""
        cdef int j, member, r, n = self.state.n
        cdef Matrix rotation = self.state.rotation
        self.state.stamp.rotation += 1
        for j in range(self.state.k):
            normals(self.state.rng, n, row(rotation, j))
            orthonormalize(rotation, j, j + 1)
            for member in range(self.starts[j], self.starts[j + 1]):
                r = self.members[member]
                if not (dot(n, row(self.projected, r), row(rotation, j))
                        + self.linear.offsets[self.start + r] > 0):
                    return 0
        normal_matrix(self.state.rng, band(rotation, self.state.k, n))
        orthonormalize(rotation, self.state.k, n)
        return 1


cdef class AssignmentSearch(Search):
    """Look among all signed columns of each Q (Chan, Matthes and Yu), with the weight that makes
    this exact.

    Each shock in turn picks uniformly among the unused signed columns that pass its screen. The
    weight is the product of the numbers that it could pick from, each over the number it was
    offered, so that the mean weight is the probability of the restrictions.
    """

    cdef Matrix drawn, table
    cdef int* unused
    cdef int* options

    def __init__(self, Constraints constraints, Posterior posterior, int rounds):
        super().__init__(constraints, posterior, rounds)
        cdef int n = self.state.n
        self.drawn, self.table = self.matrix(n, n), self.matrix(n, self.projected.rows)
        self.unused, self.options = self.integers(np.zeros(n)), self.integers(np.zeros(2 * n))

    cdef double draw_rotation(self) noexcept nogil:
        cdef int j, slot, count, option, n = self.state.n
        cdef double weight = 1
        cdef double* column
        haar(self.state.rng, self.drawn)
        multiply(self.drawn, T(self.projected), self.table)
        self.state.stamp.rotation += 1
        for j in range(n):
            self.unused[j] = j
        for j in range(self.state.k):
            count = 0
            for option in range(2 * j, 2 * n):
                if self.serves(j, self.unused[option // 2], 1 - 2 * (option % 2)):
                    self.options[count] = option
                    count += 1
            if count == 0:
                return 0
            weight *= count / (2.0 * (n - j))
            option = self.options[pick(self.state.rng, count)]
            slot = option // 2
            self.unused[j], self.unused[slot] = self.unused[slot], self.unused[j]
            column = row(self.drawn, self.unused[j])
            combine(n, 1 - 2 * (option % 2), column, 0, column, row(self.state.rotation, j))
        for j in range(self.state.k, n):
            copy_vector(n, row(self.drawn, self.unused[j]), row(self.state.rotation, j))
        return weight

    cdef bint serves(self, int shock, int column, double sign) noexcept nogil:
        cdef int member, r
        for member in range(self.starts[shock], self.starts[shock + 1]):
            r = self.members[member]
            if not sign * row(self.table, column)[r] + self.linear.offsets[self.start + r] > 0:
                return False
        return True


cdef class ZeroSearch(Search):
    """Draw Q through the zeros. With `orient`, flip the columns that fail their first sign."""

    cdef bint orient

    def __init__(self, Constraints constraints, Posterior posterior, int rounds, bint orient):
        super().__init__(constraints, posterior, rounds)
        self.orient = orient

    cdef double attempt(self) noexcept nogil:
        cdef bint early = self.constraints.involve_coefs
        self.draw_chol()
        if self.posterior.has_marginal and early:
            self.posterior.draw_coefs()
        self.constraints.propose_rotation(self.orient)
        if not self.constraints.margins_hold():
            return 0
        if self.posterior.has_marginal and not early:
            self.posterior.draw_coefs()
        return 1


cdef class RotationSearch(Search):
    """Draw Q alone, at the current B and Σ."""

    cdef void choose_screen(self) noexcept:
        self.start, self.stop = 0, self.linear.count

    def run(self, int64_t tries):
        self.linear.project(self.start, self.stop, self.projected)
        return Search.run(self, tries)

    cdef double attempt(self) noexcept nogil:
        if self.constraints.zeros is None:
            return self.draw_rotation() and self.constraints.margins_hold()
        self.constraints.propose_rotation(True)
        return self.constraints.margins_hold()
