"""Reading an index as dates."""

import datetime
import re
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from signsvar.data.date_forms import LIKE_A_DATE, YEAR_LAST, parse_date
from signsvar.data.numbered_dates import (
    are_years,
    count_days,
    numbers_in,
    periods_of,
    read_numbered,
)
from signsvar.data.swapped_dates import check_day_and_month
from signsvar.exceptions import InputError


def show(label: Any) -> str:
    """Write a row's label for a message, a date without its midnight."""
    if isinstance(label, tuple):
        return " ".join(map(show, label))
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        return str(label.date())
    return shortened(str(label))


def shortened(text: str) -> str:
    """Cut a cell that is too long to quote in a message."""
    return text if len(text) <= 60 else f"{text[:57]}..."


def is_dated(index: pd.Index) -> bool:
    """Whether the labels are dates or periods."""
    return isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)


def read_index(index: pd.Index, what: str, per_year: int | None = None) -> pd.Index:
    """Turn the row labels of `what` into periods, dates, numbers or plain text.

    `per_year` decides between months and quarters where the labels themselves do not.
    """
    labels = _read_index(index, what, per_year)
    if isinstance(labels, pd.DatetimeIndex):
        check_day_and_month(labels, what)
    return labels


def _read_index(index: pd.Index, what: str, per_year: int | None) -> pd.Index:
    if isinstance(index, pd.MultiIndex):
        return _read_levels(index, what, per_year)
    if index.hasnans:
        row = int(np.argmax(index.isna()))
        where = f"The row after {show(index[row - 1])}" if row else "The first row"
        raise InputError(f"{where} of {what} has no date or label. Fill it in or remove the row.")
    if isinstance(index, pd.RangeIndex | pd.DatetimeIndex):
        return index.copy()
    if isinstance(index, pd.PeriodIndex):
        with_gaps = index.freqstr == "D" and (np.diff(index.asi8) != 1).any()
        # Only a DatetimeIndex can leave out weekends and holidays.
        return index.to_timestamp() if with_gaps or index.freqstr == "B" else index.copy()
    return _read_labels(index.tolist(), what, per_year).rename(index.name)


def _read_levels(index: pd.MultiIndex, what: str, per_year: int | None) -> pd.Index:
    """Read a year beside the number or name of its quarter or month."""
    if index.nlevels == 1:
        return _read_index(index.get_level_values(0), what, per_year)
    levels = [_level(index, level) for level in range(index.nlevels)]
    if len(levels) == 2:
        years, parts = levels if are_years(levels[0].dropna()) else levels[::-1]
        years = years.ffill()  # tables often give the year only once
        if are_years(years) and parts.isin(range(1, 13)).all():
            name = str(parts.name).casefold()
            restarts = ((parts == 1) & (parts.shift() == 4)).any()
            monthly = name.startswith("month") or (
                per_year == 12 and not name.startswith("q") and not restarts
            )
            count = 12 if monthly or parts.max() > 4 else 4
            return periods_of(years.to_numpy(int), parts.to_numpy(int), count)
        if are_years(years):
            texts = [f"{year:.0f} {part}" for year, part in zip(years, parts, strict=True)]
            dates = [parse_date(text) for text in texts]
            if all(isinstance(date, pd.Period) for date in dates):
                return _date_index(dates, what)
    raise InputError(
        f"The rows of {what} have {index.nlevels} index levels, {list(index.names)}. Select "
        "one unit of a panel with xs(), or combine the levels into one PeriodIndex."
    )


def _level(index: pd.MultiIndex, level: int) -> pd.Series:
    """The labels of one level, as numbers if they all spell one."""
    cells = [
        cell.strip() or None if isinstance(cell, str) else cell
        for cell in index.get_level_values(level)
    ]
    labels = pd.Series(cells, name=index.names[level], dtype=object)
    numbers = pd.to_numeric(labels.astype(str), errors="coerce")
    return numbers if numbers.count() == labels.count() else labels


