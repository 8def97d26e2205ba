"""What zeros, max-share shocks, instruments and narrative weights cost."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import cases, models, published
from benchmarks.cases import Case
from signsvar import Restrictions, SignSVAR, datasets, priors


def us_zeros() -> Case:
    """Twenty impact zeros on five shocks, no two of which have the same ones."""
    case = cases.us()
    slow = {
        "monetary": ["government_spending", "tfp", "exports", "residential_investment", "imports"],
        "financial": ["government_spending", "tfp", "real_wage", "productivity"],
        "sentiment": ["tfp", "productivity", "government_spending", "oil_price"],
        "oil": ["government_spending", "federal_receipts", "housing_starts", "exports"],
        "labor_supply": ["tfp", "oil_price", "dollar"],
    }
    restrictions = case.restrictions
    for shock, variables in slow.items():
        restrictions = restrictions.zero(shock, variables)
    return replace(case, restrictions=restrictions)


def six_shocks() -> Case:
    """Six US series and six shocks, under impact zeros, long-run zeros and signs."""
    levels = datasets.large_us.load_pandas().data.loc[:"2019Q4"]
    growth = levels[["gdp", "gdp_deflator", "sp500", "oil_price"]].diff()
    data = growth.join(levels[["fed_funds", "unemployment"]]).dropna()
    table = {
        "supply": {"gdp": "+", "gdp_deflator": "-", "oil_price": "+", "unemployment": "-"},
        "demand": {"gdp": "+", "gdp_deflator": "+", "fed_funds": "+", "unemployment": "-"},
        "monetary": {"gdp": 0, "gdp_deflator": 0, "fed_funds": "+", "sp500": "-"},
        "oil": {"gdp": "-", "gdp_deflator": "+", "oil_price": "+", "unemployment": "+"},
        "financial": {"gdp": 0, "fed_funds": "+", "sp500": "+"},
        "labor": {"gdp": "+", "gdp_deflator": "-", "unemployment": "+"},
    }
    restrictions = (
        Restrictions(table).zero("demand", "gdp", "long-run").zero("monetary", "gdp", "long-run")
    )
    return Case(SignSVAR(data, 4), priors.Minnesota(0.2, stationary=True), restrictions, 12)


def us_instrument() -> Case:
    """Nine shocks by signs, and the tenth by one draw of itself with three parts of noise."""
    case = cases.us()
    drawn = case.fit(chains=1, draws=500)
    shock = drawn.shocks().draws[0, -1, :, 9]
    noise = np.random.default_rng(0).standard_normal(len(shock))
    proxy = pd.Series(shock + np.sqrt(3) * noise, drawn.resid.index, name="proxy")
    restrictions = datasets.large_us.restrictions(9).instrument(proxy, {"sentiment": "+"})
    return replace(case, restrictions=restrictions)


def us_max_share(**span: Any) -> Case:
    """The one shock that explains the most of unemployment."""
    restrictions = Restrictions().max_share("main", "unemployment", **span)
    return replace(cases.us(), restrictions=restrictions)


MODELS: dict[str, Callable[[], Case]] = {
    "US, ten shocks with 20 impact zeros": us_zeros,
    "US, nine shocks by signs and one by an instrument": us_instrument,
    "Six variables, six shocks: impact and long-run zeros, and signs": six_shocks,
    "US, one max-share shock over 20 quarters": partial(us_max_share, periods=20),
    "US, one max-share shock over business cycles": partial(us_max_share, cycle=(6, 32)),
}
PUBLISHED: dict[str, Callable[[], Case]] = {
    "Optimism, one zero": published.optimism,
    "Policy rule, two structural zeros": published.policy_rule,
    "Gertler and Karadi, one instrument": published.gertler_karadi,
    "Monetary policy, eight narrative dates": published.eight_dates,
}


def main() -> None:
    models.start_table()
    for name, build in (MODELS | (PUBLISHED if published.folder() else {})).items():
        models.show(name, build())
