"""The log variance of a stochastic volatility, given only the errors up to a date."""

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from signsvar._typing import Array

#: A filter that starts so many dates back has forgotten its start.
FILTERED_DATES = 120
_NODES, _WEIGHTS = hermegauss(7)
_NEWTON_STEPS = 4


def filtered_log_variance(
    squares: Array, count: int, phi: Array, variance: Array, df: Array | None
) -> tuple[Array, Array]:
    """Return the mean and the standard deviation of the last hₜ, each shaped (draw, series).

    `squares`, shaped (draw, date, series), are λₜexp(hₜ) times a χ² with `count` degrees of
    freedom. After each date the law of hₜ is replaced by the normal one with the same mean and
    variance, which come from quadrature around its mode.
    """
    mean, spread = np.zeros_like(phi), variance / (1 - phi**2)
    for square in np.maximum(squares, 1e-300).swapaxes(0, 1):
        mean, spread = phi * mean, phi**2 * spread + variance
        # To the right of the mode Newton's steps are long, and to its left no longer than 1.
        h = np.maximum(mean, np.log(square / count) - np.log1p(20 / spread))
        for _ in range(_NEWTON_STEPS):
            _, slope, curvature = _likelihood(h, square, count, df)
            precision = curvature + 1 / spread
            h = h + np.clip((slope - (h - mean) / spread) / precision, -3, 3)
        points = h + _NODES[:, None, None] / np.sqrt(precision)
        logs = _likelihood(points, square, count, df)[0] - (points - mean) ** 2 / (2 * spread)
        logs += (np.log(_WEIGHTS) + _NODES**2 / 2)[:, None, None]
        weights = np.exp(logs - logs.max(axis=0))
        weights /= weights.sum(axis=0)
        mean = (weights * points).sum(axis=0)
        spread = (weights * (points - mean) ** 2).sum(axis=0)
    return mean, np.sqrt(spread)


def _likelihood(h: Array, square: Array, count: int, df: Array | None) -> tuple[Array, ...]:
    """Return its logarithm, with λₜ integrated out, the slope of that and minus its curvature."""
    ratio = square * np.exp(-h)
    if df is None:
        return -(count * h + ratio) / 2, (ratio - count) / 2, ratio / 2
    pull = (df + count) * ratio / (df + ratio)
    log = -(count * h + (df + count) * np.log1p(ratio / df)) / 2
    return log, (pull - count) / 2, pull * df / (df + ratio) / 2
