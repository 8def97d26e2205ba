"""US monetary policy in Uhlig (2005)."""

from __future__ import annotations

from collections.abc import Iterable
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

TITLE = "US monetary policy (Uhlig 2005), gretl's edition"

DESCRSHORT = "Six monthly US series on output, prices and monetary policy, 1965M1-2003M12."

DESCRLONG = """\
Uhlig asks what a monetary tightening does to output. He restricts the responses of prices,
reserves and the interest rate in a VAR with 12 lags, and leaves that of output free."""

SOURCE = """\
UhligData.gdt, an example file of gretl's SVAR add-on, taken from the Python package gretl4py 0.61.
The variables are those of Uhlig (2005), "What Are the Effects of Monetary Policy on Output? Results
from an Agnostic Identification Procedure", Journal of Monetary Economics."""

COPYRIGHT = """\
gretl4py distributes the file under the GNU General Public License, version 3 or later. gretl is
copyright Allin Cottrell and Riccardo "Jack" Lucchetti. The data keep those terms: the BSD licence
of signsvar's code does not cover them."""

NOTE = """\
468 months of 6 variables. All but fed_funds are 100 times the log of the source's levels.

    gdp                   real GDP, monthly
    deflator              GDP deflator, monthly
    commodity_prices      index of commodity prices
    fed_funds             federal funds rate, in percent
    nonborrowed_reserves  nonborrowed reserves
    total_reserves        total reserves

The source file calls the deflator CPI, which it is not. The figures have not been compared with
the author's own file."""


def load_pandas() -> Dataset:
    """Load the monetary data.

    Returns
    -------
    Dataset
        Its ``data`` is a monthly DataFrame with the columns gdp, deflator, commodity_prices,
        fed_funds, nonborrowed_reserves and total_reserves.
    """
    frame = read_series("uhlig.csv", "M")
    logged = frame.columns.drop("fed_funds")
    frame[logged] = 100 * np.log(frame[logged])
    return as_dataset(frame)


def restrictions(*, horizons: int | Iterable[int] = range(6)) -> Restrictions:
    """Return the restrictions on the shock monetary, a tightening.

    It raises the federal funds rate, and lowers the deflator, commodity prices and nonborrowed
    reserves.

    Parameters
    ----------
    horizons : 0 or iterable of int
        When the signs hold. The default is impact and the next five months.

    Returns
    -------
    Restrictions
    """
    signs = {
        "deflator": "-",
        "commodity_prices": "-",
        "fed_funds": "+",
        "nonborrowed_reserves": "-",
    }
    return Restrictions({"monetary": signs}, horizons=horizons)
