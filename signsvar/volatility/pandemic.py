"""The volatility of Lenza and Primiceri (2022)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from signsvar._ext.latent.laws import Burst, Law
from signsvar._typing import Array
from signsvar.data.dates import show
from signsvar.data.design import Design
from signsvar.exceptions import InputError
from signsvar.numerics.bounded import Bounded, Density
from signsvar.volatility.base import Constant, FittedVolatility, Past, Volatility

_SCALE = Density(1.0, 500.0, power=-2)
#: The beta density with a mode of 0.8 and a standard deviation of 0.2.
_DECAY = Density(0.005, 0.995, power=2.036, complement_power=0.509)


@dataclass(frozen=True)
class Pandemic(Volatility):
    """A burst of volatility at a known date, which then fades (Lenza and Primiceri 2022).

    The scale is 1 before `start`. The first three periods from `start` have scales of their own,
    and after that the excess over 1 shrinks by a factor ρ each period. The three scales have the
    prior density s⁻² on [1, 500], and ρ has a beta prior with its mode at 0.8. A prior's default
    scales come from the data before `start`.

    Parameters
    ----------
    start : date or label
        The first period of high volatility. ``"2020-03"`` serves monthly and quarterly data.

    Examples
    --------
    >>> from signsvar import volatility
    >>> volatility.Pandemic("2020-03")
    Pandemic(start='2020-03')
    """

    start: Any

    def _fit(self, design: Design) -> FittedVolatility:
        row = design.locate(self.start)
        if row == 0:
            raise InputError(
                f"The pandemic starts at {self.start!r}, the first date of the estimation sample, "
                "which leaves no normal times to compare it with. Use data that start earlier."
            )
        return PandemicScales(row, len(design.y), show(design.sample_index[row]))


@dataclass(frozen=True, eq=False)
class PandemicScales(FittedVolatility):
    """The values are the three scales and then ρ."""

    kind = "pandemic"

    first: int
    nobs: int
    date: str

    def describe(self) -> str:
        return f"Pandemic from {self.date}"

    @property
    def known_dates(self) -> int:
        return self.first

    @property
    def parameters(self) -> Bounded:
        return Bounded.of(*[("pandemic_scales", 10.0, _SCALE)] * 3, ("pandemic_decay", 0.7, _DECAY))

    def law(self) -> Law:
        return Burst(self.nobs, self.first)

    def scales(self, values: Array, latent: Array) -> Array:
        return self.law().scales(values, latent)

    def calm_scales(self) -> Array:
        return np.where(np.arange(self.nobs) < self.first, 1.0, np.inf)

    def hyperparameters(self, values: Array, latent: Array) -> dict[str, Array | float]:
        return {"pandemic_scales": values[:3], "pandemic_decay": values[3]}

    def within(self, part: Design, first: int) -> FittedVolatility:
        row, nobs = self.first - first, len(part.y)
        return PandemicScales(row, nobs, self.date) if 0 < row < nobs else Constant(nobs)

    def future_scales(self, past: Past, steps: int, rng: np.random.Generator) -> Array:
        reached = past.seen - self.first
        if reached <= 0:
            return super().future_scales(past, steps, rng)
        peaks, decay = past.unknowns["pandemic_scales"], past.unknowns["pandemic_decay"]
        if past.seen < self.nobs:  # the scale of a date still to come has only its prior
            unseen = 1 / rng.uniform(1 / _SCALE.upper, 1 / _SCALE.lower, peaks.shape)
            peaks = np.where(np.arange(3) < reached, peaks, unseen)
        since = reached + np.arange(steps)
        excess = (peaks[:, np.minimum(since, 2)] - 1) * decay[:, None] ** np.maximum(since - 2, 0)
        return 1 + excess[..., None]
