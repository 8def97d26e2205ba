"""The plain records that a fit leaves behind."""

from signsvar.record.fit import Fit

__all__ = ["Fit"]
