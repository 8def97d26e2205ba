"""Bayesian structural VARs identified by sign restrictions.

The public interface is what this module, `priors`, `volatility`, `datasets`, `results` and
`exceptions` list in `__all__`. Every other module is private and may change.
"""

from signsvar import datasets, exceptions, priors, volatility
from signsvar.model import SignSVAR
from signsvar.outputs.forecasts.scenario import Scenario
from signsvar.restrictions import Restrictions
from signsvar.results import SignSVARResults

__version__ = "0.1.0"

__all__ = [
    "Restrictions",
    "Scenario",
    "SignSVAR",
    "SignSVARResults",
    "datasets",
    "exceptions",
    "priors",
    "volatility",
]
