"""Dates in which pandas took the day for the month."""

import numpy as np
import pandas as pd

from signsvar.exceptions import InputError


def check_day_and_month(index: pd.DatetimeIndex, what: str) -> None:
    """Refuse dates that make sense only with their day and month exchanged."""
    if len(index) < 5 or not index.is_normalized:
        return
    year, month, day = (np.asarray(part) for part in (index.year, index.month, index.day))
    swapped = np.where(
        day <= 12, 10_000 * year + 100 * day + month, 10_000 * year + 100 * month + day
    )
    # Months or quarters become the first days of one month in each year.
    bunched = np.ptp(month) == 0 and day.max() <= 12 and 1 < len(set(year)) <= len(index) / 2
    # Days and weeks are shuffled, since only those up to the twelfth can be mistaken.
    in_order = index.is_monotonic_increasing or index.is_monotonic_decreasing
    shuffled = not in_order and abs(np.sign(np.diff(swapped)).sum()) == len(index) - 1
    if (bunched and index.is_unique) or shuffled:
        row = int(np.argmax((day <= 12) & (day != month)))
        raise InputError(
            f"The day and the month seem to be swapped in the dates of {what}: "
            f"{index[row].date()} should be {year[row]}-{day[row]:02}-{month[row]:02}. Convert "
            "the file's dates again with pd.to_datetime(dates, format='%d/%m/%Y'), or with "
            "'%m/%d/%Y' if it has the month first."
        )
