"""Where a forecast starts: its initial values, its dates and its regressors other than lags."""

from __future__ import annotations

from dataclasses import replace
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from signsvar._checks import MAX_HORIZON, position, whole_number
from signsvar._typing import Array
from signsvar.data.calendars import calendar_of
from signsvar.data.dates import is_dated, show
from signsvar.data.design import Design
from signsvar.data.exog import read_future_exog
from signsvar.data.frames import Table, check_values, default_names, read_table
from signsvar.data.matching import read_dates
from signsvar.exceptions import InputError
from signsvar.record.reader import Batch, observed


class Origin(NamedTuple):
    """`timeline` labels all rows up to the last step, and `fixed` has the steps' other regressors.

    `history` ends with the initial values, and has NaN where each draw has a value of its own.
    """

    history: Array
    timeline: pd.Index
    fixed: Array

    @property
    def dates(self) -> pd.Index:
        return self.timeline[self.start :]

    @property
    def start(self) -> int:
        """The row of the first step, counted from the start of the data."""
        return len(self.timeline) - len(self.fixed)

    @property
    def first(self) -> int:
        """The row at which the history begins."""
        return self.start - len(self.history)

    def completed(self, draws: Batch, rows: np.ndarray) -> Array:
        """Return some rows of the history, with a leading axis if each draw fills gaps in them."""
        given = self.history[rows - self.first]
        if not (gaps := np.isnan(given)).any():
            return given
        return np.where(gaps, draws.data.take(rows, axis=-2, mode="clip"), given)


def read_origin(design: Design, y: Any, steps: int, exog_future: Any) -> Origin:
    """Start after the sample, or after the last date of `y` if both have dates."""
    steps = whole_number("steps", steps, 1, MAX_HORIZON)
    history, start = (observed(design), len(design.data)) if y is None else _read_history(design, y)
    beyond = max(1, start + steps - len(design.data))
    timeline = design.index.append(design.future_index(beyond))[: start + steps]
    no_exog = np.zeros((beyond, len(design.exog_names))) if design.exog_names else None
    terms = slice(design.n_deterministic)
    deterministic = np.vstack([design.x[:, terms], design.future_fixed(beyond, no_exog)[:, terms]])
    exog = read_future_exog(exog_future, design.exog_names, timeline[start:], design.calendar)
    fixed = np.hstack([deterministic[start - design.lags :][:steps], exog])
    return Origin(history, timeline, fixed)


def first_row(design: Design, y: Any) -> int:
    """Return the row, counted from the start of the data, at which a forecast from `y` starts."""
    return len(design.data) if y is None else _read_history(design, y)[1]


def exog_steps(design: Design, exog_future: Any) -> int:
    """Return the number of steps that `exog_future` covers. A flat list may be one step's row."""
    if exog_future is None or not design.exog_names:
        return 1
    rows, columns = read_table(exog_future, "exog_future", "x").values.shape
    return max(1, rows) if columns == len(design.exog_names) else 1


class Timeline:
    """Finds dates among the rows of the data and of what follows them."""

    def __init__(self, design: Design) -> None:
        self.design, self._calendar = design, design.calendar

    def span(self, date: Any) -> tuple[int, int]:
        """Return the first and last row of a date, counted from the start of the data."""
        index = self.design.index
        if not is_dated(index):
            row = index.append(self.design.future_index(MAX_HORIZON)).get_indexer([date])[0]
            return row, row
        while (rows := self._calendar.span(date))[1] >= (length := len(self._calendar.index)):
            if length - len(index) >= MAX_HORIZON:
                break
            ahead = min(2 * (length - len(index)) + 8, MAX_HORIZON)
            self._calendar = calendar_of(index.append(self.design.future_index(ahead)))
        return rows


def _read_history(design: Design, y: Any) -> tuple[Array, int]:
    """Return the history that ends with `y`, and the row at which the forecast starts."""
    n, lags = len(design.names), design.lags
    if np.isscalar(y):
        raise TypeError(
            f"y is {y!r}, but it holds the initial values. For a forecast from the end of the "
            f"sample, use steps={y!r}."
        )
    if isinstance(y, pd.Series) and n > 1:
        y = y.to_frame().T
    elif not isinstance(y, pd.Series | pd.DataFrame) and n > 1 and np.shape(y) == (n,):
        y = np.reshape(y, (1, n))
    latent = [one.name for one in design.low_frequency]
    if isinstance(y, pd.DataFrame) and (absent := [name for name in latent if name not in y]):
        y = y.reindex(columns=[*y.columns, *absent])
    table = read_table(y, "y", "y")
    if table.values.shape[1] != n or len(table.values) < lags:
        raise InputError(
            f"y has shape {table.values.shape}. It needs {n} column(s) and at least {lags} "
            "row(s), the latest last. Leave it out to start from the end of the sample."
        )
    rows = len(table.values)
    labels = pd.RangeIndex(rows) if table.index is None else table.index
    recent = slice(rows - lags, rows)
    columns, start = _columns(design, table), len(design.data)
    values, dated = table.values[:, columns], False
    if rows and is_dated(design.index) and is_dated(dates := read_dates(labels, "y", design)):
        start, consecutive = _place(design, dates, max(lags, 1))
        values, dated = values[-consecutive:], True
    values = values[max(0, len(values) - start) :]
    data = np.full((start, n), np.inf)
    data[: len(design.data)] = observed(design)[:start]
    earlier, beside = np.split(data, [start - len(values)])
    values = np.where(np.isnan(values) & [name in latent for name in design.names], beside, values)
    # A value may be missing where the data's is, since the fit has drawn it.
    drawn = np.isnan(values) & np.isnan(beside)
    last = table.rows(recent)
    known = last.values.copy()
    known[:, columns] = np.where(drawn, 0, values)[len(values) - lags :]
    check_values(replace(last, values=known), labels[recent], "Give a value for every lag.")
    values = np.where(drawn | np.isfinite(values), values, np.inf)
    if dated or np.array_equal(values, beside, equal_nan=True):
        values = np.vstack([earlier, values])
    unknown = np.flatnonzero(np.isinf(values).any(axis=1))
    return values[unknown.max(initial=-1) + 1 :], start


def _columns(design: Design, table: Table) -> list[int]:
    """Match columns by name where both sides have names, and otherwise by position."""
    n = len(design.names)
    unnamed = default_names("y", n), tuple(range(n))
    if set(table.names) != set(design.names) and (
        table.names in unnamed or design.names in unnamed or n == 1
    ):
        return list(range(n))
    return [position("column of y", name, table.names) for name in design.names]


def _place(design: Design, labels: pd.Index, needed: int) -> tuple[int, int]:
    """Return the row that follows these dates, and how many of the last ones are consecutive."""
    timeline = Timeline(design)
    end, count = timeline.span(labels[-1])[1] + 1, 0
    if 0 < end < len(design.index) + MAX_HORIZON:
        ours = design.index.append(design.future_index(max(1, end - len(design.index))))[:end]
        pairs = zip(*(design.calendar.keys(index)[::-1] for index in (labels, ours)), strict=False)
        count = len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))
    if count < needed:
        raise InputError(
            f"The last rows of y are dated {show(labels[-needed])} to {show(labels[-1])}. They "
            f"must be consecutive periods, oldest first, from {show(design.index[0])} on and not "
            "far beyond the data. Pass an array to put them at the end of the sample."
        )
    return end, count
