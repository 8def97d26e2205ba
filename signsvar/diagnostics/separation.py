"""How clearly the data alone tell shocks with scales of their own apart.

The likelihood is silent about the rotation of two shocks if their joint distribution looks the same
in every direction at every date. The angle φ of the pair of errors is then uniform, whatever their
size. So test that: differing variances show in exp(2iφ), between regimes or from date to date, and
fat tails in exp(4iφ). The tests take no note of where in its plane the pair stands, so that
they are about chi-squared even though the draws have been fitted.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d
from scipy.signal import lfilter

from signsvar._typing import Array
from signsvar.exceptions import InputError
from signsvar.record import Batch, Fit
from signsvar.volatility.own_scales import DF, VARIANCES, OwnScales

#: Shocks are told apart if the median draw's score exceeds this.
APART = 3.0
#: So many draws are examined.
EXAMINED = 100
#: A size is judged against the mean of so many dates around it, and counts for at most `_CAP`.
_WINDOW, _CAP = 25, 8.0
#: The weight of each earlier date, relative to the next, in predicting exp(2iφ).
_MEMORY = 0.9
_CENTRING_STEPS = 10


def separations(volatility: OwnScales, errors: Array, named: int) -> Array:
    """Return the test of each named shock against each shock as a normal score, inf for itself.

    `errors` are L⁻¹uₜ, shaped (draw, date, shock), and the result is (draw, named, shock).
    """
    series = errors.swapaxes(1, 2)
    pairs = (series[:, :named, None] + 1j * series[:, None]) ** 2
    normal = not (volatility.fat_tails or volatility.has_level)
    total, df = (_likelihood_ratio if normal else _harmonics)(volatility, pairs)
    variance = 2 / (9 * max(df, 1))  # of the cube root, which is all but normal
    scores = (np.cbrt(total / max(df, 1)) - 1 + variance) / np.sqrt(variance)
    return np.where(np.eye(named, errors.shape[2], dtype=bool), np.inf, scores)


def _likelihood_ratio(volatility: OwnScales, pairs: np.ndarray) -> tuple[Array, int]:
    """Test that a pair's covariance matrices in the regimes are proportional.

    The shape of such a matrix is a point of the unit disc: the sum of the squared complex errors
    over the sum of their sizes. A change of basis is a Möbius map.
    """
    members = np.eye(len(volatility.labels))[volatility.regimes]
    shapes = (1 - 1e-9) * (pairs @ members) / (np.abs(pairs) @ members + 1e-300)
    points, counts = shapes / (1 + np.sqrt(1 - np.abs(shapes) ** 2)), members.sum(axis=0) - 1.5
    for _ in range(_CENTRING_STEPS):
        pull = (points / (1 + np.abs(points) ** 2) @ counts / counts.sum())[..., None]
        points = (points - pull) / (1 - pull.conj() * points)
    squares = np.abs(points) ** 2
    return 2 * np.log((1 + squares) / (1 - squares)) @ counts, 2 * (len(counts) - 1)


def _harmonics(volatility: OwnScales, pairs: np.ndarray) -> tuple[Array, int]:
    """Test the angles alone, with weights that outliers cannot sway."""
    sizes = np.abs(pairs) + 1e-300
    usual = np.maximum(uniform_filter1d(sizes, _WINDOW), sizes / _WINDOW)
    turns, weights = pairs / sizes, sizes / (usual + sizes / _CAP)
    total, df = np.zeros(pairs.shape[:3]), 0
    if volatility.fat_tails:
        total, df = total + _chi_square(weights**2 * turns**2), df + 2
    # The mean of exp(2iφ) over all dates only reflects the shocks' units.
    second = weights * turns
    second -= weights**2 * (second.sum(axis=3) / (weights**2).sum(axis=3))[..., None]
    for regime in range(count := len(volatility.labels)):
        total += _chi_square(second[..., volatility.regimes == regime])
    df += 2 * (count - 1)
    if volatility.has_level:
        terms = (second * lfilter([0, 1], [1, -_MEMORY], second).conj()).real
        total, df = total + terms.sum(axis=3).clip(0) ** 2 / _squares(terms), df + 1
    return total, df


def _chi_square(terms: np.ndarray) -> Array:
    """Test that complex terms have a mean of zero, with two degrees of freedom."""
    return 2 * np.abs(terms.sum(axis=-1)) ** 2 / _squares(terms)


def _squares(terms: np.ndarray) -> Array:
    return (np.abs(terms) ** 2).sum(axis=-1) + 1e-300


def drawn_separations(fit: Fit) -> Array:
    """Return the `separations` of the `EXAMINED` draws."""
    volatility, named = fit.volatility, len(fit.shock_names)
    assert isinstance(volatility, OwnScales)

    def compute(batch: Batch) -> Array:
        return separations(volatility, batch.scaled_shocks(), named)

    size = 10 * named * fit.neqs * fit.nobs
    return fit.source.thinned(EXAMINED).collect(compute, size).reshape(-1, named, fit.neqs)


def identification_table(fit: Fit) -> pd.DataFrame:
    """Tabulate each named shock's variances and tails, and its separation from the nearest."""
    volatility = fit.volatility
    if not isinstance(volatility, OwnScales):
        raise InputError(
            "In this model the data say nothing about the rotation, and the restrictions alone "
            "identify the shocks: identified_set() shows how far. To let the data speak, use "
            "volatility=volatility.Regimes(starts), FatTails() or Stochastic(common=False)."
        )
    names = fit.named_shocks()
    table = pd.DataFrame(index=pd.Index(names, name="shock"))

    def median(name: str) -> Array:
        draws = fit.source.collect(lambda batch: batch.unknown(name)[..., : len(names)])
        return np.median(draws, axis=(0, 1))

    if VARIANCES in fit.sample.unknowns:
        table[[f"variance {label}" for label in volatility.labels]] = median(VARIANCES).T
    if volatility.has_level:
        table["persistence"] = median("volatility_persistence")
    if volatility.fat_tails:
        table["df"] = median(DF)
    scores = drawn_separations(fit)
    nearest = np.minimum(scores.argmin(axis=2), len(names)).T
    table["nearest"] = [[*names, "unnamed"][np.bincount(row).argmax()] for row in nearest]
    table["separation"] = np.quantile(scores.min(axis=2), 0.5, axis=0, method="lower")
    table["identified"] = table["separation"] > APART
    return table
