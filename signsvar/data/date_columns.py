"""Refusing dates that are held as numbers among the variables."""

import numpy as np
import pandas as pd

from signsvar._typing import Array, Name
from signsvar.data.dates import is_dated, read_index
from signsvar.data.frames import Table
from signsvar.data.numbered_dates import are_years, count_days
from signsvar.exceptions import InputError

_NAMES = ("date", "dates", "year", "time", "period", "obs")
#: Fewer values than this could follow a calendar by chance.
_FEWEST = 7


def check_no_dates(endog: Table) -> None:
    """Refuse a column that tells the time, and say how to make it the index."""
    columns = {
        name: column[np.isfinite(column)]
        for name, column in zip(endog.names, endog.values.T, strict=True)
    }
    for name, values in columns.items():
        if len(values) >= _FEWEST and (unit := _cycle(values)):
            _refuse_cycle(endog, name, unit, columns)
    for name, values in columns.items():
        if len(values) >= _FEWEST and _tells_time(str(name), values):
            if endog.index is None:
                remedy = "Pass a DataFrame with it as the index, oldest row first."
            elif values[0] < values[-1]:
                remedy = f"Make it the index with set_index({name!r}), or drop it."
            else:
                remedy = (
                    f"Make it the index with set_index({name!r}), and put the oldest row first."
                )
            raise InputError(
                f"Column {name!r} of endog looks like a date or a row number: it runs steadily "
                f"from {values[0]:.10g} to {values[-1]:.10g}. {remedy} For a time trend use "
                "trend='ct'."
            )


def _cycle(values: Array) -> str | None:
    """Name what the values count, if they go round the quarters or months in either direction."""
    for unit, length in (("quarters", 4), ("months", 12)):
        steps = np.diff(values) % length
        in_turn = max(np.mean(steps == 1), np.mean(steps == length - 1)) > 0.9
        if in_turn and np.isin(values, np.arange(1, length + 1)).all():
            return unit
    return None


def _refuse_cycle(endog: Table, name: Name, unit: str, columns: dict[Name, Array]) -> None:
    year = next((key for key, values in columns.items() if _are_running_years(values)), None)
    if year is not None and endog.index is not None:
        raise InputError(
            f"Columns {year!r} and {name!r} of endog hold the years and their {unit}. Make both "
            f"the index with set_index({[year, name]}), which is read as a PeriodIndex."
        )
    if endog.index is not None and _are_running_years(endog.index.dropna().to_numpy()):
        remedy = f"Add it to the years of the index with set_index({name!r}, append=True)."
    elif np.median(np.diff(columns[name])) < 0:
        remedy = "It counts down, so put the oldest row first with iloc[::-1], and then drop it."
    else:
        remedy = "Drop it. For seasonal dummies use seasonal=True."
    raise InputError(f"Column {name!r} of endog counts the {unit} of the year. {remedy}")


def _are_running_years(values: np.ndarray) -> bool:
    if len(values) < 2 or not are_years(values):
        return False
    return set(np.diff(values).tolist()) in ({0}, {1}, {-1}, {0, 1}, {0, -1})


def _tells_time(name: str, values: Array) -> bool:
    steps = np.diff(values) * np.sign(values[-1] - values[0])
    if not steps.any() or np.mean(steps >= 0) < 0.9:
        return False
    if (steps >= 0).all():
        steady = np.ptp(steps) <= 8 * np.finfo(float).eps * np.abs(values).max()
        if steady or name.strip().casefold() in _NAMES:
            return True
    if _are_running_years(values):
        lengths = np.diff(np.flatnonzero(steps))
        return len(lengths) > 0 and np.ptp(lengths) <= 0.05 * lengths.max() and lengths.min() > 1
    # Days are counted by spreadsheets and Stata, and their seconds and less by other programs.
    for days in (values / unit for unit in (1, 86_400, 86_400e3, 86_400e9)):
        whole = np.abs(np.diff(days) - np.rint(np.diff(days))).max() < 1e-6
        if whole and (count_days(days) or _count_weekdays(days)):
            return True
    try:
        return is_dated(read_index(pd.Index(values), "endog")) and len(set(values)) > 0.9 * len(
            values
        )
    except InputError:
        return False


def _count_weekdays(days: Array) -> bool:
    steps = np.abs(np.rint(np.diff(days)))
    two_never_occur = len(set((np.rint(days - days[0]) % 7).tolist())) == 5
    return bool(len(days) > 20 and two_never_occur and steps.min() == np.median(steps) == 1)
