"""Shocks whose variances change at known dates."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from signsvar._checks import flag, real_number
from signsvar.data.dates import show
from signsvar.data.design import Design
from signsvar.data.matching import read_dates
from signsvar.exceptions import InputError
from signsvar.volatility.base import FittedVolatility, Volatility
from signsvar.volatility.own_scales import OwnScales

_SHORTEST = 3
_SPREADS = (0.001, 10.0)


class Regimes(Volatility):
    """Each shock has a variance of its own in each regime (Rigobon 2003).

    The impact of the shocks is the same in all regimes. The data then tell apart the shocks whose
    variances change in different proportions, and the restrictions name them. A shock's log
    variances are N(0, spread²), less their mean over the dates, so responses are to a shock of its
    typical size. Forecasts stay in the last regime.

    Parameters
    ----------
    starts : dates or Series
        Each date opens a regime, and the dates before the earliest are one too. A Series with a
        label for every date of the estimation sample gives regimes that recur.
    fat_tails : bool
        Whether the shocks are also Student-t, as under `FatTails`.
    spread : float
        The prior standard deviation of a log variance.

    Examples
    --------
    >>> from signsvar import volatility
    >>> volatility.Regimes(["1984Q1", "2007Q4"])
    Regimes(['1984Q1', '2007Q4'], fat_tails=False, spread=1.0)
    """

    def __init__(self, starts: Any, *, fat_tails: bool = False, spread: float = 1.0) -> None:
        if starts is None or isinstance(starts, Mapping | pd.DataFrame):
            raise TypeError(
                "starts must be the dates that open regimes, such as ['1984Q1', '2007Q4'], or a "
                f"Series of labels by date, not {starts!r:.80}."
            )
        self._starts: pd.Series | list[Any]
        if isinstance(starts, pd.Series) and not _holds_dates(starts):
            self._starts = starts.copy()
        else:
            several = isinstance(starts, Iterable) and not isinstance(starts, str | bytes)
            self._starts = list(starts) if several else [starts]
        self._fat_tails, self._spread = flag("fat_tails", fat_tails), real_number("spread", spread)
        if not _SPREADS[0] <= self._spread <= _SPREADS[1]:
            raise InputError(
                f"spread is {spread}. It is the standard deviation of a log variance, so use a "
                f"number between {_SPREADS[0]:g} and {_SPREADS[1]:g}."
            )

    def __repr__(self) -> str:
        labelled = isinstance(self._starts, pd.Series)
        starts = f"<labels of {len(self._starts):,} dates>" if labelled else repr(self._starts)
        return f"Regimes({starts}, fat_tails={self._fat_tails}, spread={self._spread})"

    def _fit(self, design: Design) -> FittedVolatility:
        if isinstance(self._starts, pd.Series):
            regimes, labels = _by_labels(self._starts, design)
        else:
            regimes, labels = _by_starts(self._starts, design)
        counts = np.bincount(regimes)
        if counts.min() < _SHORTEST:
            raise InputError(
                f"The regime {labels[counts.argmin()]!r} has only {counts.min()} of the sample's "
                f"dates, and a variance needs at least {_SHORTEST}. Join it to another regime, and "
                "use fat_tails=True for single outliers."
            )
        return OwnScales.of(design, self._fat_tails, regimes, labels, self._spread)


def _holds_dates(series: pd.Series) -> bool:
    """Tell a column of starts from labels, which have a value for every date."""
    dated = series.dtype.kind == "M" or isinstance(series.dtype, pd.PeriodDtype)
    return dated and series.is_unique


def _by_starts(starts: list[Any], design: Design) -> tuple[np.ndarray, list[str]]:
    index = design.sample_index
    rows: dict[int, Any] = {}
    for date in starts:
        row = design.locate(date)
        if row == 0:
            raise InputError(
                f"A regime starts at {date!r}, the first date of the estimation sample, where the "
                "first regime starts anyway. Leave that date out."
            )
        if row in rows:
            raise InputError(
                f"The starts {rows[row]!r} and {date!r} fall in the same period of the data. Give "
                "each regime's start once."
            )
        rows[row] = date
    edges = [0, *sorted(rows), len(index)]
    labels = [f"from {show(index[first])}" for first in edges[:-1]]
    return np.repeat(np.arange(len(labels)), np.diff(edges)), labels


def _by_labels(series: pd.Series, design: Design) -> tuple[np.ndarray, list[str]]:
    series = series.set_axis(read_dates(series.index, "the regimes' labels", design)).dropna()
    codes, labels = pd.factorize(series)
    index = design.sample_index
    found = np.full(len(index), -1)
    for date, code in zip(series.index, codes, strict=True):
        if 0 <= (row := design.calendar.find(date) - design.lags) < len(index):
            if found[row] not in (-1, code):
                raise InputError(
                    f"The regimes' labels give {show(index[row])} both {labels[found[row]]!r} and "
                    f"{labels[code]!r}. Give one label for each period of the data."
                )
            found[row] = code
    if (found < 0).any():
        raise InputError(
            f"The regimes' labels leave out {show(index[found.argmin()])}. Label every date from "
            f"{show(index[0])} to {show(index[-1])}, or give a list of the dates that open regimes."
        )
    regimes, used = pd.factorize(found)
    return regimes.astype(np.int64), [str(labels[code]) for code in used]
