"""Shocks with scales of their own, where the data speak about the rotation."""

import time
import warnings
from dataclasses import replace

from statsmodels.tsa.seasonal import STL

from benchmarks import cases
from benchmarks.measures import judge, timed_fit, yardstick
from benchmarks.tables import header, rounded, row
from signsvar import Restrictions, SignSVAR, datasets, priors, volatility
from signsvar.exceptions import ConvergenceWarning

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


def us(model: volatility.Volatility, adjusted: bool = False) -> cases.Case:
    """The ten-shock model. If `adjusted`, the federal surplus has lost its seasonal swings."""
    data = datasets.large_us.load_pandas().data.loc[:"2019Q4"].copy()
    if adjusted:
        parts = STL(data["federal_surplus"].to_numpy(), 4, seasonal=9, robust=True).fit()
        data["federal_surplus"] -= parts.seasonal
    return replace(cases.us(), model=SignSVAR(data, 5, volatility=model))


def show(fits: dict[str, cases.Case]) -> None:
    """Fit each once on all cores. The yardsticks are of processor time."""
    header(
        "Model", "Fit (s)", "Effective draws", "R-hat", "Yardsticks a draw", "Convergence warning"
    )
    for name, case in fits.items():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            begun = time.process_time()
            results, seconds = timed_fit(case, n_jobs=None)
            spent = time.process_time() - begun
        found = judge(case, results, seconds)
        warned = any(one.category is ConvergenceWarning for one in caught)
        cost = rounded(spent / found.effective / yardstick(case))
        figures = f"{found.effective:,.0f}", f"{found.rhat:.3f}", cost
        row(name, rounded(seconds), *figures, "yes" if warned else "none")


def main() -> None:
    regimes = us(volatility.Regimes(["1984Q1", "2007Q4"]))
    show(
        {
            "Eight monthly series, eight regimes and fat tails": monthly(),
            "US, ten shocks, three regimes": regimes,
            "US, ten shocks, `FatTails`": us(volatility.FatTails()),
            "The same, with the surplus seasonally adjusted": us(volatility.FatTails(), True),
        }
    )
