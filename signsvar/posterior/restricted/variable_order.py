"""The kernels take foreign variables first, wherever the user has put them."""

import numpy as np

from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.data.design import Design
from signsvar.posterior.restricted.linear_table import Data
from signsvar.priors.foreign_block import Blocks
from signsvar.restrictions.constraints import Constraint


class VariableOrder:
    """Translates between the user's order of variables and regressors and that of the kernels.

    If their data are `centred` at a steady state, they lack the constant.
    """

    def __init__(self, design: Design, centred: bool) -> None:
        self.foreign, self._blocks, self._centred = len(design.foreign), Blocks(design), centred
        self._first_regressors = design.x[0, self._blocks.regressors]

    def data(self, data: Data) -> Data:
        if not (self.foreign or self._centred):
            return data
        regressors = self._blocks.regressors[self._centred :]
        return Data(data.x[:, regressors], data.y[:, self._blocks.variables], data.lags)

    def coefs(self, state: State) -> Array:
        """Return a copy of the state's B, below the constant that any steady state implies."""
        coefs = state.arrays[0]
        if not self._centred:
            return coefs.copy()
        means = self._first_regressors[1:] - state.data[0][0]  # once for each lag
        return np.vstack([means[-state.n :] - means @ coefs, coefs])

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
        params[..., self._blocks.excluded] = 0
        rows, back = np.argsort(self._blocks.regressors), np.argsort(self._blocks.variables)
        params[...] = params[..., rows[:, None], back]
        sigma_u[...] = sigma_u[..., back[:, None], back]
        impact[...] = impact[..., back, :] + 0.0  # no negative zeros

    def columns(self, values: Array) -> Array:
        """Return an array with one column for each variable in the user's order."""
        return values[:, np.argsort(self._blocks.variables)]
