"""Outputs that run over dates: their differences, moving and calendar aggregates, and windows."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd
from scipy import sparse

from signsvar._checks import MAX_HORIZON, whole_number
from signsvar._typing import Array
from signsvar.data.dates import show
from signsvar.data.periods import whole_periods, window
from signsvar.exceptions import InputError
from signsvar.outputs.derivable import cut
from signsvar.outputs.output import Output
from signsvar.outputs.steps import MEMBER, TIME, Pick, as_slice, weigh

Kind = TypeVar("Kind", bound="Timed")

# The fewest periods of data that a figure shows before calendar aggregates.
_FEWEST_BEFORE = 5


class Timed(Output):
    """An output by date. One that continues the data calls `_follow` and has `_with_past`."""

    # The rows of the timeline that a figure shows before the first date.
    _lead_in = 0

    @property
    def index(self) -> pd.Index:
        """The dates."""
        return self._timeline[as_slice(self._places)].copy()

    @property
    def loc(self: Kind) -> Window[Kind]:
        """A window of dates, as in ``output.loc["2019":"2023-06"]``. Both ends are included."""
        return Window(self)

    def diff(self: Kind, periods: int = 1) -> Kind:
        """Return each draw's change over so many periods.

        A forecast or counterfactual takes earlier values from each draw's completed data. Dates
        that have no earlier value are dropped.

        Parameters
        ----------
        periods : int
            For monthly logs times 100, 12 gives the growth over a year in percent.
        """
        if not (periods := whole_number("periods", periods, -MAX_HORIZON, MAX_HORIZON)):
            raise InputError("periods is 0, so every difference would be zero. Use 1 or more.")
        note = f"Changes over {periods} period{'s' * (periods != 1)}."
        return self._moving(f"diff({periods})", np.array([0, periods]), np.array([1.0, -1.0]), note)

    def rolling(self: Kind, window: int) -> Rolling[Kind]:
        """Return moving windows, whose ``mean()`` and ``sum()`` are outputs like this one.

        Earlier values are found, and dates dropped, as in `diff`.

        Parameters
        ----------
        window : int
            The number of periods, up to and including each date.
        """
        return Rolling(self, whole_number("window", window, 1))

    def resample(self: Kind, rule: Any) -> Resampler[Kind]:
        """Return calendar periods, whose ``mean()``, ``sum()`` and ``last()`` are outputs.

        The observed part of a forecast's first period counts. Periods that are not complete are
        dropped.

        Parameters
        ----------
        rule : str
            pandas' name for the periods, such as ``"Y"``, ``"Q"``, or ``"Y-JUN"`` for years that
            end in June.
        """
        return Resampler(self, rule)

    def _follow(self, past: pd.Index, lead_in: int) -> None:
        """Put these dates before the output's own."""
        self._timeline = past.append(self._timeline).rename(self._timeline.name)
        self._places, self._lead_in = self._places + len(past), lead_in

    def _with_past(self, rows: int) -> Iterator[Array]:
        """Yield batches (draw, date, member) that begin with so many of the past dates."""
        raise NotImplementedError

    def _stream_part(
        self, groups: np.ndarray, times: np.ndarray, members: np.ndarray
    ) -> Iterator[Array]:
        if (rows := int(self._places[0] - times[0])) <= 0:
            return super()._stream_part(groups, times, members)
        own = times - times[0]
        return (cut(batch[:, None], groups, own, members) for batch in self._with_past(rows))

    def _observed(self) -> Array | None:
        """Return the data over the underived timeline, (date, member), with NaN where unknown."""
        return None

    def _data(self) -> Any:
        """Return the data after the same steps as the draws, over the timeline, or None."""
        data = self._underived()._observed()
        return None if data is None else self._carry(data[None], (TIME, MEMBER))[0]

    def _moving(self: Kind, call: str, lags: np.ndarray, weights: Array, note: str) -> Kind:
        """Return weighted sums of the values so many rows earlier, where all of them exist."""
        length = len(self._timeline)
        rows = np.arange(min(length, max(0, lags.max())), length + min(0, lags.min()))
        self._require_dates(call, shown := np.isin(rows, self._places))
        matrix = sparse.diags(weights, -lags, (length, length), format="csr")[rows]
        labels = self._timeline[as_slice(rows)]
        return self._derive(weigh(TIME, labels, matrix, note), np.flatnonzero(shown))

    def _require_dates(self, call: str, kept: np.ndarray) -> None:
        if not kept.any():
            first, last = self._timeline[self._places[[0, -1]]]
            raise InputError(
                f"{call} leaves no date of this output, which runs from {show(first)} to "
                f"{show(last)}. Ask for less, or make an output of more dates."
            )


