"""How rows are spaced in time: checks for gaps, seasons, finding a date and continuing dates."""

import datetime
import numbers
from abc import ABC, abstractmethod
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.tseries.frequencies import to_offset

from signsvar.data.date_forms import parse_date
from signsvar.data.dates import is_dated, show
from signsvar.data.row_order import check_order
from signsvar.exceptions import InputError

#: The longest run of weekdays without data that passes for a holiday.
MAX_HOLIDAY = 6

_DAY = pd.Timedelta(days=1)
_UNDATE = "If the rows are consecutive observations as they stand, use reset_index(drop=True)."


class Calendar(ABC):
    """The spacing of an index that runs forwards without gaps.

    Attributes
    ----------
    season_length : int or None
        Rows in a year or, for daily data, in a week. None if the dates do not settle it.
    per_year : int or None
        Rows in a year, if they are whole months.
    holidays : Index
        Weekdays that the index leaves out without its frequency saying so.
    """

    season_length: int | None = None
    per_year: int | None = None

    def __init__(self, index: pd.Index) -> None:
        self.index = index
        self.holidays = index[:0]

    def find(self, date: Any) -> int:
        """Return the row of a date: negative before the first, ``len(index)`` or more after."""
        first, last = self.span(date)
        if first != last:
            _refuse_coarse(date, self.index)
        return first

    @abstractmethod
    def span(self, date: Any) -> tuple[int, int]:
        """Return the first and the last row of a date that may be coarser than the data."""

    @abstractmethod
    def future(self, steps: int) -> pd.Index:
        """Return the labels of the next `steps` rows."""

    def seasons(self, index: pd.Index) -> NDArray[np.int64]:
        """Return each date's season, from 0. Needs a `season_length`."""
        return np.asarray(index.day_of_week, dtype=np.int64)

    def keys(self, index: pd.Index) -> list[Any]:
        """Return values that are equal where two labels mean the same row."""
        return (_local(index) if is_dated(index) else index).tolist()

    def first_too_wide(self, index: pd.Index) -> Any:
        """Return the first of these labels that spans several rows, or None."""
        return None


def calendar_of(index: pd.Index) -> Calendar:
    """Work out the spacing of an index from `read_index`, refusing one that is not regular."""
    if is_dated(index) or pd.api.types.is_numeric_dtype(index):
        check_order(index, index)
    if index.has_duplicates:
        raise InputError(
            f"The index repeats {show(index[index.duplicated()][0])}. Keep one row for each "
            f"period. {_UNDATE}"
        )
    if not is_dated(index) and not pd.api.types.is_numeric_dtype(index):
        return _Labels(index)
    if isinstance(index, pd.PeriodIndex):
        return _Periods(index)
    if isinstance(index, pd.DatetimeIndex):
        return _Months(index) if _falls_in_months(_local(index)) else _Stamps(index)
    return _Numbers(index)


def portable_frequency(index: pd.DatetimeIndex) -> Any:
    """Return the index's `freq` if a file can hold it, and otherwise None."""
    if index.freq is None or type(index.freq) is pd.offsets.CustomBusinessDay:
        return index.freq
    try:
        return index.freq if to_offset(index.freqstr) == index.freq else None
    except ValueError:
        return None


class _Labels(Calendar):
    """Labels that say nothing about time."""

    def span(self, date: Any) -> tuple[int, int]:
        for row, label in enumerate(self.index):
            if str(label) == str(date) or (_is_number(date) and label == date):
                return row, row
        raise InputError(
            f"No row is labelled {date!r}. The data have no dates, so use a label of their index, "
            f"{self.index[0]} to {self.index[-1]}, or give them a PeriodIndex."
        )

    def future(self, steps: int) -> pd.Index:
        return pd.RangeIndex(len(self.index), len(self.index) + steps)


