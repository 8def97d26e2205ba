"""Restrictions about dates, some of which carry no information."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from signsvar._checks import warn
from signsvar.data.information import Information
from signsvar.exceptions import IdentificationWarning, RestrictionError
from signsvar.restrictions.constraints import Constraint


def on_counted_dates(constraints: Sequence[Constraint], dates: Information) -> list[Constraint]:
    """Take the dates that have no shocks out of series, and refuse a narrative about one."""
    for one in constraints:
        if one.narrative:
            _check_narrative(one, np.array(one.dates), dates)
    return [_shortened(one, dates) if one.on_series else one for one in constraints]


def _shortened(one: Any, dates: Information) -> Constraint:
    if (left := dates.counted[one.rows]).all():
        return one
    series = np.atleast_2d(one.values[left].T)
    if left.sum() < len(series) + 3 or not np.ptp(series, axis=1).all():
        raise _refusal(one, "rests on too few dates", *dates.cause(one.rows[left.argmin()]))
    return replace(one, rows=one.rows[left], values=one.values[left])


def _check_narrative(one: Constraint, rows: np.ndarray, dates: Information) -> None:
    if len(lost := rows[~dates.counted[rows]]):
        raise _refusal(one, "cannot be imposed", *dates.cause(lost[0]))
    if not dates.observed[rows].any():
        warn(
            f"'{one.label}' is about a time at which every variable is missing, so it shapes the "
            "values drawn there and says little of the shock. Choose a date with data.",
            IdentificationWarning,
        )


def _refusal(one: Constraint, fault: str, cause: str, remedy: str) -> RestrictionError:
    return RestrictionError(
        f"'{one.label}' {fault}, since {cause}. {remedy}, or drop the restriction."
    )
