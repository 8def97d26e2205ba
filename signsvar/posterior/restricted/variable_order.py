"""The kernels take foreign variables first, wherever the user has put them."""

from collections.abc import Sequence

import numpy as np

from signsvar._typing import Array
from signsvar.posterior.restricted.linear_table import Data
from signsvar.priors.foreign_block import Blocks
from signsvar.restrictions.constraints import Constraint


class VariableOrder:
    """Translates between the user's order of variables and regressors and that of the kernels."""

    def __init__(self, data: Data, foreign: Sequence[int]) -> None:
        self.foreign = len(foreign)
        self._blocks = Blocks(data.y.shape[1], data.x.shape[1], data.lags, foreign)

    def data(self, data: Data) -> Data:
        if not self.foreign:
            return data
        return Data(
            data.x[:, self._blocks.regressors], data.y[:, self._blocks.variables], data.lags
        )

    def constraint(self, constraint: Constraint) -> Constraint:
        return constraint.reordered(self._blocks.variables) if self.foreign else constraint

    def draw(self, params: Array, impact: Array) -> tuple[Array, Array]:
        """Return a stored draw as the kernels see it."""
        if not self.foreign:
            return params, impact
        variables = self._blocks.variables
        return params[np.ix_(self._blocks.regressors, variables)], impact[variables]

    def restore(self, params: Array, sigma_u: Array, impact: Array) -> None:
        """Put draws back in the user's order, in place, with exact zeros in the foreign block."""
        if not self.foreign:
            return
        params[..., self._blocks.domestic_lags, : self.foreign] = 0
        rows, back = np.argsort(self._blocks.regressors), np.argsort(self._blocks.variables)
        params[...] = params[..., rows[:, None], back]
        sigma_u[...] = sigma_u[..., back[:, None], back]
        impact[...] = impact[..., back, :] + 0.0  # no negative zeros

    def columns(self, values: Array) -> Array:
        """Return an array with one column for each variable in the user's order."""
        return values[:, np.argsort(self._blocks.variables)]
