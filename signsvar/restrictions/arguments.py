"""Checks of the signs, horizons, bounds and dates that restrictions take."""

import datetime
import math
import numbers
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import chain, groupby
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from signsvar import _checks
from signsvar.exceptions import RestrictionError
from signsvar.restrictions.variables import DASHES

HorizonsLike: TypeAlias = int | str | Iterable[int | str]
Date: TypeAlias = str | int | float | pd.Period | pd.Timestamp

_PLAIN = str.maketrans(dict.fromkeys(DASHES, "-") | {"≥": ">", "≤": "<", "∗": "*"})
_SIGNS = {"+": 1, "-": -1, ">0": 1, "<0": -1, ">=0": 1, "<=0": -1, "(+)": 1, "(-)": -1}
_RUN = re.compile(rf"([0-9]{{1,9}})(?: ?(?:[{DASHES}]|to) ?([0-9]{{1,9}}))?")
_NUMBER = re.compile(r"[+-]?[01](\.0*|,(?!000$)0+)?([eE][+-]?0+)?")


def sign_value(value: object) -> float | None:
    """What a table's entry says: 1, -1, 0, NaN for no restriction, or None if it is no sign."""
    if value is None or value is pd.NA:
        return math.nan
    if isinstance(value, str):
        text = _plain(value)
        if text in ("", "*"):
            return math.nan
        return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else _SIGNS.get(text)
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return float(value) if value in (1, -1, 0) or value != value else None
    return None


def is_number(value: object) -> bool:
    """Whether a sign is written as 1, -1 or 0, and not as a symbol or a blank."""
    if isinstance(value, str):
        return bool(_NUMBER.fullmatch(_plain(value)))
    return sign_value(value) in (1, -1, 0)


def _plain(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text).translate(_PLAIN).split())


def as_sign(value: object, where: str) -> int | None:
    """Return 1, -1, 0, or None for no restriction. `where` opens the error message."""
    sign = sign_value(value)
    if sign is None:
        shown = f"{value[:40]}..." if isinstance(value, str) and len(value) > 40 else value
        raise RestrictionError(
            f"{where} is {shown!r}, which is not a sign. Use '+', '-', 1 or -1, 0 for a zero, and "
            "a blank or '*' for no restriction."
        )
    return None if math.isnan(sign) else int(sign)


@dataclass(frozen=True)
class Horizons:
    """When a response is restricted: sorted horizons, with None for the long run."""

    steps: tuple[int | None, ...] = (0,)
    cumulative: bool = False

    @classmethod
    def of(cls, horizons: object, cumulative: object = False) -> "Horizons":
        """Check the arguments `horizons` and `cumulative`."""
        cumulative = _checks.flag("cumulative", cumulative)
        steps = {_horizon(step) for step in _listed(horizons)}
        if not steps:
            raise RestrictionError(
                f"horizons is empty ({horizons!r}). Use 0 for impact, or range(13) for 0 to 12."
            )
        ordered = sorted(steps, key=lambda step: math.inf if step is None else step)
        # Cumulating changes neither the impact nor the long run, which is cumulated already.
        return cls(tuple(ordered), bool(cumulative) and any(steps))

    @classmethod
    def read(cls, text: str, cumulative: bool = False) -> "Horizons | None":
        """Undo `compact`, or return None if the text is no list of horizons."""
        steps: list[Iterable[int | str]] = []
        for part in map(str.strip, re.split("[,;]", text)):
            run = _RUN.fullmatch(part)
            if run and int(run[1]) <= int(run[2] or run[1]):
                steps.append(range(int(run[1]), int(run[2] or run[1]) + 1))
            elif part.casefold() in ("long run", "long-run"):
                steps.append(["long-run"])
            else:
                return None
        return cls.of(chain(*steps), cumulative)

    def each(self) -> list["Horizons"]:
        """The horizons one by one."""
        return [Horizons((step,), self.cumulative and bool(step)) for step in self.steps]

    def compact(self) -> str:
        """The horizons as a table shows them: ``0-3, 8, long run``."""
        finite = [step for step in self.steps if step is not None]
        parts = []
        for _, run in groupby(enumerate(finite), key=lambda pair: pair[1] - pair[0]):
            first, *rest = (step for _, step in run)
            parts.append(f"{first}-{rest[-1]}" if rest else str(first))
        return ", ".join(parts + ["long run"] * (None in self.steps))

    def __str__(self) -> str:
        if self.steps == (0,):
            return "on impact"
        if self.steps == (None,):
            return "in the long run"
        noun = "horizon" if len(self.steps) == 1 else "horizons"
        return f"at {noun} {self.compact()}" + " (cumulated)" * self.cumulative


