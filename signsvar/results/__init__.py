"""The results of a fit, and the outputs computed from them."""

from signsvar.results.irf import ImpulseResponses, MedianTarget
from signsvar.results.output import Band, Output
from signsvar.results.results import SignSVARResults

__all__ = ["Band", "ImpulseResponses", "MedianTarget", "Output", "SignSVARResults"]
