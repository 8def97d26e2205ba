"""Tables as agencies publish them, in which not every row is an observation."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from signsvar._checks import warn
from signsvar._typing import Array
from signsvar.data.date_forms import YEAR_LAST, parse_date
from signsvar.data.dates import is_dated, read_index, show
from signsvar.data.numbered_dates import are_years
from signsvar.exceptions import InputError, SignSVARWarning

_CODE_ROW = re.compile(r"\W*(factors|transform(ation)?|t_?codes?)\W*", re.IGNORECASE)
#: A few variables may well be named after dates, as contracts and vintages are.
_FEWEST_DATES = 7
#: R puts an X before a name that starts with a digit, and the World Bank repeats the year.
_PADDING = re.compile(r"^X(?=\d)| \[YR\d{4}\]$")


def check_rows_are_periods(data: Any, what: str) -> None:
    """Refuse a frame that starts with rows of codes, or has its dates across the columns."""
    if not isinstance(data, pd.DataFrame | pd.Series):
        return
    top = enumerate(data.index[:3], 1)
    if codes := [(row, label) for row, label in top if _CODE_ROW.fullmatch(str(label))]:
        count, label = codes[-1]
        raise InputError(
            f"The row {label!r} of {what} holds codes, not an observation. Drop it with "
            f"iloc[{count}:], or read a file of FRED-MD or FRED-QD with load_pandas(path) of "
            "datasets.fred_md or datasets.fred_qd."
        )
    names = list(data.columns) if isinstance(data, pd.DataFrame) else []
    dates = [name for name in names if _is_date(name)]
    if len(dates) >= max(_FEWEST_DATES, len(names) / 2) and not _has_dates(data.index):
        raise InputError(
            f"The dates of {what} run across its columns, from {show(dates[0])} to "
            f"{show(dates[-1])}. Make the names of the series the index, drop other columns of "
            "text, and transpose it with .T, to keep the dates in the rows. If these columns are "
            "variables, give the rows dates."
        )


def _is_date(name: Any) -> bool:
    if isinstance(name, datetime.date | pd.Period):
        return True
    text = _PADDING.sub("", show(name).strip())
    date = parse_date(text)
    return bool(YEAR_LAST.fullmatch(text)) if date is None else 1800 <= date.year <= 2100


def _has_dates(index: pd.Index) -> bool:
    try:
        labels = read_index(index, "")
    except InputError:
        return False
    return is_dated(labels) or are_years(labels)


def warn_of_code_rows(values: Array, what: str) -> None:
    """Warn if the data start with FRED's transformation codes, or with their logarithms."""
    factors = len(values) > 1 and bool(np.isin(values[0], (0, 1)).all())
    for count in (2, 1) if factors else (1,):
        if len(values) > count + 12 and _are_codes(values[count - 1], values[count:]):
            warn(
                f"Row {count} of {what} is far from the rows beneath it, and holds only whole "
                "numbers from 1 to 7 or their logarithms, like the transformation codes of FRED-MD "
                f"and FRED-QD. If it is no observation, drop it with iloc[{count}:].",
                SignSVARWarning,
            )
            return


def _are_codes(row: Array, rest: Array) -> bool:
    logs = np.log([4, 5, 6])  # the codes of series that are logged
    codes = np.concatenate([np.arange(1, 8), logs, 100 * logs, 400 * logs])
    if not np.isclose(row[:, None], codes, rtol=1e-6).any(axis=1).all():
        return False
    series = pd.DataFrame(rest)
    large = series.diff().abs().quantile(0.98)
    return bool(((large > 0) & ((series.bfill().iloc[0] - row).abs() > 5 * large)).any())
