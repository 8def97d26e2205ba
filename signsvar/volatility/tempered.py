"""What lies between constant scales and a model of volatility, for its marginal likelihood."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtr, ndtri

from signsvar._ext.latent.laws import Law, Tempered
from signsvar._ext.moves.log_variance import LogVariance
from signsvar._typing import Array
from signsvar.volatility.base import Proposal
from signsvar.volatility.own_scales import DF_BOUNDS, OwnScales
from signsvar.volatility.stochastic import PRIOR, StochasticScales, _propose

#: The rounds of the kernel's large move in one sweep.
ROUNDS = 2


def draw_own_row(volatility: OwnScales, rng: np.random.Generator) -> Array:
    """Draw one shock's parameters from their prior. The scales in its row are left at 1."""
    nobs = len(volatility.regimes)
    logs = rng.normal(0, volatility.spread, len(volatility.labels))
    logs -= logs[volatility.regimes].mean()
    if not volatility.has_level:
        return np.concatenate([np.ones(nobs), [np.exp(rng.uniform(*np.log(DF_BOUNDS)))], logs])
    return np.concatenate([np.ones(nobs), [rng.uniform(*DF_BOUNDS)], logs, *_process(nobs, rng)])


def _process(nobs: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Draw φ and σ², and h."""
    mean, deviation, shape, scale = PRIOR[:4]
    phi = mean + deviation * ndtri(rng.uniform(*ndtr((np.array([-1, 1]) - mean) / deviation)))
    variance = scale / rng.gamma(shape)
    h = rng.normal(0, math.sqrt(variance), nobs)
    h[0] /= math.sqrt(1 - phi**2)
    for t in range(1, nobs):
        h[t] += phi * h[t - 1]
    return np.array([phi, variance]), h


@dataclass(frozen=True, eq=False)
class TemperedScales(StochasticScales):
    """The likelihood of `n` variables has the power b, and that at h = 0 and λ = 1 has the rest.

    The latent state ends with b. The `scales` are those that weigh the dates as this product does.
    """

    n: int

    def first_latent(self) -> Array:
        return np.append(super().first_latent(), 1)

    def draw(self, rng: np.random.Generator, temper: float) -> tuple[Array, Array]:
        """Draw the values and the latent state from their prior, but for λ = 1."""
        parameters, h = _process(len(self.path), rng)
        latent = np.r_[parameters, rng.uniform(*DF_BOUNDS), h - h.mean(), np.zeros_like(h), temper]
        return np.exp([h.mean()]), latent

    def law(self) -> Law:
        return Tempered(len(self.path), self.n)

    def proposals(self, rng: np.random.Generator, n: int) -> list[Proposal]:
        own, own_squares = np.empty(3 + 2 * len(self.path)), np.empty(len(self.path))
        kernel = LogVariance(rng.bit_generator, n, self.fat_tails, PRIOR, own, own_squares)

        def large(values: Array, latent: Array, squares: Array) -> float:
            kernel.n, move = n * latent[-1], partial(kernel.renew, ROUNDS)
            return _propose(move, own, own_squares, values, latent[:-1], squares * latent[-1])

        return [large]

    def anneal(
        self, temper: float, values: Array, latent: Array, squares: Array, rng: np.random.Generator
    ) -> float:
        """Change b and draw λ afresh. Return the change in the log density without λ."""
        nobs, level, df = len(self.path), values[0], latent[2]
        ratios = squares * np.exp(-latent[3 : 3 + nobs])
        constant = (self.n * nobs * math.log(level) - level * squares.sum()) / 2

        def log_density(b: float) -> float:
            if not self.fat_tails:
                return (1 - b) * constant - b * ratios.sum() / 2
            half = (df + b * self.n) / 2
            each = math.lgamma(half) - b * self.n / 2 * math.log(df / 2)
            return (1 - b) * constant + nobs * each - half * np.log1p(b * ratios / df).sum()

        before, latent[-1] = latent[-1], temper
        if self.fat_tails:
            outliers = (df + temper * ratios) / rng.chisquare(df + temper * self.n, nobs)
            latent[3 + nobs : -1] = np.log(outliers)
        return float(log_density(temper) - log_density(before))
