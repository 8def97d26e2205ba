"""Models of a scale that is common to all errors at a date."""

from signsvar.volatility.base import Volatility
from signsvar.volatility.fixed import Fixed
from signsvar.volatility.pandemic import Pandemic
from signsvar.volatility.registry import from_tree as from_tree
from signsvar.volatility.stochastic import Stochastic

__all__ = ["Fixed", "Pandemic", "Stochastic", "Volatility"]
