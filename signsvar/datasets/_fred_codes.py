"""The codes with which McCracken and Ng make the series of FRED-MD and FRED-QD stationary."""

from collections.abc import Hashable, Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd

from signsvar._checks import position
from signsvar.exceptions import InputError

Codes: TypeAlias = pd.Series | Mapping[Hashable, int]

#: How often each code takes differences.
_DIFFERENCES = {1: 0, 2: 1, 3: 2, 4: 0, 5: 1, 6: 2, 7: 1}


def transform(data: pd.DataFrame, codes: Codes | None, known: Codes) -> pd.DataFrame:
    """Apply each column's code: that in `codes`, or else that in `known`."""
    chosen = _codes_of(data, codes, known)
    if isinstance(data.index, pd.PeriodIndex | pd.DatetimeIndex):
        steps = np.diff(12 * data.index.year + data.index.month)
        if len(steps) and not (steps[0] > 0 and (steps == steps[0]).all()):
            raise InputError(
                "The dates of data are not evenly spaced with the oldest first, so differences "
                "would be wrong. Transform before you drop or reorder rows."
            )
    result = data.astype(float)
    for name, code in chosen.items():
        series = result[name]
        if code in (4, 5, 6):
            series = _log(series)
        elif code == 7:
            series = series / series.shift() - 1
        for _ in range(_DIFFERENCES[code]):
            series = series.diff()
        result[name] = series
    return result


def log_levels(data: pd.DataFrame, codes: Codes | None, known: Codes) -> pd.DataFrame:
    """Take 100 times the log of the columns whose codes take logs."""
    chosen = _codes_of(data, codes, known)
    result = data.astype(float)
    for name, code in chosen.items():
        if code in (4, 5, 6):
            result[name] = 100 * _log(result[name])
    return result


def _codes_of(data: pd.DataFrame, codes: Codes | None, known: Codes) -> dict[Hashable, int]:
    if not isinstance(data, pd.DataFrame):
        raise TypeError(
            f"data must be a DataFrame, such as load_pandas().data[['INDPRO']], not "
            f"{type(data).__name__}."
        )
    if not isinstance(codes, pd.Series | Mapping | None):
        raise TypeError(f"codes must map names to codes, as in {{'INDPRO': 5}}, not {codes!r}.")
    if data.columns.has_duplicates:
        twice = data.columns[data.columns.duplicated()][0]
        raise InputError(f"data has the column {twice!r} twice. Keep one.")
    if isinstance(codes, Mapping) and len(known):
        for name in codes:
            if name not in known:  # if it is misspelt, the known code would stand
                position("column in codes", name, list(data.columns))
    merged = {**known, **({} if codes is None else codes)}
    for name in data:
        if name not in merged:
            raise InputError(
                f"No transformation code is known for {name!r}. Pass it, as in "
                f"codes={{{name!r}: 5}}, or pass the codes of your file."
            )
        if isinstance(merged[name], bool) or merged[name] not in range(1, 8):
            raise InputError(
                f"The code of {name!r} is {merged[name]}. Give it a whole number from 1 to 7, as "
                f"with codes[{name!r}] = 2, or leave the series out."
            )
    return {name: int(merged[name]) for name in data}


def _log(series: pd.Series) -> pd.Series:
    if len(bad := series[series <= 0]):
        raise InputError(
            f"{series.name!r} is {bad.iloc[0]:g} in {bad.index[0]}, which has no log. Pass data in "
            f"levels, or another code, as in codes={{{series.name!r}: 2}}."
        )
    return np.log(series)
