"""Models whose posterior moves: sampled volatility, hyperparameters and missing values."""

from dataclasses import replace

from benchmarks import cases, models
from signsvar import Restrictions, SignSVAR, datasets, priors, volatility

MONTHLY = ["UNRATE", "PAYEMS", "INDPRO", "DPCERA3M086SBEA", "CPIAUCSL", "PCEPI", "FEDFUNDS"]


def monthly() -> cases.Case:
    """Seven FRED-MD series from 1988 on, 13 lags, the pandemic and the gap of October 2025."""
    data = datasets.fred_md.log_levels(datasets.fred_md.load_pandas().data.loc["1988-12":, MONTHLY])
    model = SignSVAR(data, 13, volatility=volatility.Pandemic("2020-03"), missing="sample")
    signs = {
        "demand": {"INDPRO": "+", "UNRATE": "-", "CPIAUCSL": "+", "FEDFUNDS": "+"},
        "supply": {"INDPRO": "+", "CPIAUCSL": "-"},
    }
    return cases.Case(model, priors.Minnesota("sample"), Restrictions(signs), 12)


def us(model: volatility.Volatility) -> cases.Case:
    """The ten-shock US model through 2020Q3, with a sampled tightness."""
    data = datasets.large_us.load_pandas().data.loc[:"2020Q3"]
    prior = priors.Minnesota("sample")
    return replace(cases.us(), model=SignSVAR(data, 5, volatility=model), prior=prior)


def steady(case: cases.Case) -> cases.Case:
    """A US model with a prior on where unemployment and the policy rate settle."""
    means = {"unemployment": 5, "fed_funds": 4}
    return replace(case, prior=priors.SteadyState(means, 1, base=case.prior))


def main() -> None:
    models.start_table()
    models.show("US, ten shocks, `SteadyState`", steady(cases.us()))
    models.show("Seven monthly series, `Pandemic` and gaps", monthly())
    models.show("US, ten shocks, `Pandemic`", us(volatility.Pandemic("2020-03")))
    models.show("US, ten shocks, `Stochastic`", us(volatility.Stochastic()))
