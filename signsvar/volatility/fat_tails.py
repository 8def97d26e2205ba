"""Independent Student-t shocks."""

from dataclasses import dataclass

from signsvar.data.design import Design
from signsvar.volatility.base import FittedVolatility, Volatility
from signsvar.volatility.regimes import Regimes


@dataclass(frozen=True)
class FatTails(Volatility):
    """Independent Student-t shocks, each with degrees of freedom of its own.

    A shock's variance at each date is IG(d/2, d/2), with d log-uniform on (2, 100). The data then
    tell apart all shocks but those that are nearly normal, and the restrictions name them.
    Responses are to a shock of scale 1, whose variance is d/(d − 2).
    """

    def _fit(self, design: Design) -> FittedVolatility:
        return Regimes([], fat_tails=True)._fit(design)
