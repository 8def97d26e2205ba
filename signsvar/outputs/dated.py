"""Outputs that are a set of time series."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from signsvar._typing import Array
from signsvar.outputs.arguments import Levels, Names
from signsvar.outputs.figure_contents import Others, band_figure, data_lines
from signsvar.outputs.steps import TIME, Pick
from signsvar.outputs.timed import Timed
from signsvar.plotting import Panel
from signsvar.record import Fit

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class DatedOutput(Timed):
    """An output with the axes (date, series), whose summaries are DataFrames."""

    _order = 0, 1, 2

    def __init__(self, fit: Fit, dates: pd.Index, series: pd.Index) -> None:
        super().__init__(fit, pd.Index([""]), dates.rename("date"), series)
        self._dates = self._timeline = dates

    def plot(
        self,
        series: Names = None,
        *,
        bands: Levels | None = 0.68,
        simultaneous: bool = False,
        compare: Others = None,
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
        decorate = self._decorate_derived if self._steps else self._decorate
        return band_figure(self, None, series, *options, ax, figsize, decorate)

    def _decorate(self, panel: Panel, series: Hashable, column: Hashable) -> None:
        """Add to a panel whatever goes beyond medians and bands."""
        self._add_data(panel, series)

    def _decorate_derived(self, panel: Panel, series: Hashable, column: Hashable) -> None:
        """Do the same for a derived output. A mere window looks like the whole."""
        if all(isinstance(step, Pick) for step in self._steps):
            self._decorate(panel, series, column)
        else:
            self._add_data(panel, series)

    def _add_data(self, panel: Panel, series: Hashable) -> None:
        if (data := self._data()) is None:
            return
        panel.zero_line = False
        values = data[:, self._variables.index(series)]
        first = max(0, self._places[0] - self._lead_in)
        known = values.copy()
        if len(gaps := first + np.flatnonzero(np.isnan(values[first : self._places[0]]))):
            everything = Pick(TIME, self._timeline, np.arange(len(values)))
            past = self._select([self._variables.index(series)], [0])._derive(everything, gaps)
            known[gaps] = past._median().ravel()
        if len(seen := first + np.flatnonzero(np.isfinite(known[first:]))):
            rows = slice(seen[0], seen[-1] + 1)
            panel.lines += data_lines(self._timeline[rows], values[rows], known[rows])

    def _arrange(self, values: Array) -> Array:
        return values[..., 0, :, :]

    def _present(self, values: Array) -> pd.DataFrame:
        return pd.DataFrame(self._blanked(values)[0], self.index, self._axes[2].rename(None))

    def _present_levels(self, values: Array, levels: Any, name: str) -> pd.DataFrame:
        frames = [self._present(level) for level in values]
        if np.isscalar(levels):
            return frames[0]
        return pd.concat(frames, axis=1, keys=np.ravel(levels), names=[name])
