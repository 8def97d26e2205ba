"""The checked data of a model, and its regressors."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from signsvar._checks import MAX_HORIZON, MAX_LAGS, position, require_memory, warn, whole_number
from signsvar._typing import Array, Name, Tree
from signsvar.data.calendars import Calendar, calendar_of
from signsvar.data.collinearity import check_collinearity, check_variation
from signsvar.data.date_columns import check_no_dates
from signsvar.data.dates import is_dated, read_index, show
from signsvar.data.exog import read_exog, read_future_exog
from signsvar.data.frames import Table, check_values, read_table
from signsvar.data.gaps import interpolated, kept_rows
from signsvar.data.index_storage import index_from_tree, index_to_tree
from signsvar.data.misread_files import warn_of_codes, warn_of_lost_header
from signsvar.data.numbered_dates import NOTATIONS, notation_of, numbered_date
from signsvar.data.row_order import check_order
from signsvar.exceptions import InputError, SignSVARWarning, StorageError

_MISSING = ["raise", "drop", "sample"]
_TREND_TERMS = {
    "n": [],
    "c": ["const"],
    "ct": ["const", "trend"],
    "ctt": ["const", "trend", "trend**2"],
}


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """The regression ``y = x B + u`` of a VAR. Make one with `build_design`.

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
    gaps : ndarray
        The row of `data` and the column of each missing value, row by row. None is among the
        initial rows. `data`, `y` and `x` hold interpolated values there.
    notation : str or None
        How the labels that were passed numbered their periods, if they were like 1990.25.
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
    _calendar: Calendar = field(repr=False)
    foreign: tuple[int, ...] = ()
    gaps: np.ndarray = field(default_factory=lambda: np.empty((0, 2), dtype=np.int64))
    notation: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "data", _frozen(self.data))
        object.__setattr__(self, "exog", _frozen(self.exog))
        object.__setattr__(self, "gaps", _frozen(self.gaps, np.int64))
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
        return np.hstack(
            [self._deterministic(self.lags, self.sample_index), self.exog[self.lags :]]
        )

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
        columns = np.asarray(order)
        new_column = np.argsort(columns)
        gaps = np.column_stack([self.gaps[:, 0], new_column[self.gaps[:, 1]]])
        return replace(
            self,
            data=self.data[:, columns],
            names=tuple(self.names[j] for j in columns),
            foreign=tuple(sorted(int(new_column[j]) for j in self.foreign)),
            gaps=gaps[np.lexsort(gaps.T[::-1])],
        )

    @property
    def sample_index(self) -> pd.Index:
        """The labels of the rows of `y`."""
        return self.index[self.lags :]

    @property
    def n_deterministic(self) -> int:
        """The number of trend terms and seasonal dummies."""
        return len(_TREND_TERMS[self.trend]) + len(self._dummies)

    @property
    def n_fixed(self) -> int:
        """The number of regressors that are not lags."""
        return self.n_deterministic + len(self.exog_names)

    @property
    def regressor_names(self) -> list[str]:
        """The names of the columns of `x`, as statsmodels writes them."""
        return [
            *_TREND_TERMS[self.trend],
            *(f"s({season + 1},{self.period})" for season in self._dummies),
            *map(str, self.exog_names),
            *(f"L{lag}.{name}" for lag in range(1, self.lags + 1) for name in self.names),
        ]

    @property
    def _dummies(self) -> range:
        """The seasons that have a dummy. A constant stands in for the first."""
        return range(0 if self.trend == "n" else 1, self.period or 0)

    def _deterministic(self, start: int, index: pd.Index) -> Array:
        """Trend terms and dummies for rows labelled `index`, the first of which is row `start`."""
        rows = np.arange(start, start + len(index))
        trends = (rows[:, None] + 1.0) ** np.arange(len(_TREND_TERMS[self.trend]))
        if self.period is None:
            return trends
        by_date = self.period == self._calendar.season_length
        seasons = self._calendar.seasons(index) if by_date else rows % self.period
        return np.hstack([trends, seasons[:, None] == np.array(self._dummies)])

    def locate(self, date: Any) -> int:
        """Return the row of `y` in which `date` falls, or that has this label."""
        per_year = self._calendar.per_year
        when = numbered_date(date, per_year, self.notation) if per_year in (4, 12) else date
        row = self._calendar.find(when)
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
            return self._calendar.future(steps).rename(self.index.name)
        except (ValueError, OverflowError, NotImplementedError) as error:
            raise InputError(
                f"pandas cannot date {steps:,} steps after {show(self.index[-1])}. Use fewer "
                "steps, or give the data a PeriodIndex with to_period()."
            ) from error

    def future_fixed(self, steps: int, exog_future: Any = None) -> Array:
        """Return the first `n_fixed` regressors in the `steps` rows that follow the data."""
        index = self.future_index(steps)
        exog = read_future_exog(exog_future, self.exog_names, index, self._calendar)
        return np.hstack([self._deterministic(len(self.index), index), exog])

    def with_lags(self, lags: int, skip: int = 0) -> Design:
        """Return the same model with other lags, on the data without its first `skip` rows.

        A gap that comes to lie among the initial rows keeps its interpolated value.
        """
        lags, skip = whole_number("lags", lags, 0, MAX_LAGS), whole_number("skip", skip)
        _check_length(len(self.data) - skip, lags, self.period)
        index = self.index[skip:]
        return replace(
            self,
            data=self.data[skip:],
            exog=self.exog[skip:],
            index=index,
            lags=lags,
            _calendar=calendar_of(index),
            gaps=self.gaps[self.gaps[:, 0] >= skip + lags] - [skip, 0],
        )

    def to_tree(self) -> Tree:
        """Return the data and the options in the form in which they are stored."""
        return {
            "data": self.data,
            "index": index_to_tree(self.index),
            "names": list(self.names),
            "lags": self.lags,
            "trend": self.trend,
            "period": self.period,
            "exog": self.exog,
            "exog_names": list(self.exog_names),
            "foreign": [self.names[j] for j in self.foreign],
            "gaps": self.gaps,
            "notation": self.notation,
        }

    @classmethod
    def from_tree(cls, tree: Tree) -> Design:
        """Rebuild what `to_tree` described, checking it as if it were new."""
        try:
            index = index_from_tree(tree["index"], len(tree["data"]))
            tables = []
            for what, values, names in (
                ("endog", tree["data"], tree["names"]),
                ("exog", tree["exog"], tree["exog_names"]),
            ):
                if not isinstance(names, list) or values.shape != (len(index), len(names)):
                    raise ValueError(f"the shape of {what} does not match its names and dates")
                table = read_table(pd.DataFrame(values, index, names), what, "")
                check_values(table, index, "")
                tables.append(table)
            options = tree["lags"], tree["trend"], tree["period"] is not None, tree["period"]
            # Other labels stay as they are, whatever a later release would make of them.
            index = read_index(index, "endog") if is_dated(index) else index
            design = _assemble(tables[0], tables[1], index, *options)
            if tree["notation"] not in (None, *NOTATIONS):
                raise ValueError(f"{tree['notation']!r} is not a way of numbering dates")
            foreign = _read_foreign(tree["foreign"], design.names)
            gaps = _stored_gaps(tree["gaps"], design)
            return replace(design, foreign=foreign, gaps=gaps, notation=tree["notation"])
        except (
            ArithmeticError,
            AttributeError,
            LookupError,
            NotImplementedError,
            TypeError,
            ValueError,
        ) as error:
            problem = f"the entry {error} is missing" if type(error) is KeyError else error
            raise StorageError(
                f"The stored data are damaged ({problem}). Save the results again."
            ) from error


