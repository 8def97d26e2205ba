"""The values that were missing from the data and drawn with the parameters."""

from __future__ import annotations

from collections.abc import Hashable, Iterator

import numpy as np
import pandas as pd

from signsvar._typing import Array
from signsvar.exceptions import InputError
from signsvar.outputs.arguments import Levels
from signsvar.outputs.dated import DatedOutput
from signsvar.outputs.steps import Pick
from signsvar.plotting import Line, Panel
from signsvar.record import Fit
from signsvar.record.reader import observed
from signsvar.record.sample import MISSING

# The periods of data that a figure shows on either side of a variable's gaps.
_AROUND = 12


class MissingValues(DatedOutput):
    """The data at the dates and in the variables that have a gap: (date, variable).

    Made by `SignSVARResults.missing_values`. Its summaries are DataFrames, so
    ``data.fillna(missing.median)`` completes the data. Cells that were observed hold the data.
    A series of ``low_frequency`` has its whole path, which is the same in all draws in the rows
    that supply the initial lags.

    Attributes
    ----------
    names : list
        The variables that have a gap.
    """

    _remedy = "Fit with fewer draws."
    _heavy_tails = "Explosive draws are the usual cause, over a long gap."

    def __init__(self, fit: Fit) -> None:
        if MISSING not in fit.sample.unknowns or not len(fit.design.gaps):
            raise InputError(
                "No value was drawn for these data. SignSVAR(missing='sample') draws those that "
                "are missing inside the sample or at its end."
            )
        self._rows, self._columns = (np.unique(places) for places in fit.design.gaps.T)
        if fit.design.aggregates:
            self._rows = np.arange(len(fit.design.data))
        self.names = [fit.names[column] for column in self._columns]
        super().__init__(fit, fit.design.index[self._rows], pd.Index(self.names, name="variable"))
        self._timeline, self._places, self._lead_in = fit.design.index, self._rows, _AROUND

    def to_frame(self, alpha: Levels = 0.05, *, simultaneous: bool = False) -> pd.DataFrame:
        """Return a tidy table with one row for each missing value. See `Output.to_frame`."""
        gaps = np.isnan(self._data()[self._places])
        frame = super().to_frame(alpha, simultaneous=simultaneous)
        return frame[gaps.T.ravel()].reset_index(drop=True)

    def _stream(self, groups: slice) -> Iterator[Array]:
        return self._stream_part(np.arange(1), self._places, np.arange(len(self._columns)))

    def _stream_part(
        self, groups: np.ndarray, times: np.ndarray, members: np.ndarray
    ) -> Iterator[Array]:
        for batch in self._batches(self._fit.design.data.size):
            yield batch.data[:, None, times[:, None], self._columns[members]]

    def _observed(self) -> Array:
        return observed(self._fit.design)[:, self._columns]

    def _decorate(self, panel: Panel, series: Hashable, column: Hashable) -> None:
        values = self._data()[:, self._variables.index(series)]
        gaps = np.intersect1d(np.flatnonzero(np.isnan(values)), self._places)
        first, last = (gaps if len(gaps) else self._places)[[0, -1]]
        rows = slice(max(0, first - self._lead_in), last + _AROUND + 1)
        panel.zero_line = False
        if len(gaps) > len(self._places) / 2 and self._fit.design.aggregates:
            panel.lines += self._published(series)
            return
        panel.lines.append(Line("data", self._timeline[rows], values[rows]))
        for at, curve in enumerate(panel.curves):
            own = curve.times.isin(self._timeline[gaps])
            bands = {coverage: limits[:, own] for coverage, limits in curve.bands.items()}
            panel.curves[at] = curve._replace(
                times=curve.times[own], median=curve.median[own], bands=bands, points=True
            )

    def _published(self, series: Hashable) -> list[Line]:
        """Return a path's published values, in the units of a row and in the middle of theirs."""
        design = self._fit.design
        if not all(isinstance(step, Pick) for step in self._steps):
            return []
        return [
            Line("published", dates[shown], one.values[shown] / one.weights.sum(), "dots")
            for one in design.aggregates
            if design.names[one.column] == series
            for dates in [design.index[one.ends - len(one.weights) // 2]]
            for shown in [dates.isin(self.index)]
        ]

    _decorate_derived = _decorate