def spelt(steps: Iterable[int | None]) -> list[int | str]:
    """The steps of `Horizons` as a user writes them."""
    return ["long-run" if step is None else step for step in steps]


def _listed(horizons: object) -> Iterable[object]:
    if isinstance(horizons, np.ndarray):
        horizons = horizons.tolist()
    if isinstance(horizons, numbers.Integral) and not isinstance(horizons, bool):
        last = int(horizons)
        if last > 0:
            raise RestrictionError(
                f"horizons={last} can be read in two ways. Use [{last}] for that horizon alone, "
                f"or range({last + 1}) for all horizons from 0 to {last}."
            )
        return [last]
    if isinstance(horizons, str):
        return [horizons]
    if isinstance(horizons, Iterable) and not isinstance(horizons, Mapping | bytes):
        return horizons
    raise TypeError(
        f"horizons must be 0, whole numbers such as range(13), or 'long-run', not {horizons!r}."
    )


def _horizon(step: object) -> int | None:
    if isinstance(step, str):
        if step != "long-run":
            raise RestrictionError(
                f"Unknown horizon {step!r}. Use whole numbers, as in range(13), or 'long-run'."
            )
        return None
    return _checks.whole_number("A horizon", step, 0, _checks.MAX_HORIZON)


def as_limits(lower: object, upper: object) -> tuple[float, float]:
    """Check an open interval, whose missing ends become infinite."""
    low, high = _limit("lower", lower, -math.inf), _limit("upper", upper, math.inf)
    if low >= high:
        raise RestrictionError(
            f"Nothing lies strictly between lower={low} and upper={high}. Make lower the smaller."
        )
    return low, high


def as_bounds(lower: object, upper: object) -> tuple[float | None, float | None]:
    """Check an open interval, of which one end may be missing or infinite."""
    low, high = as_limits(lower, upper)
    if math.isinf(low) and math.isinf(high):
        raise RestrictionError(f"lower is {lower} and upper is {upper}. Give at least one bound.")
    return (None if math.isinf(low) else low), (None if math.isinf(high) else high)


def as_fractions(
    what: str, least: int, lower: object, upper: object
) -> tuple[float | None, float | None]:
    """Check bounds on `what` lies from `least` to 1, and drop those that always hold."""
    low, high = as_bounds(lower, upper)
    for name, end, barred in ("lower", low, 1), ("upper", high, least):
        if end is not None and (end == barred or not least <= end <= 1):
            raise RestrictionError(
                f"{name} is {end}, but a {what} runs from {least} to 1. Give a bound between them: "
                "0.25 for 25%."
            )
    if low in (None, least) and high in (None, 1):
        raise RestrictionError(
            f"Every {what} meets lower={lower} and upper={upper}. Give a bound between {least} "
            "and 1."
        )
    return None if low == least else low, None if high == 1 else high


def _limit(name: str, value: object, default: float) -> float:
    if value is None:
        return default
    if math.isnan(number := _checks.real_number(name, value, "a number or None")):
        raise RestrictionError(f"{name} is NaN. Use a number, or None for no bound.")
    return number


def as_date(name: str, value: Any) -> Date:
    """Bring a date into one of the few forms that can be stored. The data will interpret it."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, float | np.floating) and math.isfinite(value):
        return float(str(value))
    if isinstance(value, pd.Period):
        return value
    if isinstance(value, datetime.date | np.datetime64) and not pd.isna(value):
        if isinstance(value, np.datetime64) and np.datetime_data(value.dtype)[0] in "YM":
            return str(value)
        return pd.Timestamp(value)
    raise TypeError(
        f"{name} must be a date such as '1979-10' or '2008Q4', a Timestamp, a Period or a "
        f"row's label, not {value!r}."
    )


def as_dates(value: Any) -> list[Date]:
    """Check one date, or a list of them."""
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        return [as_date("date", value)]
    dates = [as_date("Each date", item) for item in value]
    if not dates:
        raise RestrictionError("The list of dates is empty. Give at least one.")
    return dates
