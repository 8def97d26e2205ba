"""Where a forecast starts: its initial values, its dates and its regressors other than lags."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from signsvar._checks import MAX_HORIZON, position, whole_number
from signsvar._typing import Array
from signsvar.data.calendars import Calendar, calendar_of
from signsvar.data.dates import is_dated, read_index, show
from signsvar.data.design import Design
from signsvar.data.exog import read_future_exog
from signsvar.data.frames import Table, check_values, default_names, read_table
from signsvar.exceptions import InputError
from signsvar.record.reader import Batch, observed


class Origin(NamedTuple):
    """`timeline` labels all rows up to the last step.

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

    def initial_values(self, design: Design, draws: Batch) -> Array:
        """Return the last rows of the history, with gaps filled by each draw."""
        given = self.history[len(self.history) - design.lags :]
        if not (gaps := np.isnan(given)).any():
            return given
        rows = np.arange(self.start - design.lags, self.start).clip(max=len(design.data) - 1)
        return np.where(gaps, draws.data[..., rows, :], given)


def read_origin(design: Design, y: Any, steps: int, exog_future: Any) -> Origin:
    """Start after the sample, or after the last date of `y` if both have dates."""
    steps = whole_number("steps", steps, 1, MAX_HORIZON)
    history, start = (observed(design), len(design.data)) if y is None else _read_history(design, y)
    beyond = max(1, start + steps - len(design.data))
    timeline = design.index.append(design.future_index(beyond))[: start + steps]
    no_exog = np.zeros((beyond, len(design.exog_names))) if design.exog_names else None
    terms = slice(design.n_deterministic)
    deterministic = np.vstack([design.x[:, terms], design.future_fixed(beyond, no_exog)[:, terms]])
    calendar = calendar_of(design.index)
    exog = read_future_exog(exog_future, design.exog_names, timeline[start:], calendar)
    fixed = np.hstack([deterministic[start - design.lags :][:steps], exog])
    return Origin(history[max(0, len(history) - start) :], timeline, fixed)


def first_row(design: Design, y: Any) -> int:
    """Return the row, counted from the start of the data, at which a forecast from `y` starts."""
    return len(design.data) if y is None else _read_history(design, y)[1]


def exog_steps(design: Design, exog_future: Any) -> int:
    """Return the number of steps that `exog_future` covers. A flat list may be one step's row."""
    if exog_future is None or not design.exog_names:
        return 1
    rows, columns = read_table(exog_future, "exog_future", "x").values.shape
    return max(1, rows) if columns == len(design.exog_names) else 1


def calendar_through(design: Design, date: Any) -> Calendar:
    """Return the data's calendar, carried on to `date` unless that is too far ahead."""
    calendar, ahead = calendar_of(design.index), 0
    while calendar.find(date) >= len(calendar.index) and ahead < MAX_HORIZON:
        ahead = min(2 * ahead + 8, MAX_HORIZON)
        calendar = calendar_of(design.index.append(design.future_index(ahead)))
    return calendar


def _read_history(design: Design, y: Any) -> tuple[Array, int]:
    """Return the rows of `y` that matter, and the row of the data at which the forecast starts."""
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
    if rows and is_dated(design.index) and is_dated(dates := read_index(labels, "y")):
        start = _row_after(design, dates[-max(lags, 1) :])
    # A value may be missing where the data's is, since the fit has drawn it.
    drawn = np.zeros((lags, n), dtype=bool)
    gaps = np.isnan(observed(design)[start - lags : start])
    drawn[: len(gaps), columns] = gaps
    last = table.rows(recent)
    known = replace(last, values=np.where(drawn & np.isnan(last.values), 0, last.values))
    check_values(known, labels[recent], "Give a value for every lag.")
    return last.values[:, columns], start


def _columns(design: Design, table: Table) -> list[int]:
    """Match columns by name where both sides have names, and otherwise by position."""
    n = len(design.names)
    unnamed = default_names("y", n), tuple(range(n))
    if set(table.names) != set(design.names) and (
        table.names in unnamed or design.names in unnamed or n == 1
    ):
        return list(range(n))
    return [position("column of y", name, table.names) for name in design.names]


def _row_after(design: Design, labels: pd.Index) -> int:
    """Return the row, counted from the start of the data, that follows these consecutive dates."""
    calendar = calendar_through(design, labels[-1])
    rows = [calendar.find(label) for label in labels]
    if rows[0] < 0 or rows[-1] >= len(calendar.index) or (np.diff(rows) != 1).any():
        raise InputError(
            f"The last rows of y are dated {show(labels[0])} to {show(labels[-1])}. They must be "
            f"consecutive periods, oldest first, from {show(design.index[0])} on and not far "
            "beyond the data. Pass an array to put them at the end of the sample."
        )
    return rows[-1] + 1
