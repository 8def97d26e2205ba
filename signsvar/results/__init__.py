"""The results of a fit, and the outputs computed from them."""

from signsvar.diagnostics.residual_checks import ResidualCheck
from signsvar.outputs.baseline import Baseline
from signsvar.outputs.counterfactual import Counterfactual
from signsvar.outputs.equations import StructuralEquations
from signsvar.outputs.fevd import VarianceDecomposition
from signsvar.outputs.forecasts.forecast import Forecast, ForecastInterval, FutureShocks
from signsvar.outputs.historical import HistoricalDecomposition
from signsvar.outputs.irf import ImpulseResponses
from signsvar.outputs.long_run import LongRunResponses
from signsvar.outputs.missing_values import MissingValues
from signsvar.outputs.nowcast import Nowcast
from signsvar.outputs.output import Band, Output
from signsvar.outputs.representative import JointCredibleSet, MedianTarget
from signsvar.outputs.shocks import StructuralShocks
from signsvar.outputs.steady_state import LongRunMeans
from signsvar.outputs.volatility import VolatilityPath
from signsvar.record.sample import Draws, Probability
from signsvar.results.results import SignSVARResults
from signsvar.studies.backtest import Backtest
from signsvar.studies.bayes_factor.estimate import BayesFactor
from signsvar.studies.identified_set import IdentifiedSet
from signsvar.studies.lag_order import LagOrderResults

__all__ = [
    "Backtest",
    "Band",
    "Baseline",
    "BayesFactor",
    "Counterfactual",
    "Draws",
    "Forecast",
    "ForecastInterval",
    "FutureShocks",
    "HistoricalDecomposition",
    "IdentifiedSet",
    "ImpulseResponses",
    "JointCredibleSet",
    "LagOrderResults",
    "LongRunMeans",
    "LongRunResponses",
    "MedianTarget",
    "MissingValues",
    "Nowcast",
    "Output",
    "Probability",
    "ResidualCheck",
    "SignSVARResults",
    "StructuralEquations",
    "StructuralShocks",
    "VarianceDecomposition",
    "VolatilityPath",
]
