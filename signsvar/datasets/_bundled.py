"""Reading the CSV files that ship with the package."""

from __future__ import annotations

from importlib import resources
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from statsmodels.datasets.utils import Dataset


def read_csv(name: str) -> pd.DataFrame:
    """Read a bundled table as text. Its first column labels the rows."""
    with (resources.files("signsvar.datasets") / name).open("rb") as file:
        return pd.read_csv(file, index_col=0, dtype=object)


def read_series(name: str, freq: str) -> pd.DataFrame:
    """Read bundled time series."""
    frame = read_csv(name).astype(float)  # exact, which the parser of older pandas is not
    return frame.set_axis(pd.PeriodIndex(frame.index, freq=freq, name="date"))


def as_dataset(frame: pd.DataFrame, **extras: pd.DataFrame | pd.Series) -> Dataset:
    """Wrap the variables of a VAR as statsmodels wraps its datasets."""
    from statsmodels.datasets.utils import Dataset

    names = list(frame.columns)
    return Dataset(data=frame, names=names, endog=frame.copy(), endog_name=list(names), **extras)
