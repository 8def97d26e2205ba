"""Dates whose errors are so far beyond the rest that they decide the estimates."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from signsvar._checks import warn
from signsvar.data.dates import show
from signsvar.data.information import Information
from signsvar.diagnostics.explosive_draws import evenly_spaced
from signsvar.exceptions import OutlierWarning
from signsvar.record import Fit, residuals

#: A date is outlying if the root mean square of its standardised errors exceeds this.
_FAR = 7.0
#: It is serious if it stands as far beyond the recent dates, unlike May 1980, and the median error
#: is large there or next to it, unlike in September 2001, when bank reserves alone moved by 30 to
#: 40. So is any date with a vast error.
_RECENT, _BROAD, _VAST = 12, 2.5, 50.0
_FEWEST_ROWS = 20
_MOST_DRAWS = 40


class Outlier(NamedTuple):
    """The largest error at a `date`: its `variable`, and its `size` in standard deviations."""

    date: Any
    variable: Any
    size: float
    serious: bool


def check_outliers(fit: Fit) -> None:
    """Warn of serious outliers that no model of volatility has absorbed."""
    if serious := [outlier for outlier in outliers(fit) if outlier.serious]:
        warn(describe(fit, serious), OutlierWarning)


def outliers(fit: Fit) -> list[Outlier]:
    """Find the outlying dates, judging each variable by the upper decile of its errors."""
    scales = residuals.typical_scales(fit)
    seen = Information(fit.design, scales).observed
    columns = [j for j, y in enumerate(fit.design.y.T) if _is_continuous(y[seen[:, j]])]
    if fit.sample.info.get("prior_only") or not columns:
        return []
    rows = np.flatnonzero(seen[:, columns].any(axis=1))
    mean = evenly_spaced(fit, _MOST_DRAWS).mean(lambda batch: batch.params)
    y, x = residuals.mean_data(fit)
    errors = np.where(seen, (y - x @ mean) / scales[:, None], np.nan)[rows][:, columns]
    sizes = np.abs(errors - np.nanmedian(errors, axis=0))
    usual = np.nanquantile(sizes, 0.9, axis=0) / ndtri(0.95)
    sizes /= np.where(usual > 0, usual, np.inf)
    squares, found = np.nansum(sizes**2, axis=1) / len(columns), []
    for at in np.flatnonzero((squares > _FAR**2) | (sizes > _VAST).any(axis=1)):
        size, before = np.nan_to_num(sizes[at]), squares[: max(at - 1, 0)][-_RECENT:]
        sudden = squares[at] * len(before) >= _FAR**2 * before.sum()
        broad = np.nanmedian(sizes[max(at - 1, 0) : at + 2], axis=1).max() > _BROAD
        serious = bool((sudden and broad) or size.max() > _VAST)
        date, name = fit.design.sample_index[rows[at]], fit.names[columns[size.argmax()]]
        found.append(Outlier(date, name, float(size.max()), serious))
    return found


def _is_continuous(values: np.ndarray) -> bool:
    """Whether a series can be judged. One of dated events has the same value at most dates."""
    counts = np.unique(values, return_counts=True)[1]
    return len(values) >= _FEWEST_ROWS and 2 * counts.max() < len(values)


def describe(fit: Fit, found: list[Outlier]) -> str:
    """Name the dates, and if any is serious, what to do."""
    worst = max(found, key=lambda outlier: outlier.size)
    dates = [show(outlier.date) for outlier in found]
    listed = ", ".join(dates[:6]) + f" and {len(dates) - 6} more dates" * (len(dates) > 6)
    text = (
        f"The errors at {listed} are far beyond the rest: {worst.size:,.0f} standard deviations "
        f"in {worst.variable!r}{f' at {show(worst.date)}' * (len(found) > 1)}."
    )
    if not any(outlier.serious for outlier in found):
        return text
    text += " A few such dates can decide the estimates. If the data are right, "
    if fit.volatility.varies:
        return f"{text}choose a volatility= that covers them too, such as volatility.Stochastic()."
    pandemic = [date for date in dates if date.startswith("2020")]
    first = f"volatility.Pandemic({_onset(pandemic[0])!r}), " if pandemic else ""
    return (
        f"{text}give the model volatility={first}volatility.Stochastic() or "
        "volatility.Fixed.excluding(start, end)."
    )


def _onset(date: str) -> str:
    return "2020Q1" if "Q" in date else "2020-03"
