"""Scales that the user knows."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from signsvar._checks import real_number
from signsvar._typing import Array
from signsvar.data.dates import show
from signsvar.data.design import Design
from signsvar.data.matching import each_date, warn_of_row_numbers
from signsvar.exceptions import InputError
from signsvar.volatility.base import FittedVolatility, Volatility

#: Beyond this, or its inverse, the squares of weighted data could overflow.
_EXTREME = 1e30


class Fixed(Volatility):
    """Known scales, as in weighted least squares. Nothing more is sampled, so a fit is no slower.

    Parameters
    ----------
    scales : Series or dict
        The standard deviation of the errors at some dates, relative to normal times. It is 1 at
        all others, and after the sample. ``inf`` removes a date's equation, while its values still
        serve as lags. A Series may reach beyond the estimation sample, and is cut to it.

    Examples
    --------
    >>> from signsvar import volatility
    >>> volatility.Fixed({"2020-03": 15, "2020-04": 70})
    Fixed({'2020-03': 15.0, '2020-04': 70.0})
    """

    def __init__(self, scales: pd.Series | Mapping[Any, float]) -> None:
        if not isinstance(scales, pd.Series | Mapping):
            raise TypeError(
                "scales must be a Series or a dict from dates to scales, such as "
                f"{{'2020-04': 70}}, not {scales!r:.80}."
            )
        self._scales = tuple((date, _checked(date, scale)) for date, scale in scales.items())
        self._index = scales.index.copy() if isinstance(scales, pd.Series) else None

    @staticmethod
    def excluding(start: Any, end: Any) -> Volatility:
        """Remove the equations from `start` to `end`, whose values still serve as lags.

        Parameters
        ----------
        start, end : date or label
            The first and the last date to remove. The span may reach beyond the sample.

        Returns
        -------
        Volatility
        """
        return _Excluding(start, end)

    def __repr__(self) -> str:
        count = len(self._scales)
        return f"Fixed({dict(self._scales)!r})" if count <= 6 else f"Fixed(<{count:,} dates>)"

    def _fit(self, design: Design) -> FittedVolatility:
        scales = np.ones(len(design.y))
        dates: dict[int, Any] = {}
        for date, scale in self._by_date(design):
            row = design.locate(date) if self._index is None else _row(design, date)
            if row in dates:
                raise InputError(
                    f"The scales' dates {dates[row]!r} and {date!r} fall in the same period of the "
                    "data. Give one scale for each period."
                )
            if 0 <= row < len(scales):
                scales[row], dates[row] = scale, date
        if not dates:
            raise _no_overlap("No date of the scales", design)
        return _fitted(scales)

    def _by_date(self, design: Design) -> Iterable[tuple[Any, float]]:
        if self._index is None:
            return self._scales
        dates = each_date(self._index, "scales", design)
        warn_of_row_numbers(self._index, "scales", design, ", fill_value=1")
        return zip(dates, (scale for _, scale in self._scales), strict=True)


@dataclass(frozen=True, repr=False)
class _Excluding(Volatility):
    start: Any
    end: Any

    def __repr__(self) -> str:
        return f"Fixed.excluding({self.start!r}, {self.end!r})"

    def _fit(self, design: Design) -> FittedVolatility:
        first, last = _row(design, self.start), _row(design, self.end)
        if first > last:
            raise InputError(f"The span runs backwards, from {self.start!r} to {self.end!r}.")
        rows = np.arange(len(design.y))
        removed = (first <= rows) & (rows <= last)
        if not removed.any():
            raise _no_overlap(f"No date from {self.start!r} to {self.end!r}", design)
        return _fitted(np.where(removed, np.inf, 1.0))


@dataclass(frozen=True, eq=False)
class FixedScales(FittedVolatility):
    kind = "fixed"

    known: Array

    def describe(self) -> str:
        removed = int(np.isinf(self.known).sum())
        counts = {"rescaled": int((self.known != 1).sum()) - removed, "removed": removed}
        parts = [f"{n:,} date{'s' * (n > 1)} {what}" for what, n in counts.items() if n]
        return ", ".join(["Fixed", *parts])

    @property
    def known_dates(self) -> int:
        return len(self.known)

    def scales(self, values: Array, latent: Array) -> Array:
        return self.known

    def within(self, part: Design, first: int) -> FittedVolatility:
        return _fitted(self.known[first : first + len(part.y)])


def _checked(date: Any, value: Any) -> float:
    scale = real_number(f"The scale at {date!r}", value)
    if not (1 / _EXTREME <= scale <= _EXTREME or scale == math.inf):
        raise InputError(
            f"The scale at {date!r} is {value}. Use a number between {1 / _EXTREME:g} and "
            f"{_EXTREME:g}, with 1 for normal times, or inf to remove the date."
        )
    return scale


def _row(design: Design, date: Any) -> int:
    """Return a date's row in the estimation sample, which it may lie outside."""
    return design.calendar.find(date) - design.lags


def _no_overlap(what: str, design: Design) -> InputError:
    first, last = design.sample_index[[0, -1]]
    return InputError(
        f"{what} lies in the estimation sample. Choose dates from {show(first)} to {show(last)}, "
        "or leave volatility out."
    )


def _fitted(scales: Array) -> FixedScales:
    if np.isinf(scales).all():
        raise InputError(
            "The scales remove every date of the estimation sample. Keep some, or use "
            "fit(prior_only=True) for draws from the prior."
        )
    return FixedScales(scales)
