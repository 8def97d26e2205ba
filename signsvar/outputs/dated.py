"""Outputs that are a set of time series."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from signsvar._typing import Array
from signsvar.outputs.arguments import Levels, Names
from signsvar.outputs.figure_contents import band_figure
from signsvar.outputs.output import Output
from signsvar.plotting import Panel
from signsvar.record import Fit

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class DatedOutput(Output):
    """An output with the axes (date, series), whose summaries are DataFrames."""

    _order = 0, 1, 2

    def __init__(self, fit: Fit, dates: pd.Index, series: pd.Index) -> None:
        super().__init__(fit, pd.Index([""]), dates.rename("date"), series)
        self._dates = dates

    @property
    def index(self) -> pd.Index:
        """The dates."""
        return self._dates.copy()

    def plot(
        self,
        series: Names = None,
        *,
        bands: Levels | None = 0.68,
        simultaneous: bool = False,
        compare: Output | Sequence[Output] | None = None,
        labels: Sequence[str] | None = None,
        ax: Any = None,
        figsize: tuple[float, float] | None = None,
    ) -> Figure:
        """Draw the median and bands of each series.

        Parameters
        ----------
        series : name or list of names, optional
            The variables of a forecast, or the shocks, to show.
        bands, simultaneous, compare, labels, ax, figsize
            As in `SignSVARResults.plot_irf`, except that `compare` takes outputs like this one.

        Returns
        -------
        matplotlib.figure.Figure
        """
        options = bands, simultaneous, compare, labels
        return band_figure(self, None, series, *options, ax, figsize, self._decorate)

    def _decorate(self, panel: Panel, series: Hashable, column: Hashable) -> None:
        """Add to a panel whatever goes beyond medians and bands."""

    def _arrange(self, values: Array) -> Array:
        return values[..., 0, :, :]

    def _present(self, values: Array) -> pd.DataFrame:
        return pd.DataFrame(self._blanked(values)[0], self.index, self._axes[2].rename(None))

    def _present_levels(self, values: Array, levels: Any, name: str) -> pd.DataFrame:
        frames = [self._present(level) for level in values]
        if np.isscalar(levels):
            return frames[0]
        return pd.concat(frames, axis=1, keys=np.ravel(levels), names=[name])
