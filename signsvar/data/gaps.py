"""Values that are missing: which rows a model keeps, and first guesses for the gaps in them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from signsvar._checks import warn
from signsvar.data.dates import show
from signsvar.data.frames import Table, check_values
from signsvar.exceptions import InputError, SignSVARWarning

_INSIDE = "That is inside the sample, where dropping a row would pair the wrong lags."


def kept_rows(endog: Table, exog: Table, index: pd.Index, lags: int, missing: str) -> slice:
    """Return the rows that the option `missing` keeps, and refuse what it cannot deal with."""
    complete = _complete_rows([endog, exog])
    rows = slice(int(complete[0]), int(complete[-1]) + 1)
    if missing == "sample":
        seen = ~np.isnan(endog.values).all(axis=1) & ~np.isnan(exog.values).any(axis=1)
        rows = slice(_first_lags(complete, lags, index), int(np.flatnonzero(seen)[-1]) + 1)
    blank = index.to_frame().isna().all(axis=1).to_numpy() & np.isnan(endog.values).all(axis=1)
    if blank[slice(None) if missing == "raise" else rows].any():
        raise InputError(
            f"endog has {blank.sum()} blank row(s), with no date and no values. Remove them with "
            "dropna(how='all')."
        )
    check_values(
        endog.rows(rows),
        index[rows],
        None
        if missing == "sample"
        else f"{_INSIDE} Pass missing='sample' to draw the value with the parameters, or keep one "
        "side of the gap. A series of a lower frequency belongs in low_frequency=.",
    )
    check_values(
        exog.rows(rows),
        index[rows],
        f"{_INSIDE} Fill in the value, or keep one side of the gap.",
    )
    if missing == "raise":
        trim = "Pass missing='drop' to trim incomplete rows at the two ends"
        ragged = bool(np.isfinite(endog.values[rows.stop :]).any())
        keep = ", or missing='sample' to keep the last rows and draw what they lack" * ragged
        check_values(endog, index, f"{trim}{keep}.")
        check_values(exog, index, f"{trim}.")
    return rows


def interpolated(table: Table) -> Table:
    """Fill each hole along a straight line, and a ragged end with the last value."""
    values, rows = table.values.copy(), np.arange(len(table.values))
    for column in values.T:
        absent = np.isnan(column)
        column[absent] = np.interp(rows[absent], rows[~absent], column[~absent])
    return replace(table, values=values)


def _complete_rows(tables: list[Table]) -> np.ndarray:
    """The rows in which no table lacks a value."""
    for table in tables:
        empty = np.isnan(table.values).all(axis=0)
        if empty.any():
            raise InputError(
                f"Column {table.names[np.argmax(empty)]!r} of {table.what} has only missing "
                "values. Drop it."
            )
    complete = np.flatnonzero(~np.any([np.isnan(t.values).any(axis=1) for t in tables], axis=0))
    if len(complete) == 0:
        raise InputError(
            "Every row has a missing value in some column. Use series that cover the same dates, "
            "and label their rows alike before joining them."
        )
    return complete


def _first_lags(complete: np.ndarray, lags: int, index: pd.Index) -> int:
    """The first of `lags` complete rows on end. The model has no equation to draw these from."""
    first, span = int(complete[0]), max(lags - 1, 0)
    if len(index) - first <= lags:
        return first  # too short, whatever is missing
    ahead = np.searchsorted(complete, complete + span, "right") - np.arange(len(complete))
    runs = complete[ahead > span]
    if len(runs) == 0:
        raise InputError(
            f"The first {lags} rows supply the initial lags and must be complete, but the data "
            f"never have {lags} complete rows on end. Use fewer lags, or drop the series with the "
            "most gaps. Pass a series of a lower frequency as low_frequency=."
        )
    if runs[0] - first > lags:
        warn(
            f"The data are used from {show(index[runs[0]])}, not from {show(index[first])}, since "
            f"the {lags} rows that supply the initial lags must be complete. Start the data there, "
            "or fill in the earlier gaps.",
            SignSVARWarning,
        )
    return int(runs[0])
