"""Reading `low_frequency`, and noticing series in `endog` that belong there."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from signsvar._checks import position, warn
from signsvar._typing import Array, Name
from signsvar.data.aggregates import WEIGHTS, Aggregate, LowFrequency, first_month, months_in
from signsvar.data.calendars import calendar_of
from signsvar.data.dates import is_dated, read_index, show
from signsvar.data.frames import Table, check_values, read_table
from signsvar.data.misread_files import warn_of_codes
from signsvar.data.numbered_dates import are_years
from signsvar.exceptions import InputError, SignSVARWarning

_WHAT = "low_frequency"
_NESTING = "It takes quarters beside months, and years beside quarters or months."
#: The rows in a year and in a longer period, and its name.
_NESTED = {(12, 12): "year", (12, 3): "quarter", (4, 4): "year"}
#: The fewest published periods that say how a series moves.
_FEWEST = 4
#: So many periods with one value each, or with one value repeated, are no accident.
_TELLING = 7


def read_low_frequency(data: Any, aggregation: Any, endog: Table) -> tuple[LowFrequency, ...]:
    """Check the two arguments of `SignSVAR`, and return what is published of each series."""
    if data is None:
        if not (isinstance(aggregation, str) and aggregation == "mean"):
            raise InputError(
                f"aggregation={aggregation!r} has no effect alone. Pass the series that it "
                "describes as low_frequency=."
            )
        return ()
    if isinstance(data, list | tuple):
        raise TypeError(
            "low_frequency must be one dated Series or DataFrame. Join series of the same "
            "frequency with pd.concat(series, axis=1)."
        )
    table = read_table(data, _WHAT, "low")
    if table.values.size == 0:
        raise InputError("low_frequency is empty. Pass some data, or leave it out.")
    for name in table.names:
        if str(name) in map(str, endog.names):
            raise InputError(
                f"{name!r} is a column of both endog and low_frequency. Drop it from endog: the "
                "columns of low_frequency join the model by themselves."
            )
    periods = _periods(table)
    check_values(table, periods, None)
    warn_of_codes(table.values, table.names, periods, _WHAT)
    warn_of_low_frequencies(replace(table, index=periods))
    columns = zip(table.names, _kinds(aggregation, table.names), table.values.T, strict=True)
    series = tuple(
        LowFrequency(name, kind, pd.Series(values, periods).dropna().sort_index())
        for name, kind, values in columns
    )
    for one in series:
        if one.published.index.has_duplicates:
            twice = one.published.index[one.published.index.duplicated()][0]
            raise InputError(
                f"Column {one.name!r} of low_frequency has two values for {twice}. Keep one."
            )
    return series


def _kinds(aggregation: Any, names: Sequence[Name]) -> list[str]:
    if isinstance(aggregation, Mapping | pd.Series):
        for name in aggregation.keys():  # noqa: SIM118, since a Series iterates over its values
            position("column of low_frequency in aggregation:", name, names)
        if absent := [name for name in names if name not in aggregation]:
            raise InputError(
                f"aggregation leaves out {absent[0]!r}. Give each column of low_frequency one of "
                f"{list(WEIGHTS)}."
            )
        given = [aggregation[name] for name in names]
    else:
        given = [aggregation] * len(names)
    return [list(WEIGHTS)[position("aggregation", kind, list(WEIGHTS))] for kind in given]


def _periods(table: Table) -> pd.PeriodIndex:
    """Return the quarter or the year for which each row stands."""
    index = pd.RangeIndex(0) if table.index is None else read_index(table.index, _WHAT)
    if len(index) and not is_dated(index) and index.dtype.kind in "iuf" and are_years(index):
        return pd.PeriodIndex([pd.Period(str(int(year))) for year in index])
    if not is_dated(index):
        raise InputError(
            "low_frequency has no dates, and is matched to endog by date. Pass a Series or "
            "DataFrame with an index such as pd.period_range('1985Q1', periods=160, freq='Q')."
        )
    if isinstance(index, pd.PeriodIndex) and index.freq.n == 1 and months_in(index[0]) in (3, 12):
        return index
    stamps = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index.tz_localize(None)
    months = np.asarray(stamps.year * 12 + stamps.month - 1)
    filled = ~np.isnan(table.values).all(axis=1)
    step = int(np.gcd.reduce(np.diff(months)))
    if step == 1:  # a monthly frame, which may have values only once a quarter
        step = int(np.gcd.reduce(np.diff(months[filled])))
    if step == 0 or step % 3 or step % 12 == 6 or len(set(months[filled])) < filled.sum() / 2:
        raise InputError(
            f"The dates of low_frequency, from {show(index[0])} to {show(index[-1])}, are neither "
            f"quarters nor years. {_NESTING} Convert other data with resample(), and put a series "
            "of the model's own frequency in endog."
        )
    length, frequency = (3, "Q") if step % 12 else (12, "Y")
    place, day = months[filled] % length, np.asarray(stamps.day)[filled]
    opens, closes = (place == 0) & (day < 25), place >= length - (3 if length == 12 else 1)
    middle = (place == 1) & (length == 3) & (day > 5) & (day < 25)
    if (unclear := ~(opens | closes | middle) | (length == 12) & (place == 10)).any():
        raise InputError(
            f"low_frequency has dates such as {show(index[filled][unclear][0])}, which may belong "
            f"to a calendar or to a fiscal period. Say which: to_period({frequency!r}) takes "
            f"calendar periods, and to_period('{frequency}-JUN') those of a year that ends in June."
        )
    return stamps.to_period(frequency)


def _placed(series: Sequence[LowFrequency], index: pd.Index) -> list[Aggregate]:
    """Find the series' periods among the rows, and refuse those that do not fit."""
    per_year = calendar_of(index).per_year
    if per_year not in (4, 12):
        found = "are neither months nor quarters" if is_dated(index) else "have no dates"
        raise InputError(
            f"The rows of endog {found}, so low_frequency cannot be matched to them. {_NESTING} "
            "Give endog a monthly or quarterly index, with resample() if its rows are shorter."
        )
    step, aggregates = 12 // per_year, []
    for column, one in enumerate(series):
        if len(one.published):
            period = one.published.index[0]
            if months_in(period) == step:
                raise InputError(
                    f"low_frequency has the frequency of endog. {_NESTING} Join {one.name!r} to "
                    "endog, with missing='sample' if it has gaps."
                )
            if (period.asfreq("M", "start").ordinal - first_month(index, step).ordinal) % step:
                raise InputError(
                    f"The years of low_frequency ({period.freqstr}) do not consist of whole "
                    "quarters of endog. Give both the same end of the year, or use monthly data."
                )
        aggregates.append(Aggregate.of(one, column, index, per_year))
        if (count := len(aggregates[-1].ends)) < _FEWEST:
            raise InputError(
                f"Column {one.name!r} of low_frequency has {count} value(s) for periods that endog "
                f"covers, from {show(index[0])} to {show(index[-1])}, and needs {_FEWEST}. Use "
                "series that cover the same dates."
            )
    return aggregates