class Window(Generic[Kind]):
    """What ``loc`` returns."""

    def __init__(self, output: Kind) -> None:
        self._output = output

    def __getitem__(self, dates: Any) -> Kind:
        output, timeline = self._output, self._output._timeline
        if isinstance(dates, tuple | list) or getattr(dates, "step", None) is not None:
            raise TypeError(
                f"loc takes a window of dates, as in loc[start:end], not {dates!r}. Choose "
                "variables with combine(), or in plot() and the tables."
            )
        start, end = (dates.start, dates.stop) if isinstance(dates, slice) else (dates, dates)
        rows = window(timeline, start, end)
        inside = (output._places >= rows.start) & (output._places < rows.stop)
        output._require_dates(f"The window from {start!r} to {end!r}", inside)
        places = output._places[inside]
        # What continues the data keeps its past, for later differences.
        kept = np.arange(0 if len(timeline) > len(inside) else places[0], rows.stop)
        return output._derive(
            Pick(TIME, timeline[as_slice(kept)], kept),
            places - kept[0],
            _lead_in=output._lead_in if start is None else int(places[0] - rows.start),
        )


class Rolling(Generic[Kind]):
    """What ``rolling`` returns."""

    def __init__(self, output: Kind, length: int) -> None:
        self._output, self._length = output, length

    def mean(self) -> Kind:
        """Return the moving average."""
        return self._weighted(1 / self._length, "averages")

    def sum(self) -> Kind:
        """Return the moving sum."""
        return self._weighted(1.0, "sums")

    def _weighted(self, weight: float, what: str) -> Kind:
        lags = np.arange(min(self._length, len(self._output._timeline) + 1))
        call, note = f"rolling({self._length})", f"Moving {what} of {self._length} periods."
        return self._output._moving(call, lags, np.full(len(lags), weight), note)


class Resampler(Generic[Kind]):
    """What ``resample`` returns."""

    def __init__(self, output: Kind, rule: Any) -> None:
        self._output = output
        self._labels, self._starts, self._stops = whole_periods(output._timeline, rule)
        before, through = np.searchsorted(output._places, [self._starts, self._stops])
        self._shown = before < through
        output._require_dates(f"resample({rule!r}), which drops incomplete periods,", self._shown)

    def mean(self) -> Kind:
        """Return the average over each period."""
        return self._weighted(self._starts, 1 / (self._stops - self._starts), "Averages")

    def sum(self) -> Kind:
        """Return the sum over each period."""
        return self._weighted(self._starts, np.ones(len(self._starts)), "Sums")

    def last(self) -> Kind:
        """Return the value at the end of each period."""
        return self._weighted(self._stops - 1, np.ones(len(self._starts)), "Last values")

    def _weighted(self, starts: np.ndarray, weights: Array, what: str) -> Kind:
        output, counts = self._output, self._stops - starts
        rows = np.concatenate([np.arange(*span) for span in zip(starts, self._stops, strict=True)])
        matrix = sparse.csr_matrix(
            (np.repeat(weights, counts), rows, np.append(0, counts.cumsum())),
            (len(counts), len(output._timeline)),
        )
        lead_in = math.ceil(output._lead_in / np.mean(self._stops - self._starts))
        return output._derive(
            weigh(TIME, self._labels, matrix, f"{what} of calendar periods."),
            np.flatnonzero(self._shown),
            _lead_in=max(lead_in, _FEWEST_BEFORE),
        )
