"""Where a chain stands."""

import numpy as np

from cpython.pycapsule cimport PyCapsule_GetPointer

from .blas cimport multiply
from .matrix cimport T, copy
from .variates cimport haar


cdef class State(Workspace):
    """The parameters, and the random numbers that move them.

    `coefs` is B, `chol` is P with Σ = PP', and row j of `rotation` is column j of Q, so that a
    shock lies contiguous in memory. The first k shocks are the named ones. `arrays` shows the
    three to Python. Whoever changes one raises its count in `stamp`, which tells every cache
    that depends on it.
    """

    def __init__(self, int n, int m, int k, int lags, bit_generator):
        self.n, self.m, self.k, self.lags = n, m, k, lags
        self.bit_generator = bit_generator
        self.rng = <bitgen_t*>PyCapsule_GetPointer(bit_generator.capsule, "BitGenerator")
        coefs, chol, rotation = self.arrays = np.zeros((m, n)), np.eye(n), np.eye(n)
        self.coefs = self.wrap(coefs)
        self.lag_coefs = band(self.coefs, m - n * lags, m)
        self.chol = self.wrap(chol)
        self.rotation = self.wrap(rotation)
        self._upper = self.matrix(n, n)

    def load(self, coefs, chol, rotation):
        """Set the parameters. `coefs` may be None."""
        if coefs is not None:
            self.arrays[0][...] = coefs
            self.stamp.coefs += 1
        self.arrays[1][...] = chol
        self.arrays[2][...] = rotation
        self.stamp.chol += 1
        self.stamp.rotation += 1

    def draw_rotation(self):
        """Draw Q from the Haar measure."""
        with nogil:
            haar(self.rng, self.rotation)
        self.stamp.rotation += 1

    def write(self, params, sigma_u, impact):
        """Write B, Σ and L = PQ into C-contiguous arrays."""
        cdef Workspace out = Workspace()
        cdef Matrix coefs = out.wrap(params), sigma = out.wrap(sigma_u), lead = out.wrap(impact)
        with nogil:
            copy(self.coefs, coefs)
            # OpenBLAS is quick on small products unless only the second factor is transposed.
            copy(T(self.chol), self._upper)
            multiply(self.chol, self._upper, sigma)
            multiply(T(self._upper), T(self.rotation), lead)
