"""Lining up exogenous variables with the sample and with the periods of a forecast."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from signsvar._typing import Array, Name
from signsvar.data.calendars import Calendar, calendar_of
from signsvar.data.dates import is_dated, read_index, show
from signsvar.data.frames import Table, check_values, default_names, read_table
from signsvar.data.matching import read_dates_at
from signsvar.exceptions import InputError


def read_exog(exog: Any, endog: Table) -> Table:
    """Read `exog`, which must have the rows of `endog`. None gives a table without columns."""
    rows = len(endog.values)
    table = read_table(np.empty((rows, 0)) if exog is None else exog, "exog", "x")
    remedy = (
        "Give exog the rows of endog, for example with exog.loc[endog.index], or pass an array to "
        "match them by position."
    )
    theirs, ours = table.index, endog.index
    if isinstance(exog, Mapping) and isinstance(theirs, pd.RangeIndex):
        theirs = None  # lists have no labels of their own
    if theirs is not None and ours is not None and len(theirs) and not theirs.equals(ours):
        ours = read_index(ours, "endog")
        _check_rows(read_index(theirs, "exog"), ours, calendar_of(ours), "exog", "endog", remedy)
    if len(table.values) != rows:
        raise InputError(
            f"exog has {len(table.values)} rows and endog has {rows}. Give exog one row for each "
            "row of endog, the initial rows included."
        )
    return table


def read_future_exog(
    exog: Any, names: tuple[Name, ...], index: pd.Index, calendar: Calendar
) -> Array:
    """Return the values of the exogenous variables `names` in the future rows `index`."""
    shape = len(index), len(names)
    if exog is None and not names:
        return np.empty(shape)
    if not names:
        raise InputError("The model has no exogenous variables. Leave out exog_future.")
    wanted = f"{shape[0]} row(s), one for each step, and the column(s) {list(names)}"
    if exog is None:
        raise InputError(f"The model has exogenous variables. Pass exog_future with {wanted}.")
    if isinstance(exog, pd.Series) and len(index) == 1 and set(exog.index) == set(names):
        exog = exog.to_frame().T.reset_index(drop=True)
    table = read_table(exog, "exog_future", "x")
    values = table.values
    if table.index is None and len(index) == 1 and np.ndim(exog) == 1:
        table = read_table(values.T, "exog_future", "x")
        values = table.values
    if values.shape != shape:
        raise InputError(f"exog_future has shape {values.shape}. It needs {wanted}.")
    if table.index is not None and not table.index.equals(pd.RangeIndex(len(index))):
        labels = read_dates_at(table.index, "exog_future", calendar.per_year)
        if (is_dated(labels) and is_dated(index)) or labels.dtype == index.dtype == np.int64:
            remedy = "Label it like the forecast, or pass an array to match rows by position."
            _check_rows(labels, index, calendar, "exog_future", "the forecast", remedy)
    check_values(table, index, "Give a value for every step.")
    if set(table.names) == set(names) and table.index is not None:
        return values[:, [table.names.index(name) for name in names]]
    if default_names("x", len(names)) not in (names, table.names):
        raise InputError(f"exog_future has the columns {list(table.names)}. It needs {wanted}.")
    return values


def _check_rows(
    theirs: pd.Index, ours: pd.Index, calendar: Calendar, what: str, other: str, remedy: str
) -> None:
    """Refuse labels that do not mean the same periods as `ours`, however they are written."""
    if len(theirs) != len(ours):
        problem = (
            f"it has {len(theirs)} rows, {show(theirs[0])} to {show(theirs[-1])}, and {other} has "
            f"{len(ours)}, {show(ours[0])} to {show(ours[-1])}"
        )
    else:
        pairs = zip(calendar.keys(theirs), calendar.keys(ours), strict=True)
        row = next((row for row, (a, b) in enumerate(pairs) if a != b), None)
        if row is None:
            return
        problem = f"it has {show(theirs[row])} where {other} has {show(ours[row])}"
    raise InputError(f"{what} is not aligned with {other}: {problem}. {remedy}")