def _read_numbers(values: np.ndarray, what: str) -> pd.Index:
    """Read numbers as the dates that they spell, and otherwise leave them as they are."""
    if (found := read_numbered(values)) is not None:
        return found[0]
    if len(values) > 2 and (values % 1 == 0).all():
        if values.min() >= 100_001:  # perhaps 197302 or 19730201
            dates = [parse_date(f"{value:.0f}") for value in values]
            if all(date is not None for date in dates):
                return _date_index(dates, what)
        if are_years(values // 10) and set((values % 10).tolist()) == {1, 2, 3, 4}:
            return periods_of(values // 10, values % 10, 4)
        if np.ptp(np.diff(values)) > 0 and count_days(values):
            raise InputError(
                f"The index of {what} counts days, from {values[0]:.0f} to {values[-1]:.0f}. If "
                "these are a spreadsheet's dates, convert them with pd.to_datetime(index, "
                "unit='D', origin='1899-12-30'). Stata and SAS count from '1960-01-01'."
            )
    return pd.Index(values)


def _read_labels(labels: list[Any], what: str, per_year: int | None) -> pd.Index:
    kind = pd.api.types.infer_dtype(labels)
    if kind == "string":
        return _read_text(labels, what, per_year)
    if kind == "integer" and max(map(abs, labels)) < 2**62:
        return _read_numbers(np.array(labels, dtype=np.int64), what)
    if kind in ("floating", "mixed-integer-float") and np.isfinite(labels).all():
        return _read_numbers(np.array(labels, dtype=np.float64), what)
    if all(isinstance(label, datetime.date | np.datetime64 | pd.Period) for label in labels):
        return _date_index(labels, what)
    odd = next((label for label in labels if type(label) is not type(labels[0])), labels[-1])
    raise InputError(
        f"The index of {what} holds labels such as {odd!r}. Use dates, numbers or text, and only "
        "one of these, or number the rows with reset_index(drop=True)."
    )


def _read_text(labels: list[str], what: str, per_year: int | None) -> pd.Index:
    texts = [label.strip() for label in labels]
    if all(YEAR_LAST.fullmatch(text) for text in texts):
        return _read_year_last(texts, what, per_year)
    quarterly = _counts_quarters(texts, per_year)
    dates = [parse_date(text, quarterly) for text in texts]
    unread = [text for text, date in zip(texts, dates, strict=True) if date is None]
    if not unread:
        _check_one_frequency(dates, labels, what)
        return _date_index(dates, what)
    if all(re.fullmatch(r"-?\d{1,18}", text) for text in texts):
        return _read_numbers(np.array([int(text) for text in texts]), what)
    if (values := numbers_in(texts)) is not None:
        return _read_numbers(values, what)
    if counts_down(texts):
        raise InputError(
            f"The index of {what} seems to run backwards, from {texts[0]!r} to {texts[-1]!r}. Put "
            "the oldest row first with iloc[::-1], or if it is first already, give the rows dates "
            "or labels that count up."
        )
    strays = [text for text in unread if not LIKE_A_DATE.search(text)]
    if len(unread) == len(texts) and len(strays) > 0.1 * len(texts):
        return pd.Index(labels)
    raise InputError(
        f"Cannot read {shortened((strays or unread)[0])!r} in the index of {what} as a date. Write "
        "dates like 1973-02, 1973Q1 or 1973-02-28, convert them with pd.to_datetime(index, "
        "format=...), or if the rows run forwards without a gap, label them with pd.period_range. "
        "If the row is a note and not an observation, remove it."
    )


def _check_one_frequency(dates: list[Any], labels: list[str], what: str) -> None:
    """Refuse years, quarters and months that are stacked, or set among each other."""
    rows = defaultdict(list)
    for row, date in enumerate(dates):
        rows[date.freqstr[0] if isinstance(date, pd.Period) else None].append(row)
    if len(rows) == 1 or None in rows or min(map(len, rows.values())) == 1:
        return
    most, *others = sorted(rows.values(), key=len, reverse=True)
    if most[-1] - most[0] == len(most) - 1:
        how = f"as with loc[{labels[most[0]]!r}:{labels[most[-1]]!r}]"
    else:
        how = f"by dropping those like {labels[others[0][0]]!r}"
    firsts = " and ".join(repr(labels[found[0]]) for found in rows.values())
    raise InputError(
        f"The rows of {what} are of {len(rows)} frequencies, like {firsts}. Keep the rows of one "
        f"frequency, {how}."
    )


def counts_down(texts: list[str]) -> bool:
    """Whether a number in the labels falls one by one, as years do in newest-first data."""
    found = [re.findall(r"\d{1,9}", text) for text in texts]
    if len({len(numbers) for numbers in found}) > 1:
        return False
    # A year of two digits goes from 00 to 99.
    steps = np.diff(np.array(found, dtype=np.int64), axis=0).T
    return any(step.any() and np.isin(step, (0, -1, 99)).all() for step in steps)


def _counts_quarters(texts: list[str], per_year: int | None) -> bool:
    """Whether labels like ``1973:2`` count quarters and not months."""
    parts = [match for text in texts if (match := re.fullmatch(r"(\d{4}):(\d\d?)", text))]
    if not parts or max(int(part[2]) for part in parts) > 4:
        return False
    return parts[0][1] != parts[-1][1] or (per_year == 4 if per_year else len(parts[0][2]) == 1)


def _read_year_last(texts: list[str], what: str, per_year: int | None) -> pd.DatetimeIndex:
    """Read labels like 01/02/1973, provided that only one order of day and month makes sense."""
    slashed = [re.sub(r"[-.]", "/", text) for text in texts]
    both = [pd.to_datetime(slashed, format=f, errors="coerce") for f in ("%d/%m/%Y", "%m/%d/%Y")]
    readings = [dates for dates in both if not dates.hasnans]
    if len(readings) == 2 and both[0].equals(both[1]):
        return both[0]
    if len(readings) == 2:
        # Monthly dates read the wrong way round are twelve days of each January.
        monthly = both[0].year.nunique() > 1 or bool(per_year)
        readings = [dates for dates in both if monthly and dates.day.nunique() == 1]
    if len(readings) == 1:
        return readings[0]
    row = int(np.argmax(min(both, key=lambda dates: dates.isna().sum()).isna()))
    raise InputError(
        f"Cannot tell the day from the month in dates such as {texts[row]!r} in the index of "
        f"{what}. Convert them with pd.to_datetime(index, format='%d/%m/%Y') or '%m/%d/%Y'."
    )


def _date_index(dates: list[Any], what: str) -> pd.Index:
    def form(date: Any) -> object:
        return date.freqstr if isinstance(date, pd.Period) else not getattr(date, "tzinfo", None)

    for date in dates:
        if form(date) != form(dates[0]):
            raise InputError(
                f"The index of {what} mixes dates like {show(dates[0])} and {show(date)}. "
                "Write them all in one form."
            )
    if isinstance(dates[0], pd.Period):
        return read_index(pd.PeriodIndex(dates), what)
    if len({str(getattr(date, "tzinfo", None)) for date in dates}) > 1:
        # Text gives a zone's offsets, which change in summer, and not the zone.
        local = pd.DatetimeIndex([date.replace(tzinfo=None) for date in dates])
        return local if local.is_normalized else pd.to_datetime(dates, utc=True)
    return pd.DatetimeIndex(dates)
