"""The horizontal axis, which holds horizons, dates or other labels of rows."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from signsvar._typing import Array
from signsvar.exceptions import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class TimeAxis:
    """Places the labels of all `indexes` on one axis. Dates stay matplotlib's dates."""

    def __init__(self, indexes: list[pd.Index]) -> None:
        dated = {isinstance(index, pd.PeriodIndex | pd.DatetimeIndex) for index in indexes}
        if len(dated) > 1:
            raise InputError("Only some of these fits have dates. Give them all the same index.")
        self._dated = dated.pop()
        self._labels: dict[Any, float] = {}
        if not self._dated and not all(map(pd.api.types.is_numeric_dtype, indexes)):
            texts = [index for index in indexes if not pd.api.types.is_numeric_dtype(index)]
            labels = dict.fromkeys(label for index in texts + indexes for label in index)
            self._labels = {label: place for place, label in enumerate(labels)}
        self._months = _months_ended(indexes)
        self._all = np.unique(np.concatenate([self.places(index) for index in indexes]))

    def places(self, index: pd.Index) -> Array:
        """Return the coordinates of these labels."""
        from matplotlib.dates import date2num

        if isinstance(index, pd.PeriodIndex):
            # Unlike a Timestamp of nanoseconds, a day's ordinal exists for any century.
            days = index.asfreq("D", "start")
            if days.is_unique:
                return date2num(days.asi8.astype("datetime64[D]"))
            index = index.to_timestamp()
        if self._months > 1:
            first = index.tz_localize(None).to_numpy().astype("datetime64[M]") + 1 - self._months
            return date2num(first.astype("datetime64[D]"))
        if self._dated:
            return date2num(index.tz_localize(None).to_numpy())
        return np.array([self._labels.get(label, label) for label in index], dtype=float)

    def edges(self) -> Array:
        """Return the limits of bars centred on all the places."""
        places = self._all
        half = np.diff(places) / 2 if len(places) > 1 else np.array([0.5])
        return np.concatenate([places[:1] - half[0], places[:-1] + half, places[-1:] + half[-1]])

    def format(self, axes: Axes) -> None:
        """Give the axes ticks few enough for a small panel."""
        from matplotlib import ticker

        inches, tall = axes.bbox.width / axes.figure.dpi, axes.bbox.height > 2 * axes.figure.dpi
        bins, steps = (7, [1, 2, 5, 10]) if tall else (4, [1, 2, 2.5, 5, 10])
        axes.yaxis.set_major_locator(ticker.MaxNLocator(bins, steps=steps, min_n_ticks=3))
        if self._dated:
            self._format_dates(axes, most=max(4, min(9, int(2 * inches))))
            return
        long = bool(self._labels) or np.abs(self._all).max() >= 1000
        bins = max(2, min(8, int(inches * (1.3 if long else 3.5))))
        whole = bool((self._all % 1 == 0).all())
        axes.xaxis.set_major_locator(
            ticker.MaxNLocator(bins, steps=[1, 2, 4, 5, 10], integer=whole, min_n_ticks=1)
        )
        if self._labels:
            texts = {place: str(label).replace("$", r"\$") for label, place in self._labels.items()}
            axes.xaxis.set_major_formatter(lambda place, _: texts.get(place, ""))
        else:
            axes.xaxis.set_major_formatter(ticker.ScalarFormatter(useOffset=False))

    def _format_dates(self, axes: Axes, most: int) -> None:
        from matplotlib import dates

        axes.xaxis_date()
        years = np.ptp(self._all) / 365.25
        if len(self._all) == 1:
            axes.set_xticks(self._all)
            axes.xaxis.set_major_formatter(dates.DateFormatter("%Y-%m-%d"))
        elif years >= 3 or np.diff(self._all).min() > 360:
            # The automatic locator is slow to find years, and often finds too few.
            steps = (digit * 10**power for power in range(5) for digit in (1, 2, 5))
            step = next(step for step in steps if years <= most * step)
            axes.xaxis.set_major_locator(dates.YearLocator(step))
            axes.xaxis.set_major_formatter(dates.DateFormatter("%Y"))
        else:
            locator = dates.AutoDateLocator(minticks=2, maxticks=most)
            axes.xaxis.set_major_locator(locator)
            axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))


def _months_ended(indexes: list[pd.Index]) -> int:
    """Return the months in the periods whose last days these all are, or else 1.

    Such periods are drawn at their start. Otherwise 2022 would stand over the tick for 2023.
    """
    if not all(
        isinstance(index, pd.DatetimeIndex) and index.is_month_end.all() for index in indexes
    ):
        return 1
    months = np.unique(np.concatenate([12 * index.year + index.month for index in indexes]))
    step = int(np.gcd.reduce(np.diff(months)))
    return step if step in (3, 6, 12) else 1
