"""Reading the index of any other input, such as an instrument, in the light of the data's."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from signsvar._checks import warn
from signsvar.data.date_forms import parse_date
from signsvar.data.dates import is_dated, read_index
from signsvar.data.numbered_dates import are_years, numbered_date
from signsvar.exceptions import InputError, SignSVARWarning

if TYPE_CHECKING:
    from signsvar.data.design import Design


def read_dates(index: pd.Index, what: str, design: Design) -> pd.Index:
    """Read every index that `endog` may have, even if it is too short to show its frequency."""
    return read_dates_at(index, what, design.calendar.per_year, design.notation)


def each_date(index: pd.Index, what: str, design: Design) -> list[Any]:
    """Return labels that a calendar can find one by one. They need not all have one form."""
    if not is_dated(design.index):
        return list(index)
    try:
        return list(read_dates(index, what, design))
    except InputError:
        if any(parse_date(str(label)) is None for label in index):
            raise
        return list(index)


def read_dates_at(
    index: pd.Index, what: str, per_year: int | None, notation: str | None = None
) -> pd.Index:
    """The same, for data with `per_year` rows in a year that numbered them in this `notation`."""
    if len(index) == 0:
        return index
    labels = read_index(index, what, per_year)
    if per_year not in (4, 12) or is_dated(labels):
        return labels
    dates = [_as_date(label, per_year, notation) for label in labels]
    if all(isinstance(date, pd.Period | pd.Timestamp) for date in dates):
        return read_index(pd.Index(dates, dtype=object), what)
    return labels


def _as_date(label: Any, per_year: int, notation: str | None) -> Any:
    if not isinstance(label, int | np.integer):
        return numbered_date(label, per_year, notation)
    if per_year == 4 and are_years(label // 10):
        return parse_date(f"{label // 10}Q{label % 10}")
    return parse_date(str(label)) if label > 100_000 else None


def warn_of_row_numbers(index: pd.Index, what: str, design: Design, fill: str = "") -> None:
    """Warn if both inputs are only numbered, and the numbers may not mean the same periods.

    `fill` holds what else `reindex` needs for that input.
    """
    ours = design.index
    if not all(_counts_rows(labels) for labels in (index, ours)):
        return
    # A later start is the mark of a selection from the data's own rows.
    if index[0] <= min(ours[0], 1) and index[-1] != ours[-1]:
        warn(
            f"Neither {what} nor endog has dates, so their rows are paired by number, though "
            f"those of {what} end at {index[-1]} and those of endog at {ours[-1]}. Give both their "
            "dates as the index. If equal numbers do mean the same period, confirm that with "
            f"reindex(range({ours[0]}, {ours[-1] + 1}){fill}).",
            SignSVARWarning,
        )


def _counts_rows(index: pd.Index) -> bool:
    return index.dtype.kind in "iu" and not are_years(index) and bool((np.diff(index) == 1).all())
