"""The periods of the low-frequency series that are not published yet."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from signsvar._checks import MAX_HORIZON, generator, whole_number
from signsvar._typing import Array
from signsvar.exceptions import InputError
from signsvar.outputs.dated import DatedOutput
from signsvar.outputs.forecasts.forecast import Forecast
from signsvar.plotting import Panel
from signsvar.record import Fit

# The published periods that a figure shows before the first that is not.
_LEAD_IN = 8


class Nowcast(DatedOutput):
    """The series of ``low_frequency`` by quarter or year, with the axes (date, variable).

    Made by `SignSVARResults.nowcast`. Each draw aggregates its own path, which it continues by a
    forecast beyond the last row. Cells that are published hold the data. Summaries are DataFrames,
    and ``diff()`` of a level gives its growth.

    Attributes
    ----------
    names : list
        The series.
    """

    _remedy, _heavy_tails = Forecast._remedy, Forecast._heavy_tails

    def __init__(self, fit: Fit, steps: int, exog_future: Any, rng: Any) -> None:
        design, steps = fit.design, whole_number("steps", steps, 0, MAX_HORIZON // 12)
        if not design.aggregates:
            raise InputError(
                "A nowcast is about the series of SignSVAR(low_frequency=), and this model has "
                "none. For the last values of other series, see missing_values()."
            )
        self._aggregates = aggregates = design.aggregates
        rows, one = len(design.data), aggregates[0]
        self._ends = np.arange(one.first_end, rows + (steps + 1) * one.length - 1, one.length)
        self._ends = self._ends[self._ends >= min(each.ends[0] for each in aggregates)]
        periods = pd.period_range(one.period_of(self._ends[0]), periods=len(self._ends))
        past = int(np.sum(self._ends <= min(each.ends[-1] for each in aggregates)))
        if past == len(periods):
            raise InputError(
                f"{periods[-1]} holds the last row and is published, which leaves no nowcast. "
                "Pass steps=1 for the next period."
            )
        self.names = [fit.names[each.column] for each in aggregates]
        super().__init__(fit, periods[past:], pd.Index(self.names, name="variable"))
        covered = int(np.sum(self._ends < max(len(each.weights) for each in aggregates) - 1))
        self._ends = self._ends[covered:]
        self._follow(periods[covered:past], _LEAD_IN)
        self._ahead, self._forecast = int(self._ends[-1]) + 1 - rows, None
        if self._ahead:
            self._forecast = Forecast(fit, None, self._ahead, exog_future, rng=rng)
        else:
            generator(rng)

    def _stream(self, groups: slice) -> Iterator[Array]:
        return (values[:, None] for values in self._with_past(0))

    def _with_past(self, rows: int) -> Iterator[Array]:
        periods = slice(len(self._ends) - len(self._dates) - rows, None)
        windows = [one.windows(self._ends[periods]) for one in self._aggregates]
        first, published = min(int(each[0, 0]) for each in windows), self._observed()[periods]
        for paths in self._paths(first):
            sums = [
                paths[:, :, one.column][:, window - first] @ one.weights
                for one, window in zip(self._aggregates, windows, strict=True)
            ]
            yield np.where(np.isnan(published), np.stack(sums, axis=-1), published)

    def _paths(self, first: int) -> Iterator[Array]:
        """Yield the rows from `first` to the end of the last period: (draw, row, variable)."""
        data, shape = self._fit.design.data, self._fit.design.data[first:].shape
        if self._forecast is None:
            for batch in self._batches(data.size):
                yield np.broadcast_to(batch.data[..., first:, :], (len(batch), *shape))
        else:
            paths = self._forecast._from(self._source)._with_past(max(0, len(data) - first))
            yield from (each[:, max(0, first - len(data)) :] for each in paths)

    def _observed(self) -> Array:
        series = (pd.Series(one.values, one.ends).reindex(self._ends) for one in self._aggregates)
        return np.column_stack(list(series))

    def _decorate(self, panel: Panel, series: Hashable, column: Hashable) -> None:
        """Open the fan at the last published value."""
        self._add_data(panel, series)
        before = self._places[0] - 1
        last = self._data()[before, self._variables.index(series)] if before >= 0 else np.nan
        for at, curve in enumerate(panel.curves if np.isfinite(last) else []):
            if curve.times[0] == self._timeline[before + 1]:
                panel.curves[at] = curve._replace(
                    times=curve.times.insert(0, self._timeline[before]),
                    median=np.insert(curve.median, 0, last),
                    bands={k: np.insert(x, 0, last, axis=1) for k, x in curve.bands.items()},
                )

    _decorate_derived = _decorate