class _Numbers(_Labels):
    """Row numbers, years or fractions of years."""

    def __init__(self, index: pd.Index) -> None:
        super().__init__(index)
        gaps = np.diff(index.to_numpy())
        self.step = _usual(gaps, 1)
        # Fractions of a year come rounded: 1973.08, 1973.17.
        slack = 0.25 * self.step if index.dtype.kind == "f" else 0
        _refuse_gaps(index, np.abs(gaps - self.step) > slack, gaps > self.step)

    def future(self, steps: int) -> pd.Index:
        first, last = self.index[0], self.index[-1]
        if self.index.dtype.kind == "f":
            step = (last - first) / (len(self.index) - 1) if last > first else 1.0
            return pd.Index(last + step * np.arange(1, steps + 1))
        return pd.RangeIndex(last + self.step, last + self.step * (steps + 1), self.step)


class _Periods(Calendar):
    """Each row covers `step` periods of a pandas frequency."""

    def __init__(self, index: pd.Index) -> None:
        super().__init__(index)
        self.periods = periods = self._as_periods(index)
        self.unit = _unit(periods)
        gaps = np.diff(periods.asi8)
        self.step = _usual(gaps, periods.freq.n)
        if (gaps != self.step).any():
            before = periods[int(np.argmax(gaps != self.step))]
            absent = pd.Period(ordinal=before.ordinal + self.step, freq=periods.freq)
            _refuse_gaps(index, gaps != self.step, gaps > self.step, absent)
        per_year = {"M": 12, "Q": 4}.get(self.unit, 0)
        # Rows that divide a year follow the calendar, whichever of their months labels them.
        aligned = per_year > 0 and per_year % self.step == 0
        self.origin = 0 if aligned else periods[0].ordinal
        self.per_year = per_year // self.step if aligned else None
        self.season_length = 7 if (self.unit, self.step) == ("D", 1) else self.per_year

    def _as_periods(self, index: pd.Index) -> pd.PeriodIndex:
        return index

    def _tick(self, ordinal: Any) -> Any:
        return (ordinal - self.origin) // self.step

    def span(self, date: Any) -> tuple[int, int]:
        freq = self.periods.freq
        when = _read_date(date, self.index, quarterly=self.per_year == 4)
        if isinstance(when, pd.Timestamp):
            when = when.tz_localize(None).to_period("D" if _is_whole_day(date) else freq)
        elif not isinstance(date, pd.Period) and _unit(when) == self.unit:
            when = pd.Period(str(when), freq=freq)  # "2008Q4" may name a fiscal quarter
        first, last = (self._tick(when.asfreq(freq, how).ordinal) for how in ("start", "end"))
        zero = self._tick(self.periods[0].ordinal)
        return int(first - zero), int(last - zero)

    def future(self, steps: int) -> pd.Index:
        ordinals = self.periods[-1].ordinal + self.step * np.arange(1, steps + 1)
        return pd.PeriodIndex(pd.arrays.PeriodArray(ordinals, dtype=self.periods.dtype))

    def seasons(self, index: pd.Index) -> NDArray[np.int64]:
        if self.per_year is None:
            return super().seasons(index)
        return self._tick(self._as_periods(index).asi8) % self.per_year

    def keys(self, index: pd.Index) -> list[Any]:
        if isinstance(index, pd.DatetimeIndex):
            index = _local(index).to_period(self.periods.freq)
        if not isinstance(index, pd.PeriodIndex):
            return [None] * len(index)
        first, last = (self._tick(index.asfreq(self.periods.freq, how).asi8) for how in "SE")
        return list(zip(first.tolist(), last.tolist(), strict=True))

    def first_too_wide(self, index: pd.Index) -> Any:
        spans = zip(index, self.keys(index), strict=True)
        return next((label for label, (first, last) in spans if first != last), None)