def first_row(series: Sequence[LowFrequency], index: pd.Index, missing: str) -> int:
    """Return the row from which all the series are published, or 0 if little is lacking before."""
    starts = [(int(one.windows(one.ends)[0, 0]), one) for one in _placed(series, index)]
    row, latest = max(starts, key=lambda start: start[0])
    row = min(row, int(latest.ends[0]) + 1 - latest.length)
    if row < 2 * latest.length:
        return 0
    if missing == "raise":
        warn(
            f"The data are used from {show(index[row])}, not from {show(index[0])}, since "
            f"{series[latest.column].name!r} of low_frequency starts no earlier. Start endog "
            "there, or pass missing='drop'.",
            SignSVARWarning,
        )
    return row


def through_last_period(
    series: Sequence[LowFrequency], kept: slice, index: pd.Index, exog: Table
) -> slice:
    """Also keep the empty rows at the end of `endog` for which a period is published."""
    usable = index.to_frame().notna().all(axis=1).to_numpy() & ~np.isnan(exog.values).any(axis=1)
    stop = kept.stop + int(np.cumprod(usable[kept.stop :]).sum())
    aggregates = _placed(series, read_index(index[kept.start : stop], "endog"))
    return slice(kept.start, max(kept.stop, *(kept.start + one.ends[-1] + 1 for one in aggregates)))


def joined(endog: Table, series: Sequence[LowFrequency], index: pd.Index) -> Table:
    """Return `endog` with an interpolation of each series after its own columns."""
    paths = [one.interpolated(len(index)) for one in _placed(series, index)]
    return replace(
        endog,
        what="endog or low_frequency",
        values=np.column_stack([endog.values, *paths]),
        names=(*endog.names, *(one.name for one in series)),
        precision=np.append(endog.precision, [np.finfo(float).eps] * len(series)),
    )


def warn_of_low_frequencies(table: Table) -> None:
    """Warn of a column that has, or repeats, one value for each quarter or year."""
    for name, values in zip(table.names, table.values.T, strict=True):
        for (per_year, length), period in _NESTED.items():
            if (how := _how_spread(values, length)) and _per_year(table) == per_year:
                warn(
                    f"Column {name!r} of {table.what} {how} each {period}, which the model would "
                    f"read as values of single {'months' if per_year == 12 else 'quarters'}. If it "
                    f"is published by {period}, pass it by {period} as low_frequency=, with its "
                    "aggregation=.",
                    SignSVARWarning,
                )
                break


def _per_year(table: Table) -> int | None:
    """Return the rows in a year. What is wrong with the dates is for others to say."""
    try:
        return None if table.index is None else calendar_of(read_index(table.index, "")).per_year
    except InputError:
        return None


def _how_spread(values: Array, length: int) -> str | None:
    seen = np.flatnonzero(~np.isnan(values))
    steps = np.diff(seen)
    if len(steps) >= _TELLING and np.mean(steps == length) > 0.8:
        return "has one value"
    changes = seen[1:][values[seen[1:]] != values[seen[:-1]]]
    # A rate that is set at regular meetings also stays put at many of them.
    regular = len(changes) >= _TELLING and not (np.diff(changes) % length).any()
    if regular and len(changes) > 0.8 * (seen[-1] - seen[0] - length) / length:
        return "repeats one value throughout"
    return None
