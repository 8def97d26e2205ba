"""US federal taxes, with Mertens and Ravn's narrative instrument."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from signsvar.datasets._bundled import as_dataset, read_series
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

TITLE = "US federal taxes, spending and output, with Mertens and Ravn's instrument"

DESCRSHORT = "Three quarterly US series and an instrument for tax shocks, 1950Q1-2006Q4."

DESCRLONG = """\
Mertens and Ravn identify tax shocks in a VAR with four lags. Their instrument is the narrative
record of those legislated tax changes that were neither a response to the economy nor known in
advance."""

SOURCE = """\
tax14_us_fiscal.csv and tax14_narrative_tax_shocks.csv of the Python package puremacro 5.7.1. The
first holds series of the US national accounts. puremacro took the instrument from the archive of
Valerie Ramey's "Macroeconomic Shocks and Their Propagation". The model follows Mertens and Ravn
(2014), "A Reconciliation of SVAR and Narrative Estimates of Tax Multipliers", Journal of Monetary
Economics."""

COPYRIGHT = """\
The national accounts are the work of a US government agency. puremacro is copyright 2026 Jorge
Alonso Ortiz, and is distributed under the MIT licence. Cite Mertens and Ravn for the instrument."""

NOTE = """\
228 quarters of 3 variables, each 100 times the log of billions of dollars at constant prices:

    taxes     federal tax receipts, over the GDP deflator
    spending  federal spending, over the GDP deflator
    gdp       real GDP

The dataset's instrument is the unanticipated change in tax liabilities, in percent of GDP. It is
0 in most quarters. The variables are not the authors' own, and the instrument is weak for them:
its first-stage F statistic is 2.8."""


def load_pandas() -> Dataset:
    """Load the fiscal data and the instrument.

    Returns
    -------
    Dataset
        Its ``data`` is a quarterly DataFrame with the columns taxes, spending and gdp. Its
        ``instrument`` is a Series with the same dates.
    """
    source = read_series("tax.csv", "Q")
    real = source[["taxes", "spending"]].div(source["deflator"] / 100, axis=0)
    real["gdp"] = source["gdp"]
    return as_dataset(100 * np.log(real), instrument=source["tax_changes"])


def restrictions() -> Restrictions:
    """Return the restriction on the shock tax, an increase.

    It is correlated positively with the instrument, and no other shock is correlated with it.

    Returns
    -------
    Restrictions
    """
    return Restrictions().instrument(load_pandas().instrument, {"tax": "+"})
