"""What the models in which each shock has scales of its own have in common."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from signsvar._typing import Array
from signsvar.data.design import Design
from signsvar.volatility.base import FittedVolatility, Past
from signsvar.volatility.first_guess import FEWEST_DATES, FIRST_DF, first_guess
from signsvar.volatility.standstill import warn_of_standstills

#: The names under which draws are stored, with the axes (regime, shock) and (shock,).
VARIANCES, DF = "regime_variances", "volatility_df"
DF_BOUNDS = (2.0, 100.0)


@dataclass(frozen=True, eq=False)
class OwnScales(FittedVolatility):
    """Variances that differ between regimes, and with `fat_tails` Student-t shocks.

    `regimes` numbers each date's regime, and `labels` names them. `guess` is a first estimate of a
    scale common to all shocks, at which the prior meets the data and the chains start.

    The latent state has one row for each shock: its scales, its degrees of freedom, and its log
    variances in the regimes.
    """

    kind = "own scales"
    by_shock = True
    #: The power of d in the prior density of log d.
    df_power: ClassVar[float] = 0.0

    guess: Array
    fat_tails: bool
    regimes: np.ndarray
    labels: list[str]
    spread: float

    @staticmethod
    def of(
        design: Design, fat_tails: bool, regimes: np.ndarray, labels: list[str], spread: float
    ) -> "OwnScales":
        warn_of_standstills(design, regimes, fat_tails)
        logs = np.zeros(len(regimes))
        if len(regimes) >= FEWEST_DATES:
            logs += np.add(*first_guess(design))
        if not fat_tails:
            logs = np.log(np.bincount(regimes, np.exp(logs)) / np.bincount(regimes))[regimes]
        guess = np.exp((logs - logs.mean()) / 2)
        return OwnScales(guess, fat_tails, regimes, labels, spread)

    def within(self, part: Design, first: int) -> FittedVolatility:
        used, regimes = np.unique(self.regimes[first : first + len(part.y)], return_inverse=True)
        return self.of(part, self.fat_tails, regimes, [self.labels[r] for r in used], self.spread)

    def describe(self) -> str:
        count = len(self.labels)
        if count == 1:
            return "Fat tails, by shock" if self.fat_tails else "1 regime"
        return f"{count} regimes{' and fat tails' * self.fat_tails}, by shock"

    @property
    def known_dates(self) -> int:
        return 0

    @property
    def tails_alone(self) -> bool:
        return self.fat_tails and len(self.labels) == 1 and not self.has_level

    def scales(self, values: Array, latent: Array) -> Array:
        return self.guess

    def first_latent(self) -> Array:
        """Return one shock's row."""
        logs = np.bincount(self.regimes, 2 * np.log(self.guess)) / np.bincount(self.regimes)
        return np.concatenate([self.guess, [FIRST_DF], logs - logs[self.regimes].mean()])

    def hyperparameters(self, values: Array, latent: Array) -> dict[str, Array | float]:
        own = latent[:, len(self.guess) :].T
        return {
            **({VARIANCES: np.exp(own[1:])} if len(self.labels) > 1 else {}),
            **({DF: own[0]} if self.fat_tails else {}),
        }

    def watched(self, values: Array, latent: Array) -> Array:
        """Return the parameters of each shock, in rows."""
        own = latent[:, len(self.guess) :]
        return np.column_stack([np.log(own[:, 0]), own[:, 1:]])

    def future_scales(self, past: Past, steps: int, rng: np.random.Generator) -> Array:
        """The regime of the last date before the origin goes on."""
        variances = np.ones((1, steps, 1))
        if len(self.labels) > 1:
            regime = self.regimes[max(past.seen - 1, 0)]
            variances = variances * past.unknowns[VARIANCES][:, [regime]]
        if self.fat_tails:
            df = past.unknowns[DF][:, None]
            variances = variances * df / rng.chisquare(df, (len(df), steps, df.shape[2]))
        return np.sqrt(variances)
