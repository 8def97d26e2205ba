"""Runs of rows that dates stand for: a window between two dates, and calendar periods."""

from __future__ import annotations

import numbers
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from signsvar.data.calendars import calendar_of
from signsvar.data.date_forms import parse_date
from signsvar.data.dates import is_dated, show
from signsvar.exceptions import InputError

_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()  # noqa: SIM905
_DAYS = "MON TUE WED THU FRI SAT SUN".split()  # noqa: SIM905
# Every version of pandas' spelling, since none of them takes all.
_RULE = re.compile(
    rf"1?(?:(?P<unit>[YAQ])(?P<edge>[ES]?)(?:-(?P<month>{'|'.join(_MONTHS)}))?"
    rf"|M(?P<month_edge>[ES]?)|(?P<short>D|W(?:-(?:{'|'.join(_DAYS)}))?))"
)


class Periods(NamedTuple):
    """Calendar periods, with the first row of each and the row after its last."""

    labels: pd.Index
    starts: np.ndarray
    stops: np.ndarray


def window(index: pd.Index, start: Any, end: Any) -> slice:
    """Return the rows from `start` through `end`. Either may be None, or lie outside the index."""
    limits = _limit(index, start, "start"), _limit(index, end, "end")
    try:
        return slice(*index.slice_locs(*limits))
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"Cannot find the rows from {start!r} to {end!r}. Write them like the labels, which "
            f"run from {show(index[0])} to {show(index[-1])}."
        ) from None


def whole_periods(index: pd.Index, rule: Any) -> Periods:
    """Return the periods of a pandas `rule` that the consecutive rows of `index` fill."""
    freq, by_start = _read_rule(rule)
    if not is_dated(index):
        raise InputError(
            "resample() needs dates, and the data have none. Give them a PeriodIndex, or use "
            "rolling()."
        )
    # A row on either side shows whether the first and the last period go on.
    rows = _with_neighbours(index)
    periods = (
        rows.asfreq(freq, "start") if isinstance(rows, pd.PeriodIndex) else rows.to_period(freq)
    )
    steps = np.diff(periods.asi8)
    if np.median(steps) > 1:
        raise InputError(
            f"The periods of rule {rule!r} are shorter than the rows. Use a longer one."
        )
    edges = np.flatnonzero(steps)
    labels = periods[edges[:-1] + 1]
    if isinstance(index, pd.DatetimeIndex):
        days = labels.to_timestamp(how="start" if by_start else "end").normalize()
        labels = days.as_unit(index.unit).tz_localize(index.tz, nonexistent="shift_forward")
    return Periods(labels.rename(index.name), edges[:-1], edges[1:])


def _limit(index: pd.Index, date: Any, side: str) -> Any:
    """Turn a year, quarter or month into the label of its first or last moment."""
    if not is_dated(index):
        numeric = isinstance(date, str) and pd.api.types.is_numeric_dtype(index)
        return float(date) if numeric and re.fullmatch(r"\d+(\.\d+)?", date) else date
    if isinstance(date, str | numbers.Integral):
        quarterly = len(index) > 1 and calendar_of(index).per_year == 4
        if (read := parse_date(str(date), quarterly)) is None:
            raise InputError(f"Cannot read {date!r} as a date. Write it like {show(index[-1])!r}.")
        date = show(read) if isinstance(read, pd.Timestamp) else read
        unit = read.freqstr[0] if isinstance(read, pd.Period) else None
        if isinstance(index, pd.PeriodIndex) and unit == index.freqstr[0]:
            return pd.Period(str(date), index.freq)  # "2008Q4" may name a fiscal quarter
    if not isinstance(date, pd.Period):
        return date
    if isinstance(index, pd.PeriodIndex):
        return date.asfreq(index.freq, side)
    return str(date.asfreq("D", side))


def _read_rule(rule: Any) -> tuple[Any, bool]:
    """Return the frequency of the rule's periods, and whether their start labels them."""
    text = rule if isinstance(rule, str) else getattr(rule, "freqstr", "")
    if not (match := _RULE.fullmatch(text.strip().upper())):
        raise InputError(
            f"rule is {rule!r}. Use one calendar period, such as 'Y', 'Y-JUN', 'Q', 'M' or 'W'. "
            "For other spans there is rolling()."
        )
    if not match["unit"]:
        return match["short"] or "M", match["month_edge"] == "S"
    by_start = match["edge"] == "S"
    last = (_MONTHS.index(match["month"]) - by_start) % 12 + 1 if match["month"] else 12
    if match["unit"] == "Q":
        return pd.offsets.QuarterEnd(startingMonth=last), by_start
    return pd.offsets.YearEnd(month=last), by_start


def _with_neighbours(index: pd.Index) -> pd.Index:
    """Return the local dates, with one before the first and one after the last."""
    if isinstance(index, pd.PeriodIndex):
        step = (index.asi8[-1] - index.asi8[0]) // (len(index) - 1) if len(index) > 1 else 1
        ordinals = np.concatenate([index.asi8[:1] - step, index.asi8, index.asi8[-1:] + step])
        return pd.PeriodIndex(pd.arrays.PeriodArray(ordinals, dtype=index.dtype))
    local, calendar = index.tz_localize(None), calendar_of(index)
    if calendar.per_year:
        step = pd.DateOffset(months=12 // calendar.per_year)
    else:
        gap = local.to_series().diff().median() if len(local) > 1 else pd.Timedelta(days=1)
        step = getattr(calendar, "freq", None) or gap
    return local.insert(0, local[0] - step).insert(len(local) + 1, local[-1] + step)
