"""The 35-variable US economy of Chan, Matthes and Yu."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from signsvar._checks import flag, whole_number
from signsvar.datasets._bundled import as_dataset, read_csv, read_series
from signsvar.restrictions import Restrictions

if TYPE_CHECKING:
    from statsmodels.datasets.utils import Dataset

__all__ = [
    "COPYRIGHT",
    "DESCRLONG",
    "DESCRSHORT",
    "NOTE",
    "SOURCE",
    "TITLE",
    "load_pandas",
    "restrictions",
]

TITLE = "Large US macroeconomic and financial data (Chan, Matthes and Yu)"

DESCRSHORT = "35 quarterly US series, 1976Q3-2020Q3."

DESCRLONG = """\
National accounts, prices, the labour market, interest rates and asset prices. Chan, Matthes and Yu
identify eight shocks in them by signs and rankings. Arias, Rubio-Ramírez, Rudolf and Shin add two
more in "Large SVARs"."""

SOURCE = """\
data35_1975.csv in Joshua Chan's bvar-toolkit. Most of the series come from FRED, the database of
the Federal Reserve Bank of St. Louis. The restrictions are those tabulated in "Large SVARs"."""

COPYRIGHT = """\
bvar-toolkit is copyright 2026 Joshua C. C. Chan. It says that its MIT licence covers the code, so
the licence of its data file is unconfirmed. The S&P 500, Moody's Aaa and Baa yields and the
University of Michigan's consumer sentiment belong to their publishers, whose terms apply. The BSD
licence of signsvar's code does not cover the data."""

NOTE = """\
177 quarters of 35 variables, transformed as in the source. These 15 are not in logs:

    federal_surplus, real_wage, productivity, tfp (a growth rate, adjusted for utilisation),
    unemployment, capacity_utilization, consumer_sentiment, fed_funds, treasury_3m, treasury_2y,
    treasury_5y, treasury_10y, prime_rate, aaa_yield, baa_yield

The other 20 are 100 times the log:

    gdp, consumption, residential_investment, nonresidential_investment, exports, imports,
    government_spending, federal_receipts, gdp_deflator, pce_prices, core_pce_prices, cpi,
    core_cpi, employment, industrial_production, housing_starts, disposable_income, dollar, sp500,
    oil_price

"Large SVARs" stops before the pandemic: data.loc[:"2019Q4"] with five lags gives its 169
observations.

The source misdates aaa_yield: each quarter shows the yield of three quarters later. Its changes
have a correlation of 0.11 with those of baa_yield, and 0.87 once the dates are put right. It is
loaded as published, so that published results replicate. For new work pass redate_aaa=True.

The table of restrictions has 130 entries, and "Large SVARs" counts 129. One is redundant: the
investment shock raises GDP, and nonresidential investment by more, so it raises the latter."""


def load_pandas(*, redate_aaa: bool = False) -> Dataset:
    """Load the US data.

    Parameters
    ----------
    redate_aaa : bool
        Whether to correct ``aaa_yield``, which the source dates three quarters too early.

    Returns
    -------
    Dataset
        Its ``data`` is a DataFrame of 177 quarters and 35 variables, which ``NOTE`` lists.
    """
    frame = read_series("large_us.csv", "Q")
    redated = frame.pop("aaa_yield_redated")
    if flag("redate_aaa", redate_aaa):
        frame["aaa_yield"] = redated
    return as_dataset(frame)


def restrictions(shocks: int = 10, *, horizons: int | Iterable[int] = 0) -> Restrictions:
    """Return the sign and ranking restrictions on the first `shocks` shocks.

    Parameters
    ----------
    shocks : int
        How many to identify, of demand, investment, financial, monetary, government, technology,
        labor_supply, wage_bargaining, oil and sentiment. The first eight are those of Chan,
        Matthes and Yu.
    horizons : 0 or iterable of int
        When the signs and rankings hold. The published scheme restricts impact only.

    Returns
    -------
    Restrictions
    """
    table = read_csv("large_us_restrictions.csv")
    count = whole_number("shocks", shocks, 1, table.shape[1])
    return Restrictions(table.iloc[:, :count], horizons=horizons)
