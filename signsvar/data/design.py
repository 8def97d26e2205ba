"""The checked data of a model, and its regressors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from signsvar._checks import MAX_HORIZON, MAX_LAGS, require_memory, whole_number
from signsvar._typing import Array, Name
from signsvar.data.aggregates import Aggregate, LowFrequency
from signsvar.data.calendars import Calendar, calendar_of
from signsvar.data.dates import show
from signsvar.data.exog import read_future_exog
from signsvar.data.numbered_dates import numbered_date
from signsvar.exceptions import InputError

_POWERS = ["const", "trend", "trend**2"]
TREND_TERMS = {"n": [], "c": _POWERS[:1], "ct": _POWERS[:2], "ctt": _POWERS}


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """The regression ``y = x B + u`` of a VAR. `building.build_design` makes one.

    The columns of `x` are the trend terms, the seasonal dummies, the exogenous variables and then
    the lags: lag l of variable j is column ``n_fixed + (l - 1) * n + j``. Arrays are read-only.

    Attributes
    ----------
    data, exog : ndarray
        The variables and the exogenous variables, initial rows included.
    index : Index
        The labels of those rows.
    period : int or None
        The length of the seasonal cycle, if there are seasonal dummies.
    foreign : tuple of int
        The positions of the variables that never respond to the others, in ascending order.
    surprises : tuple of int
        Those of the foreign variables whose equations have no regressors at all.
    gaps : ndarray
        The row of `data` and the column of each missing value, row by row. None is among the
        initial rows. `data`, `y` and `x` hold interpolated values there.
    notation : str or None
        How the labels that were passed numbered their periods, if they were like 1990.25.
    low_frequency : tuple
        The variables that are published only by quarter or year. Their rows are among the `gaps`,
        but for the initial ones and any that those determine, which are held at the interpolation.
    y, x : ndarray
        The estimation sample, which leaves out the first `lags` rows, and its regressors.
    """

    data: Array
    index: pd.Index
    names: tuple[Name, ...]
    lags: int
    trend: str
    period: int | None
    exog: Array
    exog_names: tuple[Name, ...]
    calendar: Calendar = field(repr=False)
    foreign: tuple[int, ...] = ()
    gaps: np.ndarray = field(default_factory=lambda: np.empty((0, 2), dtype=np.int64))
    notation: str | None = None
    low_frequency: tuple[LowFrequency, ...] = ()
    surprises: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        for name, dtype in (("data", np.float64), ("exog", np.float64), ("gaps", np.int64)):
            object.__setattr__(self, name, _frozen(getattr(self, name), dtype))
        rows, n = self.data.shape
        require_memory(
            24.0 * (rows + self.lags) * (self.n_fixed + n * (self.lags + 1)),
            f"The regressors of {n:,} variables with {self.lags:,} lags and {rows:,} rows",
            "Use fewer lags, variables or rows.",
        )

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, so that the arrays of a copy are read-only too.
        return Design, tuple(getattr(self, name) for name in self.__dataclass_fields__)

    @property
    def y(self) -> Array:
        return self.data[self.lags :]

    @cached_property
    def x(self) -> Array:
        return _frozen(self.regressors(self.data))

    @cached_property
    def _fixed(self) -> Array:
        return np.hstack([self.deterministic(self.lags, self.sample_index), self.exog[self.lags :]])

    @cached_property
    def aggregates(self) -> list[Aggregate]:
        """The `low_frequency` series, as sums of the rows of `data`."""
        per_year = self.calendar.per_year or 0
        return [
            Aggregate.of(one, self.names.index(one.name), self.index, per_year)
            for one in self.low_frequency
        ]

    def completed(self, values: Array) -> Array:
        """Return `data` with `values`, shaped (..., gap), in its gaps: (..., row, variable)."""
        data = np.empty(np.shape(values)[:-1] + self.data.shape)
        data[...] = self.data
        data[..., self.gaps[:, 0], self.gaps[:, 1]] = values
        return data

    def regressors(self, data: Array) -> Array:
        """Return the `x` of other values of `data`, shaped (..., row, variable)."""
        (rows, n), lags, first = self.data.shape, self.lags, self.n_fixed
        x = np.empty((*data.shape[:-2], rows - lags, first + lags * n))
        x[..., :first] = self._fixed
        for lag in range(1, lags + 1):
            x[..., first + (lag - 1) * n : first + lag * n] = data[..., lags - lag : rows - lag, :]
        return x

    def reordered(self, order: Sequence[int] | np.ndarray) -> Design:
        """Return the same model with the variable ``order[j]`` in column j.

        Its `gaps` are row by row again, so those that share a row may change places.
        """
        columns, new_column = np.asarray(order), np.argsort(order)
        gaps = np.column_stack([self.gaps[:, 0], new_column[self.gaps[:, 1]]])
        return replace(
            self,
            data=self.data[:, columns],
            names=tuple(self.names[j] for j in columns),
            foreign=tuple(sorted(int(new_column[j]) for j in self.foreign)),
            surprises=tuple(sorted(int(new_column[j]) for j in self.surprises)),
            gaps=gaps[np.lexsort(gaps.T[::-1])],
        )

    def around(self, levels: Array) -> Design:
        """Return the model without its constant, for the deviations of the data from `levels`."""
        series = [
            one._replace(published=one.published - levels[sums.column] * sums.weights.sum())
            for one, sums in zip(self.low_frequency, self.aggregates, strict=True)
        ]
        return replace(self, data=self.data - levels, trend="n", low_frequency=tuple(series))

    @property
    def sample_index(self) -> pd.Index:
        """The labels of the rows of `y`."""
        return self.index[self.lags :]

    @property
    def n_deterministic(self) -> int:
        """The number of trend terms and seasonal dummies."""
        return len(TREND_TERMS[self.trend]) + len(self._dummies)

    @property
    def n_fixed(self) -> int:
        """The number of regressors that are not lags."""
        return self.n_deterministic + len(self.exog_names)

    @property
    def regressor_names(self) -> list[str]:
        """The names of the columns of `x`, as statsmodels writes them."""
        return [
            *TREND_TERMS[self.trend],
            *(f"s({season + 1},{self.period})" for season in self._dummies),
            *map(str, self.exog_names),
            *(f"L{lag}.{name}" for lag in range(1, self.lags + 1) for name in self.names),
        ]

    @property
    def _dummies(self) -> range:
        """The seasons that have a dummy. A constant stands in for the first."""
        return range(0 if self.trend == "n" else 1, self.period or 0)

    def deterministic(self, start: int, index: pd.Index) -> Array:
        """Trend terms and dummies for rows labelled `index`, the first of which is row `start`."""
        rows = np.arange(start, start + len(index))
        trends = (rows[:, None] + 1.0) ** np.arange(len(TREND_TERMS[self.trend]))
        if self.period is None:
            return trends
        by_date = self.period == self.calendar.season_length
        seasons = self.calendar.seasons(index) if by_date else rows % self.period
        return np.hstack([trends, seasons[:, None] == np.array(self._dummies)])

    def locate(self, date: Any) -> int:
        """Return the row of `y` in which `date` falls, or that has this label."""
        per_year = self.calendar.per_year
        when = numbered_date(date, per_year, self.notation) if per_year in (4, 12) else date
        row = self.calendar.find(when)
        if not self.lags <= row < len(self.index):
            initial = f" The first {self.lags} rows only supply lags." * (0 <= row < self.lags)
            raise InputError(
                f"The date {date!r} is outside the estimation sample.{initial} Choose one from "
                f"{show(self.index[self.lags])} to {show(self.index[-1])}."
            )
        return row - self.lags

    def future_index(self, steps: int) -> pd.Index:
        """Return the labels of the `steps` rows that follow the data."""
        steps = whole_number("steps", steps, 1, MAX_HORIZON)
        try:
            return self.calendar.future(steps).rename(self.index.name)
        except (ValueError, OverflowError, NotImplementedError) as error:
            raise InputError(
                f"pandas cannot date {steps:,} steps after {show(self.index[-1])}. Use fewer "
                "steps, or give the data a PeriodIndex with to_period()."
            ) from error

    def future_fixed(self, steps: int, exog_future: Any = None) -> Array:
        """Return the first `n_fixed` regressors in the `steps` rows that follow the data."""
        index = self.future_index(steps)
        exog = read_future_exog(exog_future, self.exog_names, index, self.calendar)
        return np.hstack([self.deterministic(len(self.index), index), exog])

    def with_lags(self, lags: int, skip: int = 0) -> Design:
        """Return the same model with other lags, on the data without its first `skip` rows.

        A gap that comes to lie among the initial rows keeps its interpolated value.
        """
        lags, skip = whole_number("lags", lags, 0, MAX_LAGS), whole_number("skip", skip)
        check_length(len(self.data) - skip, lags, self.period)
        index = self.index[skip:]
        return replace(
            self,
            data=self.data[skip:],
            exog=self.exog[skip:],
            index=index,
            lags=lags,
            calendar=calendar_of(index),
            gaps=self.gaps[self.gaps[:, 0] >= skip + lags] - [skip, 0],
        )


def check_length(rows: int, lags: int, period: int | None) -> None:
    if rows <= lags:
        raise InputError(
            f"{lags} lags leave no observations in {max(rows, 0)} rows of data. Use fewer lags or "
            "a longer sample, with periods in rows and variables in columns."
        )
    if period is not None and rows - lags < period:
        raise InputError(
            f"{rows - lags} observations do not cover {period:,} seasons. Use a longer sample or "
            "seasonal=False."
        )


def _frozen(values: np.ndarray, dtype: type = np.float64) -> np.ndarray:
    copy: np.ndarray = np.array(values, dtype=dtype, order="C")
    copy.flags.writeable = False
    return copy
