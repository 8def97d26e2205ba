"""The results of a fit, and the outputs computed from them."""

from signsvar.identified_set import IdentifiedSet
from signsvar.outputs.fevd import VarianceDecomposition
from signsvar.outputs.forecast import Forecast, ForecastInterval, FutureShocks
from signsvar.outputs.historical import HistoricalDecomposition
from signsvar.outputs.irf import ImpulseResponses, MedianTarget
from signsvar.outputs.lag_order import LagOrderResults
from signsvar.outputs.output import Band, Output
from signsvar.outputs.shocks import StructuralShocks
from signsvar.record.sample import Draws, Probability
from signsvar.results.results import SignSVARResults

__all__ = [
    "Band",
    "Draws",
    "Forecast",
    "ForecastInterval",
    "FutureShocks",
    "HistoricalDecomposition",
    "IdentifiedSet",
    "ImpulseResponses",
    "LagOrderResults",
    "MedianTarget",
    "Output",
    "Probability",
    "SignSVARResults",
    "StructuralShocks",
    "VarianceDecomposition",
]
