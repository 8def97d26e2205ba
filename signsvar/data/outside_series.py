"""Lining up an instrument, or any other series from outside the model, with its sample."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from signsvar._typing import Array, Name
from signsvar.data.collinearity import check_collinearity
from signsvar.data.dates import is_dated, show
from signsvar.data.design import Design
from signsvar.data.frames import Table, check_values, read_table
from signsvar.data.matching import read_dates, warn_of_row_numbers
from signsvar.data.misread_files import warn_of_codes
from signsvar.data.numbered_dates import are_years
from signsvar.exceptions import InputError

#: With fewer dates than this, a correlation says next to nothing.
MIN_OVERLAP = 10


def align(design: Design, data: Any, name: str) -> tuple[np.ndarray, Array, tuple[Name, ...]]:
    """Match a Series or DataFrame to the estimation sample by its dates.

    `name` is what messages call it, such as "the instrument".

    Returns
    -------
    rows : ndarray
        The rows of ``design.y`` in which every column has a value, in ascending order.
    values : ndarray
        Those values, shaped (row, column).
    names : tuple
        The names of the columns.
    """
    table = read_table(data, name, "z")
    if table.values.size == 0:
        raise InputError(f"{_capital(name)} is empty. Pass a Series with dates as its index.")
    index = _index_of(table, design)
    check_values(table, index, None)
    present = ~np.isnan(table.values).any(axis=1)
    if not present.any():
        raise InputError(
            f"{_capital(name)} has no date with a value in every column. Pass series that cover "
            "the same dates."
        )
    rows = _rows_of(index[present], design, name) - design.lags
    order = np.argsort(rows)[np.count_nonzero(rows < 0) :]
    rows, values = rows[order], table.values[present][order]
    _check_coverage(rows, index[present], design, table)
    warn_of_codes(values, table.names, design.sample_index[rows], name)
    _check_variation(Table(name, values, table.names, None, table.precision))
    return rows, values, table.names


def _index_of(table: Table, design: Design) -> pd.Index:
    """The labels of the table's rows, which must be of the same kind as the model's."""
    name, ours = _capital(table.what), design.index
    if table.index is None:
        if isinstance(ours, pd.RangeIndex) and ours.equals(pd.RangeIndex(len(table.values))):
            return ours  # the model's data are an array of this length too
        raise InputError(
            f"{name} has no dates, so its rows cannot be matched with the data's. Pass a Series "
            f"with labels like {show(ours[-1])!r}, as in pd.Series(values, index=dates)."
        )
    index = read_dates(table.index, table.what, design)
    warn_of_row_numbers(index, table.what, design)
    if is_dated(ours) and are_years(index) and ours[-1].year - ours[0].year >= len(ours) - 1:
        return pd.PeriodIndex([pd.Period(str(year)) for year in index])
    if are_years(ours) and is_dated(index):
        return pd.Index(index.year, dtype=np.int64)
    if isinstance(ours, pd.DatetimeIndex) and isinstance(index, pd.DatetimeIndex) and index.tz:
        return (
            index.tz_convert(ours.tz)
            if ours.tz and not index.is_normalized
            else index.tz_localize(None)
        )
    if is_dated(index) != is_dated(ours):
        raise InputError(
            f"{name} has labels like {show(index[-1])!r}, and the data have labels like "
            f"{show(ours[-1])!r}. Give both their dates as the index."
        )
    return index


def _rows_of(index: pd.Index, design: Design, name: str) -> np.ndarray:
    """The row of the design's data for each label, or −1 where it has none."""
    calendar = design.calendar
    keys = calendar.keys(index)
    like = f"The data have one row for each period, like {show(design.index[-1])}."
    if (wide := calendar.first_too_wide(index)) is not None:
        raise InputError(
            f"{_capital(name)} is of another frequency: its {show(wide)} spans more than one "
            f"period of the data. {like} Use a series of that frequency."
        )
    if len(set(keys)) < len(keys):
        key = next(key for key, count in Counter(keys).items() if count > 1)
        first, second = [label for label, k in zip(index, keys, strict=True) if k == key][:2]
        problem = (
            f"repeats {show(first)}"
            if first == second
            else f"is of a higher frequency: {show(first)} and {show(second)} fall in one period"
        )
        raise InputError(
            f"{_capital(name)} {problem}. {like} Add up its values within each period, for "
            "example with groupby(...).sum()."
        )
    known = {key: row for row, key in enumerate(calendar.keys(design.index))}
    rows = np.array([known.get(key, -1) for key in keys])
    if is_dated(index) or index.dtype.kind == design.index.dtype.kind != "O":
        first, last = min(known), max(known)
        stray = [i for i, key in enumerate(keys) if rows[i] < 0 and first < key < last]
        # A few may be holidays on which only one of the two was recorded.
        if len(stray) > 0.1 * np.count_nonzero(rows >= 0):
            raise InputError(
                f"{_capital(name)} is of another frequency, or dated on other days: "
                f"{len(stray):,} of its dates, first {show(index[stray[0]])}, fall between rows "
                f"of the data. {like} Give it the same dates."
            )
    return rows


def _check_coverage(rows: np.ndarray, index: pd.Index, design: Design, table: Table) -> None:
    name, sample = _capital(table.what), design.sample_index
    needed = min(MIN_OVERLAP + len(table.names) - 1, max(len(sample), len(table.names) + 2))
    if len(rows) < needed:
        raise InputError(
            f"{name} has values for {len(rows)} date(s) of the estimation sample, and needs at "
            f"least {needed}. It runs from {show(index.min())} to {show(index.max())}, and the "
            f"sample from {show(sample[0])} to {show(sample[-1])}. Use series that overlap."
        )
    if (step := np.gcd.reduce(np.diff(rows))) > 1:
        raise InputError(
            f"{name} is of a lower frequency: it has a value only every {step} periods of the "
            f"data, as at {show(sample[rows[0]])} and {show(sample[rows[1]])}. Use a series of "
            "the data's frequency, or fit the model at this one."
        )


def _check_variation(table: Table) -> None:
    for name, column in zip(table.names, table.values.T, strict=True):
        if np.ptp(column) <= 8 * np.finfo(float).eps * np.abs(column).max():
            raise InputError(
                f"Column {name!r} of {table.what} is constant, at {column[0]:g}, in the "
                "estimation sample, so it says nothing about a shock. Use a series that varies."
            )
    check_collinearity(np.ones((len(table.values), 1)), ["const"], [table], 0)


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
