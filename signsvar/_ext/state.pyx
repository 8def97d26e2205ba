"""Where a chain stands."""

import numpy as np

from cpython.pycapsule cimport PyCapsule_GetPointer

from .algebra.blas cimport invert_lower
from .algebra.matrix cimport view
from .algebra.variates cimport haar


cdef class State(Workspace):
    """The parameters, and the random numbers that move them.

    `coefs` is B, `chol` is P with Σ = PP', and row j of `rotation` is column j of Q, so that a
    shock lies contiguous in memory. The first k shocks are the named ones. `arrays` shows the
    three to Python. Whoever changes one raises its count in `stamp`, which tells every cache
    that depends on it.

    `x` and `y` are the estimation sample, and the errors at date t are scales[t] Lεₜ. `data` shows
    those three to Python. Where shocks have scales of their `own`, those count instead. Row j of
    that matrix, which Python sees as `own_scales`, has shock j's at each date, and then whatever
    parameters they depend on.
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

    def observe(self, x, y, scales):
        """Set the data. Arrays that are C-contiguous are shared, not copied."""
        self.data = x, y, scales = tuple(np.ascontiguousarray(a, float) for a in (x, y, scales))
        self.x, self.y, self.scales = self.wrap(x), self.wrap(y), self.wrap(scales[None]).data
        self.touch_data()

    def give_own_scales(self, rows):
        """Let each shock have scales of its own, in a C-contiguous array that is shared."""
        self.own_scales = np.ascontiguousarray(rows, float)
        self.own = self.wrap(self.own_scales)
        self.touch_data()

    def load(self, coefs, chol, rotation):
        """Set the parameters. `coefs` may be None."""
        if coefs is not None:
            self.arrays[0][...] = coefs
            self.stamp.coefs += 1
        self.arrays[1][...] = chol
        self.arrays[2][...] = rotation
        self.stamp.chol += 1
        self.stamp.rotation += 1

    def touch(self, bint data):
        """Tell that B or P has been written to from Python, and with `data` x, y or the scales."""
        self.stamp.coefs += 1
        self.stamp.chol += 1
        if data:
            self.touch_data()

    cdef void call(self, function, tuple arguments) noexcept:
        """Call Python from a kernel. What that raises is kept, and the state has then `failed`."""
        if not self.failed:
            try:
                function(*arguments)
            except BaseException as error:
                self._error, self.failed = error, True

    def raise_pending(self):
        if self.failed:
            raise self._error

    def inverse_chol(self):
        """Return P⁻¹."""
        inverse = np.zeros((self.n, self.n))
        cdef double[:, ::1] memory = inverse
        invert_lower(self.chol, view(&memory[0, 0], self.n, self.n))
        return inverse

    def draw_rotation(self):
        """Draw Q from the Haar measure."""
        with nogil:
            haar(self.rng, self.rotation)
        self.stamp.rotation += 1
