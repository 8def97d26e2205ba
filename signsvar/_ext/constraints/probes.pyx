"""Rows of the moving-average matrices."""

from ..algebra.matrix cimport T, band, copy
from ..state cimport at_horizon, propagate


cdef class Probes(Workspace):
    """w'Ψₕ up to a horizon, for each row w of `weights`, laid out as `propagate` leaves them.

    The response of w'y to shock j at horizon h is then w'Ψₕ Lⱼ, whatever Σ and Q are.
    """

    def __init__(self, State state, weights, int horizon):
        self.weights = self.wrap(weights)
        self.paths = self.matrix(self.weights.rows, (horizon + 1) * state.n)
        self._transposed = self.matrix(min(horizon, state.lags) * state.n, state.n)
        self._seen = -1
        copy(self.weights, at_horizon(self.paths, state.n, 0))

    cdef void refresh(self, State state) noexcept nogil:
        cdef int lag, n = state.n
        if self._seen == state.stamp.coefs:
            return
        self._seen = state.stamp.coefs
        for lag in range(self._transposed.rows // n):
            copy(T(band(state.lag_coefs, lag * n, (lag + 1) * n)),
                 band(self._transposed, lag * n, (lag + 1) * n))
        propagate(self._transposed, self.paths)
