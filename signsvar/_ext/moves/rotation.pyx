"""Moves on many columns of Q at once."""

import numpy as np

from libc.math cimport cos, sin, sqrt

from ..algebra.blas cimport combine, multiply, orthonormalize
from ..algebra.gaussian cimport normals
from ..algebra.matrix cimport Matrix, T, band, block, clear_vector, copy, row
from ..algebra.variates cimport chi_square, haar, normal_matrix
from ..constraints.constraints cimport Constraints
from .move cimport Move


cdef class RotationSlice(Move):
    """The paper's elliptical slice step on Z = QR, whose entries are standard normal.

    `triangle` holds R'. Where other moves change Q, R must be drawn anew for each step. Where
    none does, `keep` carries it on from step to step, as the paper's algorithm does.
    """

    cdef readonly object triangle
    cdef Matrix factor, position, velocity, saved
    cdef bint keep
    cdef int checked
    cdef double angle

    def __init__(self, Constraints constraints, bint keep):
        super().__init__(constraints)
        cdef int n = self.state.n
        self.keep = keep
        self.checked = n if constraints.involve_free else self.state.k
        self.triangle = np.zeros((n, n))
        self.factor = self.wrap(self.triangle)
        self.position, self.velocity = self.matrix(n, n), self.matrix(n, n)
        self.saved = self.matrix(n, n)

    cdef void step(self) noexcept nogil:
        cdef int i, n = self.state.n
        if not self.keep or self.factor.data[0] == 0:
            for i in range(n):
                normals(self.rng, i, row(self.factor, i))
                row(self.factor, i)[i] = sqrt(chi_square(self.rng, n - i))
        self.constraints.draw_level()
        copy(self.state.rotation, self.saved)
        multiply(self.factor, self.saved, self.position)
        normal_matrix(self.rng, self.velocity)
        if not self.shrink_ellipse():
            copy(self.saved, self.state.rotation)
            return
        self.place(self.checked, n)
        self.state.stamp.rotation += 1
        if self.keep:
            combine(n * n, cos(self.angle), self.position.data, sin(self.angle),
                    self.velocity.data, self.saved.data)
            multiply(self.saved, T(self.state.rotation), self.factor)
            for i in range(n):
                clear_vector(n - i - 1, row(self.factor, i) + i + 1)

    cdef bint admits(self, double point) noexcept nogil:
        self.angle = point
        self.place(0, self.checked)
        return self.constraints.hold()

    cdef void place(self, int start, int stop) noexcept nogil:
        """Set some columns of Q from the point on the ellipse."""
        combine((stop - start) * self.state.n,
                cos(self.angle), band(self.position, start, stop).data,
                sin(self.angle), band(self.velocity, start, stop).data,
                band(self.state.rotation, start, stop).data)
        orthonormalize(self.state.rotation, start, stop)


cdef class FreeColumns(Move):
    """Rotate the free columns uniformly among themselves, if the restrictions allow it.

    Those of the foreign block come first, and stay apart from the others.
    """

    cdef Matrix turn, saved
    cdef int leading

    def __init__(self, Constraints constraints):
        super().__init__(constraints)
        cdef int j, free = self.state.n - self.state.k
        self.turn, self.saved = self.matrix(free, free), self.matrix(free, self.state.n)
        for j in range(self.state.k, self.state.n):
            self.leading += constraints.kin[j] == constraints.kin[self.state.k]

    cdef void step(self) noexcept nogil:
        cdef Matrix free = band(self.state.rotation, self.state.k, self.state.n)
        cdef int rest = free.rows - self.leading
        cdef bint moved
        if self.constraints.involve_free:
            self.constraints.draw_level()
        copy(free, self.saved)
        haar(self.rng, block(self.turn, 0, 0, self.leading, self.leading))
        haar(self.rng, block(self.turn, self.leading, self.leading, rest, rest))
        multiply(self.turn, self.saved, free)
        moved = not self.constraints.involve_free or self.constraints.nonlinear_hold()
        if not moved:
            copy(self.saved, free)
        self.state.stamp.rotation += 1
        self.tally(moved, 1)
