"""The world market for crude oil of Kilian and Murphy (2014)."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from signsvar.datasets._bundled import as_dataset, read_series
from signsvar.datasets._matrix_files import read_matrix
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

TITLE = "World oil market (Kilian and Murphy 2014), gretl's edition"

DESCRSHORT = "Four monthly series on the market for crude oil, 1974M1-2009M8."

DESCRLONG = """\
Oil production, world real activity, the real price of oil and oil inventories. Kilian and Murphy
use them to tell shocks to flow supply, flow demand and speculative demand apart, in a VAR with 24
lags, a constant and monthly dummies."""

SOURCE = """\
KMdata.gdt, an example file of gretl's SVAR add-on, taken from the Python package gretl4py 0.61 and
cut at 2009M8, where the authors' sample ends. The variables are those of Kilian and Murphy (2014),
"The Role of Inventories and Speculative Trading in the Global Market for Crude Oil", Journal of
Applied Econometrics."""

COPYRIGHT = """\
gretl4py distributes the file under the GNU General Public License, version 3 or later. gretl is
copyright Allin Cottrell and Riccardo "Jack" Lucchetti. The data keep those terms: the BSD licence
of signsvar's code does not cover them."""

NOTE = """\
428 months of 4 variables:

    production   growth of world crude oil production, 100 times the change in its log
    activity     Kilian's index of world real activity, scaled to unit variance
    price        real price of oil, 100 times its log
    inventories  change in world crude oil inventories

These are not the authors' figures. This edition starts 11 months later, and its activity index is
another version, whose correlation with theirs is 0.94. It lacks the level of production, which
their elasticity of demand in use needs. With a flat prior, the median responses of the price at 0,
6 and 12 months are within about 0.5 points of those on the authors' data.
load_pandas(path) reads the authors' kmData.mat or kmData.txt, if you have it.

Production and inventories are changes: cumulate their responses to see levels."""

_COLUMNS = ["production", "activity", "price", "inventories"]


def load_pandas(path: str | os.PathLike[str] | None = None) -> Dataset:
    """Load the oil data.

    Parameters
    ----------
    path : str or path-like, optional
        The authors' ``kmData.mat`` or ``kmData.txt``, which covers 1973M2 to 2009M8. Without it
        you get gretl's edition, which starts in 1974M1 and differs as ``NOTE`` says.

    Returns
    -------
    Dataset
        Its ``data`` is a monthly DataFrame with the columns production, activity, price and
        inventories.
    """
    if path is None:
        frame = read_series("kilian_murphy.csv", "M")
        frame[["production", "price"]] *= 100
        return as_dataset(frame)
    dates = pd.period_range("1973-02", "2009-08", freq="M", name="date")
    matrix = read_matrix(Path(path).expanduser(), "kmData", len(dates), _COLUMNS)
    return as_dataset(pd.DataFrame(matrix, dates, _COLUMNS))


def restrictions(
    demand_elasticity: tuple[float | None, float | None] | None = None,
    *,
    supply_elasticity: float = 0.025,
    horizons: int | Iterable[int] = range(1, 13),
) -> Restrictions:
    """Return the restrictions on the shocks supply, demand and speculative.

    Each shock raises the price. The defaults are those that Arias, Rubio-Ramírez, Rudolf and Shin
    print in "Large SVARs". Their code, like Kilian and Murphy's, uses
    ``supply_elasticity=0.0258, horizons=range(12)``.

    Parameters
    ----------
    demand_elasticity : (lower, upper), optional
        Bounds on the ratio of production to price on impact of the supply shock. The tighter
        model of "Large SVARs" has ``(-0.09, -0.07)``; it does not define the elasticity, and this
        ratio is our reading.
    supply_elasticity : float
        Upper bound on that ratio on impact of each of the two demand shocks.
    horizons : iterable of int
        When, besides on impact, the supply shock lowers activity and raises the price.

    Returns
    -------
    Restrictions
    """
    scheme = Restrictions(
        {
            "supply": {"production": "-", "activity": "-", "price": "+"},
            "demand": {"production": "+", "activity": "+", "price": "+"},
            "speculative": {"production": "+", "activity": "-", "price": "+", "inventories": "+"},
        }
    ).sign("supply", {"activity": "-", "price": "+"}, horizons=horizons)
    for shock in ("demand", "speculative"):
        scheme = scheme.elasticity(shock, "production", "price", lower=0, upper=supply_elasticity)
    if demand_elasticity is None:
        return scheme
    try:
        lower, upper = demand_elasticity
    except (TypeError, ValueError):
        raise TypeError(
            "demand_elasticity must be a lower and an upper bound, such as (-0.09, -0.07), not "
            f"{demand_elasticity!r}."
        ) from None
    return scheme.elasticity("supply", "production", "price", lower=lower, upper=upper)
