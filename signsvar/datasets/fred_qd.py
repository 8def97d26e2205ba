"""FRED-QD, the quarterly US database of McCracken and Ng (2020), from a file of your own."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from signsvar.datasets import _fred_codes
from signsvar.datasets._bundled import as_dataset
from signsvar.datasets._fred_codes import Codes
from signsvar.datasets._fred_files import QUARTERLY, read_vintage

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
    "log_levels",
    "transform",
]

TITLE = "FRED-QD (McCracken and Ng 2020)"

DESCRSHORT = "Quarterly US series in levels, read from a file that you download."

DESCRLONG = """\
The quarterly companion of FRED-MD, which adds the national accounts. The Federal Reserve Bank of
St. Louis publishes its vintages, with a code for each series that says how to make it
stationary."""

SOURCE = """\
https://www.stlouisfed.org/research/economists/mccracken/fred-databases. See McCracken and Ng
(2020), "FRED-QD: A Quarterly Database for Macroeconomic Research", NBER Working Paper 26872."""

COPYRIGHT = "No vintage is bundled. The series of your file keep the terms of their publishers."

NOTE = """\
The codes mean what they mean in FRED-MD, but a series may have another code here than there. The
row 'factors', which marks the series from which the authors estimate factors, is passed over."""


def load_pandas(path: str | os.PathLike[str]) -> Dataset:
    """Load a vintage of FRED-QD in levels.

    Parameters
    ----------
    path : str or path-like
        The CSV file as the St. Louis Fed publishes it, with its rows ``factors`` and ``transform``.

    Returns
    -------
    Dataset
        Its ``data`` is a quarterly DataFrame with NaN for gaps, and its ``codes`` a Series with an
        entry for each column.
    """
    frame, codes = read_vintage(Path(path).expanduser(), QUARTERLY)
    return as_dataset(frame, codes=codes)


def transform(data: pd.DataFrame, codes: Codes) -> pd.DataFrame:
    """Make series stationary by the `codes` of your file, as `fred_md.transform` does."""
    return _fred_codes.transform(data, codes, {})


def log_levels(data: pd.DataFrame, codes: Codes) -> pd.DataFrame:
    """Take 100 times the log of the series whose `codes` are 4, 5 or 6, and keep the others."""
    return _fred_codes.log_levels(data, codes, {})