class _Months(_Periods):
    """Timestamps that stand for months, quarters or years, on whichever day they fall."""

    def _as_periods(self, index: pd.Index) -> pd.PeriodIndex:
        return _local(index).to_period("M")

    def future(self, steps: int) -> pd.Index:
        if (freq := portable_frequency(self.index)) is not None:
            return _continue(self.index, freq, steps)
        local = _local(self.index)
        day = local[-1].normalize()
        dates = [day + pd.DateOffset(months=self.step * (i + 1)) for i in range(steps)]
        offsets = pd.offsets
        rules = offsets.MonthBegin(), offsets.MonthEnd(), offsets.BMonthBegin(), offsets.BMonthEnd()
        shares = [np.mean([rule.is_on_offset(date) for date in local]) for rule in rules]
        if max(shares) > 0.75:  # holidays move a few
            dates = [rules[np.argmax(shares)].rollforward(date.replace(day=1)) for date in dates]
        return _zoned(pd.DatetimeIndex(dates) + (local[-1] - day), self.index)


class _Stamps(Calendar):
    """Timestamps less than a month apart: weeks, days, trading days or parts of a day."""

    def __init__(self, index: pd.DatetimeIndex) -> None:
        super().__init__(index)
        days = _local(index).normalize()
        self.daily = days.is_unique
        self.stamps = days if self.daily else index
        gaps = (self.stamps[1:] - self.stamps[:-1]).to_numpy()
        self.step = pd.Timedelta(_usual(gaps, _DAY))
        self.freq = portable_frequency(index)
        weekdays = self.step == _DAY and days.day_of_week.max() < 5
        if self.step == _DAY:
            self.season_length = 5 if weekdays else 7
        if self.freq is not None:
            return
        if weekdays:
            self.freq = pd.offsets.BDay()
            dates = days.to_numpy().astype("datetime64[D]")
            closed = np.busday_count(dates[:-1], dates[1:]) - 1
            _refuse_gaps(index, closed > MAX_HOLIDAY, closed > 0)
            self.holidays = pd.bdate_range(days[0], days[-1]).difference(days)
            return
        # A holiday moves a weekly observation by a day or two.
        slack = 2 * _DAY if self.step.days >= 7 else 0 * _DAY
        _refuse_gaps(index, np.abs(gaps - self.step) > slack, gaps > self.step)

    def find(self, date: Any) -> int:
        start, end = self._limits(date)
        if end - start > self.step:
            _refuse_coarse(date, self.index)
        return self.span(date)[0]

    def _limits(self, date: Any) -> tuple[pd.Timestamp, pd.Timestamp]:
        when = _read_date(date, self.index, quarterly=False)
        if isinstance(when, pd.Timestamp):
            if self.daily:
                when = when.tz_localize(None).normalize()
            if self.daily or not _is_whole_day(date):
                return when, when
            when = when.tz_localize(None).to_period("D")
        return when.start_time, when.end_time

    def span(self, date: Any) -> tuple[int, int]:
        start, end = self._limits(date)
        stamps = self.stamps if start.tz and self.stamps.tz else _local(self.stamps)
        if stamps.tz is None:
            start, end = start.tz_localize(None), end.tz_localize(None)
        row, last = int((stamps < start).sum()), int((stamps <= end).sum()) - 1
        if row == len(stamps):
            return row, row
        if row <= last:
            early, late = start <= stamps[0] - self.step, end >= stamps[-1] + self.step
            return row - early, last + late
        if row == 0:
            return -1, -1
        raise InputError(
            f"No row is dated {date!r}. Use one of the nearest dates, "
            f"{show(self.index[row - 1])} or {show(self.index[row])}."
        )

    def keys(self, index: pd.Index) -> list[Any]:
        return super().keys(_local(index).normalize() if self.daily and is_dated(index) else index)

    def first_too_wide(self, index: pd.Index) -> Any:
        if not isinstance(index, pd.PeriodIndex):
            return None
        return next(iter(index[index.end_time - index.start_time > self.step]), None)

    def future(self, steps: int) -> pd.Index:
        if self.freq is not None or not self.daily:
            return _continue(self.index, self.freq or self.step, steps)
        local = _local(self.index)
        last = local[-1]
        if self.step.days % 7 == 0:  # return to the usual weekday after a holiday
            last += (
                (_usual(local.day_of_week.to_numpy(), 0) - last.day_of_week + 3) % 7 - 3
            ) * _DAY
        return _zoned(pd.date_range(last, periods=steps + 1, freq=self.step)[1:], self.index)


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _is_whole_day(date: object) -> bool:
    """Whether a date that reads as a timestamp was written without a time."""
    return type(date) is datetime.date or (isinstance(date, str) and ":" not in date)


