"""A quick estimate of a common volatility, which weights the data that set a prior's scales."""

import numpy as np
import pandas as pd

from signsvar._typing import Array
from signsvar.data.design import Design

FEWEST_DATES = 4
#: The degrees of freedom that the guess assumes, and at which chains start.
FIRST_DF = 8.0
#: The dates in the window that smooths h.
_SPAN = 25


def first_guess(design: Design) -> tuple[Array, Array]:
    """Estimate h and log λ roughly, by reweighting each variable's AR(1) over and over."""
    data = design.data[max(design.lags - 1, 0) :]
    now, past, df = data[1:], data[:-1], FIRST_DF
    weights, n = np.ones(len(now)), data.shape[1]
    for _ in range(20):
        y, x = (series - weights @ series / weights.sum() for series in (now, past))
        slopes = weights @ (x * y) / np.maximum(weights @ x**2, 1e-300)
        errors = (y - slopes * x) ** 2
        squares = (errors / np.maximum(weights @ errors / len(now), 1e-300)).sum(axis=1)
        logs = pd.Series(np.log(squares / n + 0.05))
        path = logs.rolling(_SPAN, min_periods=1, center=True).median()
        path = path.rolling(_SPAN // 2, min_periods=1, center=True).mean().to_numpy()
        path = path - path.mean()
        outliers = np.log((df + squares * np.exp(-path)) / (df + n))
        weights = np.exp(-path - outliers)
    if not design.lags:  # the first date has no lag
        path, outliers = np.append(path[0], path), np.append(0, outliers)
    return path - path.mean(), outliers