def build_design(
    endog: Any,
    lags: int,
    exog: Any = None,
    trend: str = "c",
    seasonal: bool = False,
    period: int | None = None,
    missing: str = "raise",
    foreign: Any = None,
) -> Design:
    """Check and copy the data of a model. The arguments are those of `SignSVAR`."""
    missing = _MISSING[position("option for missing", missing, _MISSING)]
    lags = whole_number("lags", lags, 0, MAX_LAGS)
    variables = read_table(endog, "endog", "y")
    if variables.values.size == 0:
        raise InputError(f"endog is empty, with shape {variables.values.shape}. Pass some data.")
    if variables.index is None and len(variables.names) > len(variables.values):
        warn(
            f"endog has shape {variables.values.shape}, so more variables than periods. If time "
            "runs across the columns, transpose it. If it is as you meant, pass a DataFrame.",
            SignSVARWarning,
        )
    index = pd.RangeIndex(len(variables.values)) if variables.index is None else variables.index
    check_no_dates(variables)
    exogenous = read_exog(exog, variables)
    kept = kept_rows(variables, exogenous, index, lags, missing)
    variables, exogenous = variables.rows(kept), exogenous.rows(kept)
    given, index = index[kept], read_index(index[kept], "endog")
    check_order(index, given)
    for table in (variables, exogenous):
        warn_of_lost_header(table.values, table.names, table.index, table.what)
        warn_of_codes(table.values, table.names, index, table.what)
    design = _assemble(interpolated(variables), exogenous, index, lags, trend, seasonal, period)
    absent = np.isnan(variables.values)
    if absent.any():  # interpolation hides an identity among the variables
        seen = replace(variables, values=variables.values[~absent.any(axis=1)])
        terms = _TREND_TERMS[design.trend][:1]
        check_collinearity(np.ones((len(seen.values), len(terms))), terms, [seen], 0)
    design = replace(
        design,
        foreign=_read_foreign(foreign, design.names),
        gaps=np.argwhere(absent),
        notation=notation_of(given),
    )
    if len(holidays := design._calendar.holidays):
        warn(
            f"The dates leave out {len(holidays)} weekday(s), first {show(holidays[0])}. They are "
            "taken as holidays, so a lag is the previous row. To confirm that, set the index's "
            "freq to pd.offsets.CustomBusinessDay(holidays=...).",
            SignSVARWarning,
        )
    return design


