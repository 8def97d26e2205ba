"""Common stochastic volatility with Student-t outliers."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from signsvar._checks import flag
from signsvar._ext.moves.log_variance import LogVariance
from signsvar._typing import Array
from signsvar.data.design import Design
from signsvar.exceptions import InputError
from signsvar.numerics.bounded import Bounded, Density
from signsvar.volatility.base import FittedVolatility, Past, Proposal, Volatility
from signsvar.volatility.filtering import FILTERED_DATES, filtered_log_variance

#: The mean and deviation of φ, the shape and scale of σ², and the bounds of d.
PRIOR = (0.9, 0.2, 5.0, 0.04, 2.0, 100.0)
#: Where φ, σ² and d start.
_START = (0.95, 0.02, 8.0)
#: That of exp(mean of h), whose real prior is that of h.
_LEVEL = Density(1e-13, 1e13, power=-1)
#: The dates in each small move, and in the window of the first guess at h.
_SPAN = 25
#: Rounds of the large move. They leave σ² and d, the slowest, a few sweeps for an effective draw.
_ROUNDS = 5
_FEWEST_DATES = 4
_WATCHED_DATES = 20


@dataclass(frozen=True)
class Stochastic(Volatility):
    """Common stochastic volatility (Carriero, Clark and Marcellino 2016; Chan 2020).

    sₜ² is proportional to λₜexp(hₜ), where hₜ = φhₜ₋₁ + σeₜ is stationary, φ ~ N(0.9, 0.2²) and
    σ² ~ IG(5, 0.04). Scales, Σ and responses are stated at the sample's typical volatility: the
    geometric mean of exp(hₜ/2) counts as 1. A prior's default scales are robust to outliers.

    Parameters
    ----------
    fat_tails : bool
        Whether λₜ ~ IG(d/2, d/2), with d uniform on (2, 100), which makes the errors Student-t.
        Otherwise λₜ = 1.
    """

    fat_tails: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "fat_tails", flag("fat_tails", self.fat_tails))

    def _fit(self, design: Design) -> FittedVolatility:
        if len(design.y) < _FEWEST_DATES:
            raise InputError(
                f"Stochastic volatility needs at least {_FEWEST_DATES} observations, and the lags "
                f"leave {len(design.y)}. Use a longer sample."
            )
        return StochasticScales(self.fat_tails, *_first_guess(design))


@dataclass(frozen=True, eq=False)
class StochasticScales(FittedVolatility):
    """The one value is the exponential of the mean of h.

    The latent state is φ, σ² and d, then h less its mean, and then log λ. `path` and `outliers`
    are a first guess at the last two.
    """

    kind = "stochastic"
    has_level = True

    fat_tails: bool
    path: Array
    outliers: Array

    def describe(self) -> str:
        return "Stochastic, with fat tails" if self.fat_tails else "Stochastic"

    @property
    def known_dates(self) -> int:
        return 0

    @property
    def parameters(self) -> Bounded:
        return Bounded.of(("volatility_level", 1.0, _LEVEL))

    def first_latent(self) -> Array:
        return np.concatenate([_START, self.path, self.outliers * self.fat_tails])

    def scales(self, values: Array, latent: Array) -> Array:
        return np.exp((_path(latent) + latent[-len(self.path) :]) / 2)

    def calm_scales(self) -> Array:
        return np.exp((self.path + self.outliers) / 2)

    def prior_weight(self, values: Array) -> float:
        return float(values[0])

    def log_latent_density(self, values: Array, latent: Array) -> float:
        phi, variance = latent[:2]
        h = _path(latent) + math.log(values[0])
        innovations = h[1:] - phi * h[:-1]
        return -float((1 - phi**2) * h[0] ** 2 + innovations @ innovations) / (2 * variance)

    def proposals(self, rng: np.random.Generator, n: int) -> list[Proposal]:
        nobs = len(self.path)
        own, squares = np.empty(3 + 2 * nobs), np.empty(nobs)
        kernel = LogVariance(rng.bit_generator, n, self.fat_tails, PRIOR, own, squares)
        large = partial(kernel.renew, _ROUNDS)

        def small() -> None:
            """For restrictions that refuse most large moves."""
            start = int(rng.integers(1 - _SPAN, nobs))
            dates = partial(kernel.renew_dates, max(start, 0), min(start + _SPAN, nobs))
            for move in (dates, kernel.renew_parameters)[:: 1 if rng.random() < 0.5 else -1]:
                move()

        return [partial(_propose, move, own, squares) for move in (large, small)]

    def watched(self, values: Array, latent: Array) -> Array:
        logs = np.log(self.scales(values, latent))
        return np.append(logs[:: 1 + len(logs) // _WATCHED_DATES], [logs.max(), latent[0]])

    def hyperparameters(self, values: Array, latent: Array) -> dict[str, Array | float]:
        return {
            "volatility_persistence": latent[0],
            "volatility_variance": latent[1],
            **({"volatility_df": latent[2]} if self.fat_tails else {}),
            "volatility_level": math.log(values[0]),
            "volatility_last": _path(latent)[-1],
        }

    def within(self, part: Design, first: int) -> FittedVolatility:
        return Stochastic(self.fat_tails)._fit(part)

    def future_scales(self, past: Past, steps: int, rng: np.random.Generator) -> Array:
        level, phi, variance, last = (
            past.unknowns[f"volatility_{name}"][:, None]
            for name in ("level", "persistence", "variance", "last")
        )
        df = past.unknowns["volatility_df"][:, None] if self.fat_tails else None
        h = level + last
        if past.seen < len(self.path):  # the sampled path has seen the later data
            shocks = past.shocks(min(past.seen, FILTERED_DATES))
            squares = np.square(shocks).sum(axis=2, keepdims=True) * np.exp(level)[:, None]
            h = rng.normal(*filtered_log_variance(squares, shocks.shape[2], phi, variance, df))
        return np.exp((continued(h, phi, variance, df, steps, rng) - level[:, None]) / 2)


def continued(
    h: Array, phi: Array, variance: Array, df: Array | None, steps: int, rng: np.random.Generator
) -> Array:
    """Draw hₜ + log λₜ at the steps after `h`, shaped (draw, step, series) from (draw, series)."""
    logs = rng.standard_normal((len(h), steps, h.shape[1])) * np.sqrt(variance)[:, None]
    for step in range(steps):
        logs[:, step] = h = phi * h + logs[:, step]
    if df is not None:
        logs += np.log(df[:, None] / rng.chisquare(df[:, None], logs.shape))
    return logs


def _path(latent: Array) -> Array:
    return latent[3 : (len(latent) + 3) // 2]


def _propose(
    move: Callable[[], None],
    own: Array,
    own_squares: Array,
    values: Array,
    latent: Array,
    squares: Array,
) -> float:
    """Take a move of the kernel, which holds fixed the Σ at h = 0 and not that at the mean of h."""
    before, path = values[0], _path(own)
    own[:] = latent
    path += math.log(before)
    np.multiply(squares, before, out=own_squares)
    move()
    level = path.sum() / len(path)
    path -= level
    latent[:], values[0] = own, math.exp(level)
    return math.sqrt(values[0] / before)


def _first_guess(design: Design) -> tuple[Array, Array]:
    """Estimate h and log λ roughly, by reweighting each variable's AR(1) over and over."""
    data = design.data[max(design.lags - 1, 0) :]
    now, past, df = data[1:], data[:-1], _START[2]
    weights, n = np.ones(len(now)), data.shape[1]
    for _ in range(20):
        y, x = (series - weights @ series / weights.sum() for series in (now, past))
        slopes = weights @ (x * y) / np.maximum(weights @ x**2, 1e-300)
        errors = (y - slopes * x) ** 2
        squares = (errors / np.maximum(weights @ errors / len(now), 1e-300)).sum(axis=1)
        logs = pd.Series(np.log(squares / n + 0.05))
        path = logs.rolling(_SPAN, min_periods=1, center=True).median()
        path = path.rolling(_SPAN // 2, min_periods=1, center=True).mean().to_numpy()
        path = path - path.mean()
        outliers = np.log((df + squares * np.exp(-path)) / (df + n))
        weights = np.exp(-path - outliers)
    if not design.lags:  # the first date has no lag
        path, outliers = np.append(path[0], path), np.append(0, outliers)
    return path - path.mean(), outliers
