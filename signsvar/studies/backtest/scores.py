"""Scores of a forecast, whose density is an average of normal ones, one for each draw."""

from __future__ import annotations

import math

import numpy as np
from scipy.signal import lfilter
from scipy.special import logsumexp, ndtr

from signsvar._typing import Array
from signsvar.numerics.var_recursion import propagate
from signsvar.outputs.forecasts.forecast import Forecast
from signsvar.outputs.forecasts.simulation import Randomness
from signsvar.record import Batch

COVERAGE = 0.68
LIMITS = (1 - COVERAGE) / 2, (1 + COVERAGE) / 2
_BISECTIONS = 14


def moments(forecast: Forecast) -> tuple[Array, Array]:
    """Return each draw's predictive means and standard deviations: (draw, step, variable).

    A series of a lower frequency is that of a period which ends at the step.
    """
    simulation, aggregates = forecast._simulation, forecast._fit.design.aggregates
    steps, n = forecast.shape
    back = max([1, *(len(one.weights) for one in aggregates)]) - 1
    origin = forecast._origin

    def of(draws: Batch) -> Array:
        blocks, impact, scales = simulation.dynamics(draws)
        means = simulation.paths(draws, Randomness(None)).values[:, -steps:]
        responses = propagate(blocks, impact.swapaxes(1, 2), steps - 1)
        past = origin.completed(draws, np.arange(origin.start - back, origin.start))
        means = np.concatenate([np.broadcast_to(past, (len(draws), back, n)), means], axis=1)
        for one in aggregates:
            for paths in means, responses:
                paths[..., one.column] = lfilter(one.weights[::-1], 1, paths[..., one.column])
        squares, sizes = np.square(responses), np.square(scales).swapaxes(1, 2)[..., None]
        variances = np.zeros((len(draws), steps, n))
        for step in range(steps):
            variances[:, step:] += (squares[:, :, : steps - step] * sizes[:, :, [step]]).sum(axis=1)
        return np.stack([means[:, back:], np.sqrt(variances)], axis=1)

    found = forecast._source.collect(of, simulation.values_per_draw + 3 * steps * n * n)
    means, sds = np.moveaxis(found.reshape(-1, 2, steps, n), 1, 0)
    return means, sds


def scores(means: Array, sds: Array, actual: Array) -> dict[str, Array]:
    """Summarise the mixture over the first axis, and judge it by the `actual` values."""
    surprises = (actual - means) / sds
    densities = -np.square(surprises) / 2 - np.log(sds * math.sqrt(2 * math.pi))
    # The CRPS is E|X − y| − E|X − X'|/2, where X' comes from a draw half of all the draws away.
    others, other_sds = (np.roll(x, len(means) // 2, axis=0) for x in (means, sds))
    spread = _mean_distance(means - others, np.hypot(sds, other_sds))
    return {
        "mean": means.mean(axis=0),
        "lower": _quantile(means, sds, LIMITS[0]),
        "upper": _quantile(means, sds, LIMITS[1]),
        "actual": actual,
        "log_score": logsumexp(densities, axis=0) - math.log(len(means)),
        "crps": _mean_distance(actual - means, sds) - spread / 2,
        "pit": ndtr(surprises).mean(axis=0),
    }


def _mean_distance(means: Array, sds: Array) -> Array:
    """Return the mean of |N(mean, sd²)| over the first axis."""
    z = means / sds
    return (sds * (z * (2 * ndtr(z) - 1) + np.exp(-z * z / 2) * math.sqrt(2 / math.pi))).mean(0)


def _quantile(means: Array, sds: Array, level: float) -> Array:
    """Bisect between limits that nineteen draws in twenty put beyond 2.5 standard deviations."""
    low = np.quantile(means - 2.5 * sds, 0.05, axis=0)
    high = np.quantile(means + 2.5 * sds, 0.95, axis=0)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        below = ndtr((middle - means) / sds).mean(axis=0) < level
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return (low + high) / 2
