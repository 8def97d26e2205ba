"""Models of the errors' scales: one for all shocks at a date, or one for each."""

from signsvar.volatility.base import Volatility
from signsvar.volatility.fat_tails import FatTails
from signsvar.volatility.fixed import Fixed
from signsvar.volatility.pandemic import Pandemic
from signsvar.volatility.regimes import Regimes
from signsvar.volatility.registry import from_tree as from_tree
from signsvar.volatility.stochastic import Stochastic

__all__ = ["FatTails", "Fixed", "Pandemic", "Regimes", "Stochastic", "Volatility"]
