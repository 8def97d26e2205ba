"""Shocks with scales of their own, where the data speak about the rotation."""

import warnings
from dataclasses import replace

from benchmarks import cases, models
from signsvar import Restrictions, SignSVAR, datasets, priors, volatility
from signsvar.exceptions import IdentificationWarning

MONTHLY = ["INDPRO", "UNRATE", "PAYEMS", "CPIAUCSL", "PPICMM", "M2SL", "FEDFUNDS", "GS10"]
STARTS = ["1979-10", "1983-01", "1990-01", "2008-01", "2011-01", "2020-03", "2021-01"]


def monthly() -> cases.Case:
    """Eight FRED-MD series from 1975 to 2025, six lags, eight regimes and fat tails."""
    data = datasets.fred_md.load_pandas().data.loc["1974-07":"2025-09", MONTHLY]
    regimes = volatility.Regimes(STARTS, fat_tails=True)
    model = SignSVAR(datasets.fred_md.log_levels(data), 6, volatility=regimes)
    restrictions = (
        Restrictions({"labour": {"PAYEMS": "+", "UNRATE": "-"}, "policy": {"FEDFUNDS": "+"}})
        .variance_share("labour", "PAYEMS", 1, lower=0.4)
        .variance_share("policy", "FEDFUNDS", 1, lower=0.5)
    )
    return cases.Case(model, priors.Minnesota(), restrictions, 12)


def us(model: volatility.Volatility) -> cases.Case:
    data = datasets.large_us.load_pandas().data.loc[:"2019Q4"]
    return replace(cases.us(), model=SignSVAR(data, 5, volatility=model))


def main() -> None:
    models.start_table()
    models.show("Eight monthly series, eight regimes and fat tails", monthly())
    with warnings.catch_warnings():
        # The paper's signs fit several of the shocks that the data identify.
        warnings.simplefilter("ignore", IdentificationWarning)
        models.show("US, ten shocks, three regimes", us(volatility.Regimes(["1984Q1", "2007Q4"])))
        models.show("US, ten shocks, `FatTails`", us(volatility.FatTails()))
