"""The values that were missing from the data and drawn with the parameters."""

from __future__ import annotations

from collections.abc import Hashable, Iterator

import numpy as np
import pandas as pd

from signsvar._typing import Array
from signsvar.exceptions import InputError
from signsvar.outputs.arguments import Levels
from signsvar.outputs.dated import DatedOutput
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
        self._cells = np.ix_(self._rows, self._columns)
        self.names = [fit.names[column] for column in self._columns]
        super().__init__(fit, fit.design.index[self._rows], pd.Index(self.names, name="variable"))

    def to_frame(self, alpha: Levels = 0.05, *, simultaneous: bool = False) -> pd.DataFrame:
        """Return a tidy table with one row for each missing value. See `Output.to_frame`."""
        gaps = np.isnan(observed(self._fit.design)[self._cells])
        frame = super().to_frame(alpha, simultaneous=simultaneous)
        return frame[gaps.T.ravel()].reset_index(drop=True)

    def _stream(self, groups: slice) -> Iterator[Array]:
        for batch in self._batches(self._fit.design.data.size):
            yield batch.data[:, None, self._cells[0], self._cells[1]]

    def _decorate(self, panel: Panel, series: Hashable, column: Hashable) -> None:
        design = self._fit.design
        values = observed(design)[:, self._fit.names.index(series)]
        gaps = np.flatnonzero(np.isnan(values))
        rows = slice(max(0, gaps[0] - _AROUND), gaps[-1] + _AROUND + 1)
        panel.zero_line = False
        panel.lines.append(Line("data", design.index[rows], values[rows]))
        for at, curve in enumerate(panel.curves):
            own = curve.times.isin(design.index[gaps])
            bands = {coverage: limits[:, own] for coverage, limits in curve.bands.items()}
            panel.curves[at] = curve._replace(
                times=curve.times[own], median=curve.median[own], bands=bands, points=True
            )
