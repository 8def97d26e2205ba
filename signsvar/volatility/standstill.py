"""Series that repeat their last value, as a rate does at its floor.

One shock can fit those dates exactly. If they outnumber the coefficients of its equation, the
likelihood then grows without limit as its scale there falls to 0.
"""

import numpy as np

from signsvar._checks import warn
from signsvar.data.dates import show
from signsvar.data.design import Design
from signsvar.exceptions import InputError, SignSVARWarning

_REMEDY = (
    "Use a series that moves there, such as a shadow rate or a longer yield, leave those dates "
    "out, or use a volatility that is common to all shocks."
)
#: A path cannot dive within a shorter run.
_SHORTEST_RUN = 12


def refuse_long_runs(design: Design) -> None:
    """The prior of a stochastic volatility is too wide to hold a scale up."""
    for name, repeats in zip(design.names, _repeats(design).T, strict=True):
        edges = np.flatnonzero(np.diff(repeats, prepend=False, append=False)).reshape(-1, 2)
        for first, stop in edges:
            if stop - first > max(_coefficients(design), _SHORTEST_RUN):
                start, end = design.sample_index[[first, stop - 1]]
                raise InputError(
                    f"{name!r} does not change from {show(start)} to {show(end)}, so one shock's "
                    f"volatility would collapse to 0 there. {_REMEDY}"
                )


def warn_of_standstills(design: Design, regimes: np.ndarray, fat_tails: bool) -> None:
    """Warn of a whole regime without change, or under fat tails of half of one."""
    counts = np.bincount(regimes)
    for name, repeats in zip(design.names, _repeats(design).T, strict=True):
        still = np.bincount(regimes, repeats)
        enough = still >= (counts / 2 if fat_tails else counts - 1)
        for regime in np.flatnonzero(enough & (still > _coefficients(design)))[:1]:
            start, end = design.sample_index[np.flatnonzero(regimes == regime)[[0, -1]]]
            warn(
                f"{name!r} does not change at {still[regime]:.0f} of {counts[regime]} dates from "
                f"{show(start)} to {show(end)}. One shock can fit those exactly, so its scale "
                f"collapses and its typical size means little. {_REMEDY}",
                SignSVARWarning,
            )


def _repeats(design: Design) -> np.ndarray:
    return np.diff(design.data, axis=0, prepend=np.nan)[design.lags :] == 0


def _coefficients(design: Design) -> int:
    return design.x.shape[1] + len(design.names)
