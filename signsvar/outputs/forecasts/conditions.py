"""A scenario's statements as linear conditions on the rows of a forecast and of its past."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from signsvar._checks import position
from signsvar._typing import Array
from signsvar.data.dates import show
from signsvar.data.design import Design
from signsvar.data.matching import each_date
from signsvar.exceptions import InputError
from signsvar.outputs.combinations import read_combination
from signsvar.outputs.forecasts.origin import Origin, Timeline
from signsvar.outputs.forecasts.scenario import Statement, Values
from signsvar.record import Fit


class Condition(NamedTuple):
    """A weighted sum that equals `value`, or else lies between limits, but for a noise of `sd`.

    It is the sum over `rows`, which ascend and count from the start of the data, of
    ``by_row * weights'(variables, shocks)``. The `label` names the series and the date.
    """

    label: str
    rows: np.ndarray
    by_row: Array
    weights: Array
    value: float = math.nan
    sd: float = 0.0
    lower: float = -math.inf
    upper: float = math.inf

    @property
    def is_range(self) -> bool:
        return math.isnan(self.value)

    @property
    def column(self) -> int | None:
        """The variable, or the shock counted after them, if this is on its level or its average."""
        used = np.flatnonzero(self.weights)
        plain = len(used) == 1 and self.weights[used[0]] == 1
        plain &= bool((self.by_row == 1 / len(self.rows)).all())
        return int(used[0]) if plain else None


class _Period(NamedTuple):
    first: int
    last: int


def read_conditions(statements: Sequence[Statement], fit: Fit, origin: Origin) -> list[Condition]:
    """Return one condition for each series and period of which something is said."""
    timeline, found = Timeline(fit.design), dict[Any, Condition]()
    for statement in statements:
        weights = _weights(statement, fit)
        for period, said in _by_period(statement, timeline, origin).items():
            label = f"{statement.subject} at {_dates(period, origin)}"
            rows, by_row = _rows(period, statement.diff, weights, fit.design)
            if weights[fit.neqs :].any() and rows[0] < origin.start:
                raise InputError(
                    f"The condition on {label} needs shocks from before the forecast. Keep to "
                    f"dates from {show(origin.dates[0])} on."
                )
            if rows[0] < origin.first:
                raise InputError(
                    f"The condition on {label} needs {origin.start - rows[0]} values from before "
                    f"the forecast, which has only {len(origin.history)}. Pass more rows as y, or "
                    "use a shorter diff."
                )
            new = Condition(label, rows, by_row, weights, **said)
            key = period, statement.diff, weights.tobytes(), new.is_range
            found[key] = _merged(found.get(key, new), new)
    return list(found.values())


def steps_needed(statements: Sequence[Statement], fit: Fit, start: int) -> int:
    """Return how many steps from row `start` of the data reach the last of the conditions."""
    timeline, last = Timeline(fit.design), start
    for statement in statements:
        for values in statement.targets:
            for period, _, _ in _periods(values, timeline, start, start + 1):
                last = max(last, period.last)
    return int(last - start + 1)


def _weights(statement: Statement, fit: Fit) -> Array:
    """Return the weights on the variables and then on the shocks. A variable's name wins."""
    series, n = statement.series, fit.neqs
    names_shock = not isinstance(series, dict) and series in fit.shock_names
    if statement.is_shock or (names_shock and series not in fit.names):
        return np.eye(1, 2 * n, n + position("shock", series, fit.named_shocks()))[0]
    return np.append(read_combination(series, fit.names)[1], np.zeros(n))


