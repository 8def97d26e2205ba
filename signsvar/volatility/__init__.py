"""Models of a scale that is common to all errors at a date."""

from signsvar.volatility.base import Volatility
from signsvar.volatility.registry import from_tree as from_tree

__all__ = ["Volatility"]
