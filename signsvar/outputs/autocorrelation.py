"""The autocorrelations of the errors, or of the data."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from signsvar._checks import flag, whole_number
from signsvar._typing import Array
from signsvar.data.information import Information
from signsvar.outputs.arguments import Levels, Names, select
from signsvar.outputs.figure_contents import band_figure, default_variables
from signsvar.outputs.output import Output
from signsvar.plotting import Line, Panel
from signsvar.record import Fit
from signsvar.record.reader import regressor_values

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_VARIABLES, _MOST_DRAWS = 6, 1000


class Autocorrelations(Output):
    """The correlations of some variables' errors with earlier ones: (lag, variable, earlier)."""

    _order = 1, 2, 0
    _range = -1, 1
    _remedy = "Ask for fewer lags."

    def __init__(self, fit: Fit, nlags: int, resid: bool, variables: Names) -> None:
        self._counted = Information(fit.design, fit.volatility.first_scales()).counted
        nlags = whole_number("nlags", nlags, 1, int(self._counted.sum()) - 1)
        self._resid, self._cut = flag("resid", resid), variables is None
        if variables is None:
            variables = default_variables(fit, fit.names, _MOST_VARIABLES)
        self._columns = select("variable", variables, fit.names)
        names = [fit.names[column] for column in self._columns]
        lags = pd.RangeIndex(1, nlags + 1, name="lag")
        super().__init__(fit, pd.Index(names, name="earlier"), lags, pd.Index(names, name="later"))
        self._source = self._source.thinned(_MOST_DRAWS)

    def plot(self, bands: Levels | None, ax: Any, figsize: tuple[float, float] | None) -> Figure:
        lags, names = self._axes[1], self._variables
        bound = np.full(len(lags), 2 / np.sqrt(self._counted.sum()))

        def decorate(panel: Panel, later: Hashable, earlier: Hashable) -> None:
            panel.column = f"with lagged {earlier}"
            panel.lines += [Line("±2/√T", lags, side * bound, "dashed") for side in (1, -1)]

        bands = bands if self._resid else None
        figure = band_figure(self, names, names, bands, False, None, None, ax, figsize, decorate)
        if ax is None:
            title = f"Autocorrelations of the {'errors' if self._resid else 'data'}, by lag"
            if self._cut and len(names) < self._fit.neqs:
                title += f" ({len(names)} of {self._fit.neqs} variables; choose with variables=)"
            figure.suptitle(title, fontsize=10)
        return figure

    def _stream(self, groups: slice) -> Iterator[Array]:
        fit, columns, counted = self._fit, self._columns, self._counted[:, None]
        for batch in self._batches(4 * fit.design.y.size + regressor_values(fit)):
            if self._resid:  # with their scales divided out
                x = batch.shocks() @ batch.impact[:, columns].swapaxes(1, 2)
            else:
                x = np.broadcast_to(batch.y[..., columns], (len(batch), fit.nobs, len(columns)))
            x = counted * (x - x.mean(axis=1, keepdims=True, where=counted))
            x /= np.linalg.norm(x, axis=1, keepdims=True)
            by_lag = [x[:, :-lag, groups].swapaxes(1, 2) @ x[:, lag:] for lag in self._axes[1]]
            yield np.stack(by_lag, axis=2)
