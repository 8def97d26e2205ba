"""Stochastic volatility with Student-t outliers, common to all shocks or for each."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import partial

import numpy as np

from signsvar._checks import flag
from signsvar._ext.latent.laws import Autoregressive, Law
from signsvar._ext.moves.log_variance import LogVariance
from signsvar._typing import Array
from signsvar.data.design import Design
from signsvar.exceptions import InputError
from signsvar.numerics.bounded import Bounded, Density
from signsvar.volatility.base import FittedVolatility, Past, Proposal, Volatility
from signsvar.volatility.filtering import FILTERED_DATES, filtered_log_variance
from signsvar.volatility.first_guess import FEWEST_DATES, FIRST_DF, first_guess
from signsvar.volatility.own_scales import DF, DF_BOUNDS, OwnScales
from signsvar.volatility.standstill import refuse_long_runs

#: The mean and deviation of φ, the shape and scale of σ², and the bounds of d.
PRIOR = (0.9, 0.2, 5.0, 0.04, *DF_BOUNDS)
#: Where φ, σ² and d start.
_START = (0.95, 0.02, FIRST_DF)
#: That of exp(mean of h), whose real prior is that of h.
_LEVEL = Density(1e-13, 1e13, power=-1)
#: The dates in each small move.
_SPAN = 25
#: Rounds of the large move. They leave σ² and d, the slowest, a few sweeps for an effective draw.
_ROUNDS = 5
_WATCHED_DATES = 20


@dataclass(frozen=True)
class Stochastic(Volatility):
    """Stochastic volatility (Carriero, Clark and Marcellino 2016; Chan 2020).

    sₜ² is proportional to λₜexp(hₜ), where hₜ = φhₜ₋₁ + σeₜ is stationary, φ ~ N(0.9, 0.2²) and
    σ² ~ IG(5, 0.04). Scales, Σ and responses are stated at the sample's typical volatility: the
    geometric mean of exp(hₜ/2) counts as 1. A prior's default scales are robust to outliers.

    Parameters
    ----------
    fat_tails : bool
        Whether λₜ ~ IG(d/2, d/2), with d uniform on (2, 100), which makes the errors Student-t.
        Otherwise λₜ = 1.
    common : bool
        Whether one sₜ scales all shocks. Otherwise each shock has such a process of its own, and
        the data tell apart those whose volatilities move differently.
    """

    fat_tails: bool = True
    _: KW_ONLY
    common: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "fat_tails", flag("fat_tails", self.fat_tails))
        object.__setattr__(self, "common", flag("common", self.common))

    def _fit(self, design: Design) -> FittedVolatility:
        if len(design.y) < FEWEST_DATES:
            raise InputError(
                f"Stochastic volatility needs at least {FEWEST_DATES} observations, and the lags "
                f"leave {len(design.y)}. Use a longer sample."
            )
        path, outliers = first_guess(design)
        if self.common:
            return StochasticScales(self.fat_tails, path, outliers)
        refuse_long_runs(design)
        guess = np.exp((path + outliers * self.fat_tails) / 2)
        regimes = np.zeros(len(path), dtype=np.int64)
        return OwnPaths(guess, self.fat_tails, regimes, ["all dates"], 1.0, path, outliers)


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

    def law(self) -> Law:
        return Autoregressive(len(self.path))

    def scales(self, values: Array, latent: Array) -> Array:
        return self.law().scales(values, latent)

    def calm_scales(self) -> Array:
        return np.exp((self.path + self.outliers) / 2)

    def prior_weight(self, values: Array) -> float:
        return float(values[0])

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
        return _future_scales(past, past.seen < len(self.path), steps, rng)


@dataclass(frozen=True, eq=False)
class OwnPaths(OwnScales):
    """A shock's row of the latent state goes on with φ, σ² and h, for which there is one regime.

    `path` and `outliers` are a first guess at h and log λ.
    """

    kind = "own paths"
    has_level = True
    df_power = 1.0

    path: Array
    outliers: Array

    def describe(self) -> str:
        return f"Stochastic{' with fat tails' * self.fat_tails}, by shock"

    def first_latent(self) -> Array:
        return np.concatenate([super().first_latent(), _START[:2], self.path])

    def within(self, part: Design, first: int) -> FittedVolatility:
        return Stochastic(self.fat_tails, common=False)._fit(part)

    def calm_scales(self) -> Array:
        return np.exp((self.path + self.outliers) / 2)

    def hyperparameters(self, values: Array, latent: Array) -> dict[str, Array | float]:
        df, _, phi, variance = latent[:, len(self.path) : -len(self.path)].T
        level = latent[:, -len(self.path) :].mean(axis=1)
        return {
            "volatility_persistence": phi,
            "volatility_variance": variance,
            **({DF: df} if self.fat_tails else {}),
            "volatility_level": level,
            "volatility_last": latent[:, -1] - level,
        }

    def watched(self, values: Array, latent: Array) -> Array:
        nobs = len(self.path)
        logs = np.log(latent[:, : nobs : 1 + nobs // _WATCHED_DATES])
        return np.column_stack([logs, *self.hyperparameters(values, latent).values()])

    def future_scales(self, past: Past, steps: int, rng: np.random.Generator) -> Array:
        return _future_scales(past, past.seen < len(self.path), steps, rng)


def _future_scales(past: Past, inside: bool, steps: int, rng: np.random.Generator) -> Array:
    """Continue one process, or one for each shock, from the sample's end or from `inside` it."""

    def draws(name: str) -> Array:
        values = past.unknowns[f"volatility_{name}"]
        return values.reshape(len(values), -1)

    level, phi, variance = map(draws, ("level", "persistence", "variance"))
    df = draws("df") if DF in past.unknowns else None
    h = level + draws("last")
    if inside:  # the sampled path has seen the later data
        squares = np.square(past.shocks(min(past.seen, FILTERED_DATES)))
        squares = squares.reshape(*squares.shape[:2], h.shape[1], -1)
        summed = squares.sum(axis=3) * np.exp(level)[:, None]
        h = rng.normal(*filtered_log_variance(summed, squares.shape[3], phi, variance, df))
    return np.exp((_continued(h, phi, variance, df, steps, rng) - level[:, None]) / 2)


def _continued(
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
