"""What a user's restriction is called with."""

from functools import cached_property

import numpy as np

from signsvar._checks import MAX_HORIZON, whole_number
from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.numerics.var_recursion import impulse_responses
from signsvar.posterior.restricted.variable_order import VariableOrder


class Draw:
    """One point of the parameter space, as a custom restriction sees it while it is called."""

    def __init__(self, state: State, order: VariableOrder) -> None:
        _, chol, rotation = state.arrays
        self.params: Array = order.coefs(state)
        self.impact: Array = chol @ rotation.T
        self.sigma_u: Array = chol @ chol.T
        order.restore(self.params, self.sigma_u, self.impact)
        self._state, self._order, self._lags = state, order, state.lags

    @cached_property
    def resid(self) -> Array:
        """The reduced-form errors, shaped (date, variable)."""
        x, y, _ = self._state.data
        return self._order.columns(y - x @ self._state.arrays[0])

    @cached_property
    def structural(self) -> Array:
        """A₀, shaped (variable, shock): each column holds one shock's equation."""
        return np.asarray(np.linalg.inv(self.impact).T, dtype=float)

    @cached_property
    def shocks(self) -> Array:
        """The structural shocks in standard deviations, shaped (date, shock)."""
        common, own = self._state.data[2], self._state.own_scales
        scales = common[:, None] if own is None else own[:, : len(common)].T
        return self.resid @ self.structural / scales

    def irf(self, periods: int = 10) -> Array:
        """Return the responses to all shocks, shaped (periods + 1, response, shock)."""
        periods = whole_number("periods", periods, maximum=MAX_HORIZON)
        return impulse_responses(self.params, self.impact, self._lags, periods)