def _unit(periods: pd.Period | pd.PeriodIndex) -> str:
    """The frequency without its multiple and anchor: "Q" for "2Q-DEC"."""
    return periods.freqstr.lstrip("0123456789").partition("-")[0]


def _local(index: pd.Index) -> pd.DatetimeIndex:
    """The dates as a clock on the wall shows them."""
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index.tz_localize(None)


def _zoned(local: pd.DatetimeIndex, like: pd.DatetimeIndex) -> pd.DatetimeIndex:
    first = np.ones(len(local), dtype=bool)
    return local.as_unit(like.unit).tz_localize(like.tz, first, nonexistent="shift_forward")


def _continue(index: pd.DatetimeIndex, freq: Any, steps: int) -> pd.DatetimeIndex:
    return pd.date_range(index[-1], periods=steps + 1, freq=freq, unit=index.unit)[1:]


def _usual(values: NDArray[Any], default: Any) -> Any:
    """The commonest value, and the smallest of those in a tie."""
    distinct, counts = np.unique(values, return_counts=True)
    return distinct[np.argmax(counts)] if len(values) else default


def _falls_in_months(local: pd.DatetimeIndex) -> bool:
    """Whether the dates are a month or more apart, and not a fixed number of weeks."""
    days = (local[1:].normalize() - local[:-1].normalize()).days.to_numpy()
    if len(days) == 0 or np.median(days) < 28:
        return False
    return len(days) < 3 or bool((days != days[0]).any() or days[0] % 7)


def _read_date(date: Any, index: pd.Index, quarterly: bool) -> pd.Period | pd.Timestamp:
    """Read a date that the user asks for, in the time zone of the index."""
    when = None
    if isinstance(date, pd.Period):
        when = date
    elif isinstance(date, np.datetime64) and np.datetime_data(date.dtype)[0] in ("Y", "M"):
        when = parse_date(str(date))
    elif isinstance(date, datetime.date | np.datetime64):
        when = pd.Timestamp(date)
    elif isinstance(date, str | numbers.Integral):
        when = parse_date(str(date), quarterly)
    if when is None or when is pd.NaT:
        raise InputError(
            f"Cannot read {date!r} as a date. Write it like {show(index[-1])!r}, or pass a "
            "Timestamp or a Period."
        )
    if getattr(when, "tz", None) and getattr(index, "tz", None):
        return when.tz_convert(index.tz)
    return when


def _refuse_coarse(date: Any, index: pd.Index) -> NoReturn:
    raise InputError(
        f"The date {date!r} spans more than one period of the data. Name a single period, like "
        f"{show(index[-1])!r}."
    )


def _refuse_gaps(
    index: pd.Index, uneven: NDArray[np.bool_], long: NDArray[np.bool_], absent: Any = None
) -> None:
    """Name the first `uneven` step, which skips rows if it is also too `long`."""
    if not uneven.any():
        return
    row = int(np.argmax(uneven))
    between = f"between {show(index[row])} and {show(index[row + 1])}"
    if long[row]:
        raise InputError(
            f"The index skips {'a period' if absent is None else absent} {between}, so lags would "
            f"pair the wrong rows. Add what is missing, or keep one side of the gap. A row that is "
            f"added empty is drawn under missing='sample'. {_UNDATE}"
        )
    raise InputError(
        f"The index is unevenly spaced: the step {between} is shorter than the others. Keep one "
        f"row for each period, for example with resample(). {_UNDATE}"
    )
