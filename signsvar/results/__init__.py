"""The results of a fit, and the outputs computed from them."""

from signsvar.order import LagOrderResults
from signsvar.results.fevd import VarianceDecomposition
from signsvar.results.forecast import Forecast, ForecastInterval, FutureShocks
from signsvar.results.historical import HistoricalDecomposition
from signsvar.results.irf import ImpulseResponses, MedianTarget
from signsvar.results.output import Band, Output
from signsvar.results.results import SignSVARResults
from signsvar.results.shocks import StructuralShocks
from signsvar.sample import Draws, Probability

__all__ = [
    "Band",
    "Draws",
    "Forecast",
    "ForecastInterval",
    "FutureShocks",
    "HistoricalDecomposition",
    "ImpulseResponses",
    "LagOrderResults",
    "MedianTarget",
    "Output",
    "Probability",
    "SignSVARResults",
    "StructuralShocks",
    "VarianceDecomposition",
]
