"""Restrictions that can only be checked: their base classes, variance shares and callbacks."""

from libc.math cimport NAN

from ..algebra.blas cimport add, dot, multiply
from ..algebra.matrix cimport row, view
from ..state cimport never


cdef class Nonlinear(Workspace):
    """One margin of any form. `following` chains them, as a list would need the GIL."""

    cdef double margin(self) noexcept nogil:
        return NAN

    cdef bint holds(self) noexcept nogil:
        return self.margin() > self.threshold

    cdef void renew(self) noexcept nogil:
        """Draw any auxiliary random numbers afresh, given the state."""


cdef class ForecastError(Nonlinear):
    """A restriction on one shock's part in the error of forecasting w'y over some periods.

    Row t of `loadings` is w'Ψₕ P at h = periods - 1 - t: the effect on the error of the
    orthogonalised innovations of period t.
    """

    def __init__(self, State state, int shock, weights, int periods):
        self.state = state
        self.shock = shock
        self.loadings = self.matrix(periods, state.n)
        self._probes = Probes(state, weights.reshape(1, -1), periods - 1)
        self._seen = never()

    cdef bint refresh(self) noexcept nogil:
        """Bring `loadings` up to date, and tell whether B or Σ had changed."""
        cdef Stamp now = self.state.stamp
        if now.coefs == self._seen.coefs and now.chol == self._seen.chol:
            return False
        self._seen = now
        self._probes.refresh(self.state)
        multiply(view(self._probes.paths.data, self.loadings.rows, self.state.n), self.state.chol,
                 self.loadings)
        return True


cdef class Share(ForecastError):
    """sign (the shock's share of the forecast error variance - bound).

    With `cumulative`, the error is that in the sum of w'y over the periods.
    """

    cdef double sign, bound, total
    cdef bint cumulative

    def __init__(self, State state, int shock, weights, int periods, double sign, double bound,
                 bint cumulative):
        super().__init__(state, shock, weights, periods)
        self.sign, self.bound, self.cumulative = sign, bound, cumulative
        self.involves_coefs = periods > 1 and state.lags > 0

    cdef double margin(self) noexcept nogil:
        cdef int t, n = self.state.n
        cdef double response, explained = 0
        if self.refresh():
            for t in range(self.loadings.rows - 1 if self.cumulative else 0, 0, -1):
                add(n, 1, row(self.loadings, t), row(self.loadings, t - 1))
            self.total = dot(self.loadings.rows * n, self.loadings.data, self.loadings.data)
        for t in range(self.loadings.rows):
            response = dot(n, row(self.loadings, t), row(self.state.rotation, self.shock))
            explained += response * response
        return self.sign * (explained / self.total - self.bound)


cdef class Callback(Nonlinear):
    """A margin from Python: the one place where a sweep takes the GIL.

    An exception is kept in `error` for the caller to raise, and until then nothing is admissible.
    """

    cdef object function
    cdef readonly object error

    def __init__(self, function):
        self.function = function
        self.involves_coefs = self.involves_free = self.involves_data = True

    cdef double margin(self) noexcept nogil:
        with gil:
            if self.error is None:
                try:
                    return self.function()
                except BaseException as error:
                    self.error = error
        return NAN
