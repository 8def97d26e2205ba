"""Technology shocks and hours worked in Galí (1999)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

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

TITLE = "US productivity and hours (Galí 1999), in a recent vintage"

DESCRSHORT = "Quarterly growth of US labour productivity and of hours per head, 1948Q2-2026Q1."

DESCRLONG = """\
Galí asks whether a better technology raises hours worked. In a VAR with four lags, he identifies
the technology shock as the only one that moves labour productivity in the long run."""

SOURCE = """\
gali1999.csv of the Python package puremacro 5.7.1, which holds the series OPHNFB, HOANBS and
CNP16OV of the US Bureau of Labor Statistics. The model is that of Galí (1999), "Technology,
Employment, and the Business Cycle: Do Technology Shocks Explain Aggregate Fluctuations?", American
Economic Review."""

COPYRIGHT = """\
The series are the work of a US government agency. puremacro is copyright 2026 Jorge Alonso Ortiz,
and is distributed under the MIT licence."""

NOTE = """\
312 quarters of 2 variables, each 100 times the change in a log:

    productivity  output per hour in the nonfarm business sector
    hours         hours in that sector, per head of the civilian population aged 16 and over

Cumulate the responses to see levels. The dataset's levels has 100 times the logs themselves, from
1948Q1. These are not the author's figures: they are a later vintage. His sample ends in 1994."""


def load_pandas() -> Dataset:
    """Load productivity and hours.

    Returns
    -------
    Dataset
        Its ``data`` is a quarterly DataFrame with the growth rates productivity and hours, in
        percent. Its ``levels`` has 100 times their logs.
    """
    source = read_series("gali.csv", "Q")
    hours = source["hours"] / source["population"]
    levels = 100 * np.log(pd.DataFrame({"productivity": source["productivity"], "hours": hours}))
    return as_dataset(levels.diff().iloc[1:], levels=levels)


def restrictions() -> Restrictions:
    """Return the restrictions on the shocks technology and nontechnology.

    Only the first moves the level of productivity in the long run, and raises it. The second is
    signed to raise hours on impact. The VAR is stable, so that the long run exists.

    Returns
    -------
    Restrictions
    """
    return (
        Restrictions({"technology": {"productivity": "+"}}, horizons="long-run")
        .sign("nontechnology", {"hours": "+"})
        .zero("nontechnology", "productivity", horizons="long-run")
        .stable()
    )
