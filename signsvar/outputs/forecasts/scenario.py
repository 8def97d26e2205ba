"""Scenarios as users write them, before they meet the data."""

from __future__ import annotations

import math
import numbers
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from signsvar._checks import MAX_HORIZON, finite_number, real_number, whole_number
from signsvar.data.dates import show
from signsvar.exceptions import InputError
from signsvar.outputs.arguments import as_list


class Values(NamedTuple):
    """Numbers under their steps, counted from 0, or under dates and slices of dates.

    Those from a Series keep its `labels`, which are read as a whole, and their `places` in it.
    """

    by: Literal["step", "date"]
    entries: tuple[tuple[Any, float], ...]
    labels: pd.Index | None = None
    places: tuple[int, ...] = ()

    @property
    def common(self) -> float | None:
        """The number, if there is one for all dates."""
        keys = [key for key, _ in self.entries]
        return self.entries[0][1] if keys == [slice(None)] else None

    def __str__(self) -> str:
        def when(key: Any) -> str:
            if not isinstance(key, slice):
                return f" at step {key + 1}" if self.by == "step" else f" in {show(key)}"
            ends = {"from": key.start, "to": key.stop}
            return "".join(f" {word} {show(end)}" for word, end in ends.items() if end is not None)

        parts = [f"{value:g}{when(key)}" for key, value in self.entries]
        return ", ".join(parts if len(parts) <= 4 else [*parts[:2], "...", parts[-1]])


class Statement(NamedTuple):
    """What is said of one series: some of its ``value``, ``sd``, ``lower`` and ``upper``."""

    series: Any
    said: dict[str, Values]
    diff: int = 0
    is_shock: bool = False

    @property
    def targets(self) -> list[Values]:
        return [values for role, values in self.said.items() if role != "sd"]

    @property
    def subject(self) -> str:
        if self.diff:
            return f"the {self.diff}-period difference of {self.series!r}"
        return f"the shock {self.series!r}" if self.is_shock else repr(self.series)

    def __str__(self) -> str:
        words = {"value": "is", "sd": "with sd", "lower": "at least", "upper": "at most"}
        said = (f"{words[role]} {values}" for role, values in self.said.items())
        return f"{self.subject} {'; '.join(said)}"


class Scenario:
    """Conditions on a forecast, to pass as its `conditions`.

    The object is immutable: each method returns a new one. Names and dates are checked against the
    data when the forecast is made.

    Notes
    -----
    A series is a variable, a sum such as ``"long - short"``, or weights ``{variable: weight}``.

    Values are one number for all steps, a list for the first steps, or a Series or dict by date.
    NaN and None leave a value free. A date coarser than the data stands for the average over that
    period, its observed part included. At a ragged end, a date may be that of an unpublished value.

    Examples
    --------
    >>> scenario = (
    ...     Scenario()
    ...     .path("rate", [4.0, 4.0, 3.75], sd=0.1)
    ...     .path("prices", {"2027": 3.0}, diff=12)
    ...     .between("long - short", lower=0, dates=slice("2027-01", "2027-06"))
    ...     .shock("oil", [2, 0, 0])
    ... )
    """

    __slots__ = ("_statements",)

    def __init__(self) -> None:
        self._statements: tuple[Statement, ...] = ()

    def path(
        self, variable: Any, values: Any, *, diff: int = 0, sd: Any = None, dates: Any = None
    ) -> Scenario:
        """Hold a series to some values.

        Parameters
        ----------
        variable : name or dict
            The series.
        values : number, list, Series or dict
        diff : int
            Apply the condition to the change over so many periods.
        sd : number, list, Series or dict, optional
            Make the condition soft: each value is then an observation of the series, with an
            independent normal error of this standard deviation.
        dates : date, list of dates or slice, optional
            When one number holds, in place of all steps. A slice is every period from its start
            through its stop.

        Returns
        -------
        Scenario
        """
        return self._with(Statement(_series(variable), _point(variable, values, sd, dates)), diff)

    def between(
        self,
        variable: Any,
        lower: Any = None,
        upper: Any = None,
        *,
        diff: int = 0,
        sd: Any = None,
        dates: Any = None,
    ) -> Scenario:
        """Keep a series, or a named shock, within a range.

        Parameters
        ----------
        lower, upper : number, list, Series or dict, optional
            The limits, of which one may be left out.
        sd : number, list, Series or dict, optional
            Make the range soft: it then holds for the series plus a normal error of this size.
        variable, diff, dates
            As in `path`.

        Returns
        -------
        Scenario
        """
        said = {}
        for side, limit, free in ("lower", lower, -math.inf), ("upper", upper, math.inf):
            found = _values(f"The {side} limit of {variable!r}", limit, dates, free)
            if found.entries:
                said[side] = found
        if not said:
            raise InputError(f"The range of {variable!r} has no limit. Give lower, upper or both.")
        return self._with(Statement(_series(variable), said | _sd(variable, sd)), diff)

    def shock(self, shock: Hashable, values: Any, *, sd: Any = None, dates: Any = None) -> Scenario:
        """Set a named shock, in standard deviations.

        Parameters
        ----------
        shock : name
            It need not be among a forecast's `driven_by`.
        values, sd, dates
            As in `path`.

        Returns
        -------
        Scenario
        """
        return self._with(Statement(shock, _point(shock, values, sd, dates), is_shock=True))

    def __repr__(self) -> str:
        lines = [f"\n  {statement}" for statement in self._statements]
        return "Scenario" + ("".join(lines) or " without conditions")

    def _with(self, statement: Statement, diff: Any = 0) -> Scenario:
        longer = Scenario()
        diff = whole_number("diff", diff, 0, MAX_HORIZON)
        longer._statements = *self._statements, statement._replace(diff=diff)
        return longer


