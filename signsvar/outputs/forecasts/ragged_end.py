"""The last rows before an origin that a forecast draws again, given what was published in them.

At the end of the sample that lets a scenario set or inform the unpublished values. Inside it, the
fit's own values will not do, since they have seen the later data.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from signsvar.data.dates import show
from signsvar.exceptions import InputError
from signsvar.outputs.forecasts.conditions import Condition
from signsvar.outputs.forecasts.origin import Origin
from signsvar.record import Fit
from signsvar.record.reader import removed_dates

# The published rows through which later data would have to reach a value that is not drawn again.
_FAR = 36


class RaggedEnd(NamedTuple):
    """Rows from `begin` on are drawn again. The fit's errors from `blind` on are not to be read."""

    begin: int
    blind: int
    published: list[Condition]


def ragged_end(
    fit: Fit, origin: Origin, conditions: Sequence[Condition], driven: bool
) -> RaggedEnd:
    """Choose the rows, and refuse conditions that nothing in them or after them can move."""
    start, lags, gaps = origin.start, fit.k_ar, np.isnan(origin.history)
    earliest = origin.first + lags
    unpublished = start - np.cumprod(gaps[::-1], axis=0).sum(axis=0)
    for aggregate in fit.design.aggregates:
        after = aggregate.ends[aggregate.ends < start].max(initial=-1) + 1
        unpublished[aggregate.column] = max(unpublished[aggregate.column], after)
    ragged = max(earliest, int(unpublished.min()))
    begin = blind = start
    if start < len(fit.design.data):
        begin = blind = _after_complete_lags(gaps, lags) + origin.first
        if begin < ragged - _FAR:
            begin, blind = ragged - _FAR, ragged
    elif start == len(fit.design.data) and any(
        # An intervention after the origin says nothing about what came before.
        not driven or condition.rows[-1] < start
        for condition in conditions
    ):
        begin = max(ragged, start - _FAR, _after_restricted_dates(fit))
    for condition in conditions:
        if condition.rows[-1] < start:
            _check_open(condition, origin, begin, unpublished)
    return RaggedEnd(begin, blind, _published(fit, origin, begin))


def _after_complete_lags(gaps: np.ndarray, lags: int) -> int:
    """Return the end of the last `lags` complete rows on end, which screen off all before them."""
    end = len(gaps)
    while end > lags and gaps[end - lags : end].any():
        end -= 1
    return end


def _after_restricted_dates(fit: Fit) -> int:
    """Return the first row from which the VAR's equations are all that bears on the data."""
    last = [max(constraint.dates, default=-1) for constraint in fit.constraints]
    return fit.k_ar + 1 + int(max([-1, *last, *np.flatnonzero(removed_dates(fit))]))


def _published(fit: Fit, origin: Origin, begin: int) -> list[Condition]:
    """Return what was published from row `begin` up to the origin, by row or by longer period."""
    recent, units = origin.history[begin - origin.first :], np.eye(fit.neqs, 2 * fit.neqs)
    sums = [
        (column, np.array([begin + row]), np.ones(1), recent[row, column])
        for row, column in np.argwhere(~np.isnan(recent))
    ]
    for one in fit.design.aggregates:
        for rows, value in zip(one.windows(one.ends), one.values, strict=True):
            within = origin.first <= rows[0] and rows[-1] < origin.start
            if within and np.isnan(recent[rows[rows >= begin] - begin, one.column]).any():
                sums.append((one.column, rows, one.weights, value))
    return [
        Condition(
            f"{fit.names[column]!r} at {show(origin.timeline[rows[-1]])}",
            rows,
            by_row,
            units[column],
            value,
        )
        for column, rows, by_row, value in sums
    ]


def _check_open(condition: Condition, origin: Origin, begin: int, unpublished: np.ndarray) -> None:
    """Refuse a condition on the past unless it has a value that is drawn again."""
    used = condition.weights[: len(unpublished)] != 0
    drawn = np.isnan(origin.history[condition.rows - origin.first][:, used]).any(axis=1)
    last = condition.rows[drawn].max(initial=-1)
    if last < 0:
        raise InputError(
            f"The condition on {condition.label} is outside the forecast, and the data settle it "
            f"already. Keep to dates from {show(origin.dates[0])} on, or to unpublished values."
        )
    if last < begin:
        why = "where a restriction, a removed date or many later rows bear on it"
        raise InputError(
            f"The condition on {condition.label} lies inside the data, "
            f"{'before the ragged end' if last < unpublished[used].min() else why}. Put the value "
            "in the data, and fit again."
        )
