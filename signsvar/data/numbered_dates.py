"""Months and quarters written as numbers: 1990.75, 1990.4, 1990.10 or 19904."""

import numbers
import re
from typing import Any

import numpy as np
import pandas as pd

from signsvar._typing import Array
from signsvar.exceptions import InputError

#: The ways of numbering. October 1990 is 1990.75, 1990.10 after 1990.09, or 1990.10 after 1990.9.
DECIMAL, PADDED, UNPADDED = NOTATIONS = "decimal", "padded", "unpadded"

_NUMBER = re.compile(r"\s*([12]\d{3})[.,](\d+)\s*")
#: How far rounding may move a decimal year from its period's start, in periods.
_ROUNDING = 0.21


def numbers_in(labels: Any) -> Array | None:
    """Return labels such as 1990.25 or "1990,25" as numbers, or None if they are anything else."""
    if not all(_is_fractional(label) for label in labels):
        return None
    return np.array([float(str(label).replace(",", ".")) for label in labels])


def notation_of(index: pd.Index) -> str | None:
    """Say how an index numbers its months or quarters, if it does."""
    values = numbers_in(index)
    found = None if values is None else read_numbered(values)
    return None if found is None else found[1]


def read_numbered(values: Array) -> tuple[pd.PeriodIndex, str] | None:
    """Return the periods that the numbers stand for and their notation, or None."""
    if len(values) < 3 or not are_years(np.floor(values)):
        return None
    years = np.floor(values).astype(np.int64)
    digits = np.rint(100 * (values - years)).astype(np.int64)
    used = set(digits.tolist())
    # Single precision blurs the fourth decimal.
    if np.abs(100 * (values - years) - digits).max() < 0.02 and len(used) > 2:
        if used <= {10, 20, 30, 40}:
            return periods_of(years, digits // 10, 4), UNPADDED
        if used <= set(range(1, 13)):
            quarterly = max(used) <= 4 and np.ptp(years) > 0
            return periods_of(years, digits, 4 if quarterly else 12), PADDED
        if {11, 12} <= used <= {11, 12, *range(10, 100, 10)}:
            beside = np.pad(digits, 1)
            october = np.isin(beside[:-2], (11, 90)) | np.isin(beside[2:], (11, 90))
            months = np.where((digits % 10 > 0) | ((digits == 10) & october), digits, digits // 10)
            return periods_of(years, months, 12), UNPADDED
    step = np.median(np.abs(np.diff(values)))
    for per_year in (4, 12):
        for shift in (0, 0.5):  # a period is dated at its start or in its middle
            ticks = values * per_year - shift
            if abs(step * per_year - 1) < 0.25 and np.abs(ticks - np.rint(ticks)).max() < _ROUNDING:
                return periods_of(0, np.rint(ticks).astype(np.int64) + 1, per_year), DECIMAL
    return None


def numbered_date(date: Any, per_year: int, notation: str | None) -> Any:
    """Turn a date like 1990.75 into a period, preferring the data's `notation`. Others pass."""
    text = str(round(float(date), 3)) if isinstance(date, float | np.floating) else date
    if not isinstance(text, str) or not (match := _NUMBER.fullmatch(text)):
        return date
    year, digits = int(match[1]), match[2]
    ticks = float(f"0.{digits}") * per_year
    near = abs(ticks - round(ticks)) < _ROUNDING * (1 if notation == DECIMAL else 0.25)
    readings = {
        DECIMAL: {round(ticks) + 1} if near else {int(ticks) + 1} if notation == DECIMAL else set(),
        PADDED: {int(digits.ljust(2, "0"))} & set(range(1, per_year + 1)),
        UNPADDED: {int(digits)} & set(range(1, per_year + 1)) if digits[0] != "0" else set(),
    }
    if digits == "1" and per_year == 12 and not isinstance(date, str):
        readings[UNPADDED].add(10)  # a number forgets its last zero
    own = readings[notation] if notation else set()
    periods = periods_of(
        year, np.array(sorted(own or set().union(*readings.values())), int), per_year
    )
    if len(periods) > 1:
        raise InputError(
            f"The date {date!r} could be {' or '.join(map(str, periods))}. Write it like "
            f"{str(periods[0])!r}."
        )
    return periods[0] if len(periods) else date


def periods_of(years: Any, parts: Any, per_year: int) -> pd.PeriodIndex:
    """Return the months or quarters with these numbers, from 1, in these years."""
    ordinals = np.asarray((years - 1970) * per_year + parts - 1, dtype=np.int64)
    dtype = pd.PeriodDtype("M" if per_year == 12 else "Q")
    return pd.PeriodIndex(pd.arrays.PeriodArray(ordinals, dtype=dtype))


def are_years(values: Any) -> bool:
    """Whether all the values are whole numbers from 1000 to 2999."""
    values = np.asarray(values)
    return values.dtype.kind in "iuf" and bool(np.isin(values, np.arange(1000, 3000)).all())


def count_days(values: Array) -> bool:
    """Whether numbers count the days to dates that are months apart, as a spreadsheet's do."""
    months = (values - values[0]) / (365.25 / 12)
    steps = np.abs(np.diff(np.rint(months)))
    on_time = np.abs(months - np.rint(months)).max() < 0.12
    return bool(on_time and steps.min() > 0 and np.mean(steps == np.median(steps)) > 0.9)


def _is_fractional(label: Any) -> bool:
    if isinstance(label, str):
        return bool(re.fullmatch(r"\s*[12]\d{3}([.,]\d+)?\s*", label))
    return isinstance(label, numbers.Real) and not isinstance(label, bool)
