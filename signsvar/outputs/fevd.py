"""The forecast error variance decomposition."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from signsvar._checks import MAX_HORIZON, whole_number
from signsvar._typing import Array
from signsvar.numerics.var_recursion import lag_blocks, propagate
from signsvar.outputs.arguments import unused_name
from signsvar.outputs.decomposition import Decomposition
from signsvar.record import Fit


class VarianceDecomposition(Decomposition):
    """Shares of the forecast error variance, with the axes (variable, horizon, shock).

    Made by `SignSVARResults.fevd`. Horizon h covers the responses at horizons 0 to h, which make
    up the error of a forecast h + 1 steps ahead.

    Attributes
    ----------
    periods : int
        The number of horizons.
    names : list
        The variables.
    parts : list
        The named shocks and, unless all shocks are named, ``"remainder"`` for the others.
    """

    _order = 0, 1, 2
    _variable_axis = 0
    _remedy = "Ask for fewer periods."
    _headings = (
        "Share of {} in the forecast error variance",
        "Shares in the forecast error variance of {}",
    )
    _quantity = "shares of the forecast error variance"

    def __init__(self, fit: Fit, periods: int) -> None:
        self.periods = whole_number("periods", periods, 1, MAX_HORIZON)
        self.names, self.parts = fit.names, fit.shock_names
        if len(self.parts) < fit.neqs:
            self.parts.append(unused_name("remainder", self.parts))
        self._stacked = len(self.parts)
        super().__init__(
            fit,
            pd.Index(self.names, name="variable"),
            pd.RangeIndex(self.periods, name="horizon"),
            pd.Index(self.parts, name="shock"),
        )

    def _stream(self, groups: slice) -> Iterator[Array]:
        n, named, last = self._fit.neqs, len(self._fit.shock_names), self.periods - 1
        rows = np.eye(n)[groups]
        # One product adds up the unnamed shocks and, in a further row, all shocks.
        parts = np.eye(len(self.parts))[:, np.minimum(np.arange(n), named)]
        adder = np.vstack([parts, np.ones(n)])
        for batch in self._batches(len(rows) * self.periods * n):
            blocks, impact = (
                lag_blocks(batch.params, self._fit.k_ar),
                batch.impact.swapaxes(1, 2),
            )
            if len(rows) == n:
                responses = propagate(blocks, impact, last).reshape(len(impact), n, -1)
            else:
                # The rows of the moving average matrices follow the transposed recursion.
                moving_average = propagate(blocks.swapaxes(2, 3), rows, last).swapaxes(1, 3)
                responses = impact @ moving_average.reshape(len(impact), n, -1)
            squares = adder @ np.square(responses, out=responses)
            variances = squares.reshape(*squares.shape[:2], self.periods, -1).cumsum(axis=2)
            yield (variances[:, :-1] / variances[:, -1:]).swapaxes(1, 3)