def _assemble(
    endog: Table, exog: Table, index: pd.Index, lags: Any, trend: Any, seasonal: Any, period: Any
) -> Design:
    """Check the options, and the columns against each other."""
    lags = whole_number("lags", lags, 0, MAX_LAGS)
    trends = list(_TREND_TERMS)
    trend = trends[position("trend", trend, trends)]
    if not endog.names:
        raise InputError("endog has no columns. Pass at least one variable.")
    _check_length(len(index), lags, None)
    calendar = calendar_of(index)
    period = _season_length(seasonal, period, calendar)
    _check_length(len(index), lags, period)
    design = Design(
        endog.values, index, endog.names, lags, trend, period, exog.values, exog.names, calendar
    )
    names, terms = design.regressor_names, design.n_deterministic
    deterministic = design._deterministic(lags, design.sample_index)
    if not deterministic.any(axis=0).all():
        raise InputError(
            f"The season {names[np.argmin(deterministic.any(axis=0))]} never occurs in the "
            "estimation sample. Use seasonal=False and pass your own dummies as exog."
        )
    check_variation(endog, exog, lags)
    check_collinearity(deterministic, names[:terms], [exog, endog], lags)
    for name in exog.names:
        if names.count(str(name)) > 1:
            raise InputError(
                f"Column {name!r} of exog has the name of another regressor. Rename it."
            )
    return design


def _read_foreign(foreign: Any, names: tuple[Name, ...]) -> tuple[int, ...]:
    if foreign is None:
        return ()
    single = isinstance(foreign, str) or not isinstance(foreign, Iterable)
    listed = [foreign] if single else list(foreign)
    if isinstance(foreign, dict) or any(isinstance(name, bool | np.bool_) for name in listed):
        raise TypeError(f"foreign must be a list of the variables' names, not {foreign!r}.")
    columns = [position("foreign variable", name, names) for name in listed]
    for column in columns:
        if columns.count(column) > 1:
            raise InputError(f"foreign lists {names[column]!r} twice. Name each variable once.")
    if len(columns) == len(names):
        raise InputError(
            "foreign lists every variable, which leaves no domestic block. List only those that "
            "never respond to the others, or leave foreign out."
        )
    return tuple(sorted(columns))


def _stored_gaps(gaps: np.ndarray, design: Design) -> np.ndarray:
    if gaps.dtype.kind != "i" or gaps.shape[1:] != (2,):
        raise ValueError("the gaps are not pairs of a row and a column")
    cells = np.ravel_multi_index(tuple(gaps.T), design.data.shape)
    if (np.diff(cells) <= 0).any() or (gaps[:, 0] < design.lags).any():
        raise ValueError("the gaps are out of order, or among the initial rows")
    return gaps


def _season_length(seasonal: Any, period: Any, calendar: Calendar) -> int | None:
    if not isinstance(seasonal, bool | np.bool_):
        raise TypeError(
            f"seasonal must be True or False, not {seasonal!r}. The number of seasons is `period`."
        )
    if not seasonal:
        if period is not None:
            raise InputError(f"period={period!r} has no effect alone. Add seasonal=True.")
        return None
    if period is not None:
        return whole_number("period", period, 2)
    if calendar.season_length in (None, 1):
        raise InputError(
            "seasonal=True needs the number of seasons, and the index does not give it. Pass "
            "`period`, such as period=12 for monthly data, or give the data a PeriodIndex."
        )
    return calendar.season_length


def _check_length(rows: int, lags: int, period: int | None) -> None:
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