def statements_of(conditions: Any, names: Sequence[Hashable]) -> tuple[Statement, ...]:
    """Read a forecast's argument `conditions`: a Scenario, ``{series: values}`` or a DataFrame."""
    if isinstance(conditions, pd.Series) and conditions.name is not None:
        conditions = conditions.to_frame()
    if isinstance(conditions, Mapping | pd.DataFrame):
        paths, conditions = conditions.items(), Scenario()
        for series, values in paths:
            conditions = conditions.path(series, values)
    if not isinstance(conditions, Scenario):
        raise TypeError(
            "conditions must be a Scenario, a DataFrame or a dict such as "
            f"{{{names[0]!r}: [1.0, 1.5]}}, not {conditions!r}."
        )
    if not any(values.entries for s in conditions._statements for values in s.targets):
        raise InputError("conditions holds no values. Give at least one, or leave it out.")
    return conditions._statements


def _series(variable: Any) -> Any:
    return dict(variable) if isinstance(variable, Mapping | pd.Series) else variable


def _point(series: Any, values: Any, sd: Any, dates: Any) -> dict[str, Values]:
    return {"value": _values(f"A condition on {series!r}", values, dates)} | _sd(series, sd)


def _sd(series: Any, sd: Any) -> dict[str, Values]:
    if sd is None:
        return {}
    found = _values(f"The sd of {series!r}", sd, None)
    if any(value < 0 for _, value in found.entries):
        raise InputError(f"sd is {sd!r}. Use a positive number, or 0 for a hard condition.")
    return {"sd": found}


def _values(what: str, given: Any, dates: Any, free: float = math.nan) -> Values:
    """Read numbers in any of their forms, without those that are missing or equal `free`."""
    pairs: Any
    by: Literal["step", "date"] = "date"
    if isinstance(given, np.ndarray) and given.ndim == 0:
        given = given.item()
    if given is None or isinstance(given, numbers.Real):
        pairs = [(key, given) for key in as_list(slice(None) if dates is None else dates)]
    elif dates is not None:
        raise InputError(
            f"{what} has several values, and dates= says when one number holds. Give the values "
            "by date, as a dict or a Series."
        )
    elif isinstance(given, Mapping) or (
        isinstance(given, pd.Series) and not given.index.equals(pd.RangeIndex(len(given)))
    ):
        pairs = given.items()
    else:
        by, pairs = "step", enumerate(as_list(given))
    entries = {}
    for place, (key, value) in enumerate(pairs):
        if isinstance(key, slice) and key.step is not None:
            raise InputError(f"dates is {key!r}. Give a slice without a step, or a list of dates.")
        if (np.ndim(value) or not pd.isna(value)) and real_number(what, value) != free:
            entries[place] = key, finite_number(what, value)
    labels = given.index if by == "date" and isinstance(given, pd.Series) else None
    return Values(by, tuple(entries.values()), labels, tuple(entries))
