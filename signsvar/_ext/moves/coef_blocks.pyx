"""B in blocks that are independent given Σ, for when one step on all of it would be short."""

import numpy as np

from libc.math cimport cos, sin

from ..algebra.blas cimport add, combine, invert_lower, multiply
from ..algebra.matrix cimport Matrix, T, band, copy, copy_vector, row
from ..constraints.constraints cimport Constraints
from ..posteriors.posterior cimport Posterior
from .move cimport Move


cdef class CoefBlocks(Move):
    """An elliptical slice step on B + Σ δⱼlⱼ' for each group of columns l of an impact matrix.

    Such a step changes the shocks of that group alone. With `rotated` the impact matrix is L, which
    takes a conjugate posterior and zeros that do not involve B. Otherwise it is P, which also
    serves for recursive equations.
    """

    cdef Posterior posterior
    cdef bint rotated
    cdef int count
    cdef int* order
    cdef int* starts
    cdef Matrix inverse, turn, columns, equations, offset, noise, saved
    cdef Matrix own_offsets, own_noises, position, velocity

    def __init__(self, Constraints constraints, Posterior posterior, groups, bint rotated):
        super().__init__(constraints)
        cdef int m = self.state.m, n = self.state.n, size = sum(map(len, groups))
        self.posterior, self.rotated, self.count = posterior, rotated, len(groups)
        self.order = self.integers(np.concatenate(groups))
        self.starts = self.integers(np.cumsum([0, *map(len, groups)]))
        self.turn = self.wrap(np.eye(n)[np.concatenate(groups)])
        self.inverse, self.columns = self.matrix(n, n), self.matrix(size, n)
        self.equations, self.saved = self.matrix(size, n), self.matrix(m, n)
        self.offset, self.noise = self.matrix(m, n), self.matrix(m, n)
        self.own_offsets, self.own_noises = self.matrix(size, m), self.matrix(size, m)
        self.position, self.velocity = self.matrix(m, n), self.matrix(m, n)

    cdef void step(self) noexcept nogil:
        cdef int group, start, stop
        self.split()
        for group in range(self.count):
            start, stop = self.starts[group], self.starts[group + 1]
            multiply(T(band(self.own_offsets, start, stop)), band(self.columns, start, stop),
                     self.position)
            multiply(T(band(self.own_noises, start, stop)), band(self.columns, start, stop),
                     self.velocity)
            copy(self.state.coefs, self.saved)
            self.constraints.anchor_coefs()
            if not self.shrink_ellipse():
                copy(self.saved, self.state.coefs)
                self.state.stamp.coefs += 1
                self.constraints.retreat()

    cdef void split(self) noexcept nogil:
        """Take B less its mean, and one draw of the same, apart by shocks."""
        cdef int j, n = self.state.n
        for j in range(self.turn.rows if self.rotated else 0):
            copy_vector(n, row(self.state.rotation, self.order[j]), row(self.turn, j))
        invert_lower(self.state.chol, self.inverse)
        multiply(self.turn, T(self.state.chol), self.columns)
        multiply(self.turn, self.inverse, self.equations)
        self.posterior.coef_mean(self.offset)
        combine(self.state.m * n, 1, self.state.coefs.data, -1, self.offset.data, self.offset.data)
        self.posterior.coef_noise(self.noise)
        multiply(self.equations, T(self.offset), self.own_offsets)
        multiply(self.equations, T(self.noise), self.own_noises)

    cdef bint admits(self, double point) noexcept nogil:
        cdef int size = self.state.m * self.state.n
        combine(size, 1, self.saved.data, cos(point) - 1, self.position.data, self.state.coefs.data)
        add(size, sin(point), self.velocity.data, self.state.coefs.data)
        self.state.stamp.coefs += 1
        return self.constraints.hold()