def _by_period(
    statement: Statement, timeline: Timeline, origin: Origin
) -> dict[_Period, dict[str, float]]:
    """Return what a statement says of each period."""
    said: dict[_Period, dict[str, float]] = {}
    end, subject = len(origin.timeline), statement.subject
    for role, values in statement.said.items():
        if role == "sd":
            continue
        for period, when, number in _periods(values, timeline, origin.start, end):
            if period.first < 0 or period.last >= end:
                raise InputError(
                    f"The condition on {subject} at {when} is outside the forecast, whose "
                    f"{len(origin.dates)} step(s) run from {show(origin.dates[0])} to "
                    f"{show(origin.dates[-1])}. "
                    + ("Keep to" if period.first < 0 else "Use more steps, or keep to")
                    + " those dates."
                )
            if said.setdefault(period, {}).setdefault(role, number) != number:
                raise _two_conditions(f"{subject} at {_dates(period, origin)}")
    if (given := statement.said.get("sd")) is not None:
        sds = {period: sd for period, _, sd in _periods(given, timeline, origin.start, end)}
        for period, numbers in said.items():
            if given.common is None and period not in sds:
                raise InputError(
                    f"The condition on {subject} at {_dates(period, origin)} has no sd. Give one "
                    "number, or an sd for each value."
                )
            numbers["sd"] = sds[period] if given.common is None else given.common
    return said


def _periods(
    values: Values, timeline: Timeline, start: int, end: int
) -> Iterator[tuple[_Period, str, float]]:
    """Yield each value's rows, in the user's words too. Open slices run from `start` to `end`."""
    keys = [key for key, _ in values.entries]
    if values.labels is not None:
        dates = each_date(values.labels, "the conditions", timeline.design)
        keys = [dates[place] for place in values.places]
    for key, (_, value) in zip(keys, values.entries, strict=True):
        if values.by == "step":
            yield _Period(start + key, start + key), f"step {key + 1}", value
        elif not isinstance(key, slice):
            yield _Period(*timeline.span(key)), show(key), value
        else:
            first = start if key.start is None else timeline.span(key.start)[0]
            last = max(first, end - 1) if key.stop is None else timeline.span(key.stop)[1]
            if last < first:
                raise InputError(
                    f"The dates {key!r} end before they begin, or before the forecast does. Give "
                    "the earlier one first."
                )
            for row in range(first, last + 1):
                edge = key.start if row == first or key.stop is None else key.stop
                yield _Period(row, row), show(key.stop if edge is None else edge), value


def _rows(period: _Period, diff: int, weights: Array, design: Design) -> tuple[np.ndarray, Array]:
    """Return the rows and weights of a period's average of levels, or of differences.

    Over whole periods of its own, a series of a lower frequency is averaged as it is published.
    """
    length = period.last - period.first + 1
    level = np.full(length, 1 / length)
    for one in design.aggregates:
        whole = length % one.length == 0 and (period.last - one.first_end) % one.length == 0
        if whole and np.flatnonzero(weights).tolist() == [one.column]:
            ends = np.arange(length - one.length + 1) % one.length == 0
            level = np.convolve(ends / ends.sum(), one.weights)
    by_row = np.pad(level, (diff, 0)) - (diff > 0) * np.pad(level, (0, diff))
    used = np.flatnonzero(by_row)
    return period.last + 1 - len(by_row) + used, by_row[used]


def _merged(old: Condition, new: Condition) -> Condition:
    """Join two conditions on the same sum: ranges overlap, and values must agree."""
    if old.sd != new.sd or not (new.is_range or old.value == new.value):
        raise _two_conditions(new.label)
    lower, upper = max(old.lower, new.lower), min(old.upper, new.upper)
    if lower >= upper:
        raise InputError(
            f"The range of {new.label} is empty, from {lower:g} to {upper:g}. Put the lower limit "
            "below the upper one, or fix the value with path()."
        )
    return new._replace(lower=lower, upper=upper)


def _two_conditions(label: str) -> InputError:
    return InputError(f"There are two conditions on {label}. Keep one.")


def _dates(period: _Period, origin: Origin) -> str:
    first, last = (show(origin.timeline[row]) for row in period)
    return first if first == last else f"{first} to {last}, on average,"
