"""The error variance of a series' own autoregression, where few of its rows were observed."""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar

from signsvar._ext.posteriors.gaps import Gaps
from signsvar._typing import Array
from signsvar.data.design import Design
from signsvar.data.observations import free_changes

#: The relative scale of the errors of a date that does not count.
_VAGUE = 1e4


def latent_scale(design: Design, column: int, weights: Array) -> float:
    """Return that of an AR(1) with a constant, by the likelihood of what was observed.

    The last dates of the design have the `weights`. The result is NaN if too little was observed.
    """
    first = len(design.data) - len(weights)
    weights = weights[: np.flatnonzero(weights)[-1] + 1]
    rows = slice(first + len(weights))
    gaps = design.gaps[(design.gaps[:, 0] >= first) & (design.gaps[:, 0] < rows.stop)]
    cut = {"data": design.data[rows], "exog": design.exog[rows], "index": design.index[rows]}
    changes = free_changes(replace(design, lags=first, gaps=gaps, **cut)).of_variable(column)
    if not len(changes.rows):
        return math.nan
    kernel = Gaps(len(weights), 1, 1, changes.rows, changes.columns, changes.weights)
    series = design.data[first - 1 : rows.stop, column]
    series = (series - series.mean()) / (spread := series.std() or 1.0)

    def squares(errors: Array, slope: float, vague: float = _VAGUE) -> float:
        scales = 1 / np.where(weights > 0, weights, weights.max() / vague)
        kernel.condition(errors[:, None], np.array([[slope]]), np.eye(1), scales[:, None])
        return kernel.squares

    def least_squares(slope: float) -> float:
        errors, ones = series[1:] - slope * series[:-1], np.ones(len(weights))
        above, below, constant = (squares(e, slope) for e in (errors + 1, errors - 1, ones))
        return squares(errors - (above - below) / (4 * constant), slope)

    def loss(slope: float) -> float:
        return count / 2 * math.log(max(least_squares(slope), 1e-300)) + kernel.log_root

    # Each change takes up one date, unless it reaches only those that do not count.
    roots = [(squares(series[1:], 0.5, v), kernel.log_root)[1] for v in (_VAGUE, 10 * _VAGUE)]
    count = np.count_nonzero(weights) - len(changes.rows) + round(-np.diff(roots)[0] / math.log(10))
    if count < 3:
        return math.nan
    # Sums of a series that alternates say too little of how much it does.
    summed = any(one.column == column and one.kind != "last" for one in design.aggregates)
    sides = [(0, 1)] if summed else [(0, 1), (-1, 0)]
    best = min((minimize_scalar(loss, bounds=side) for side in sides), key=lambda found: found.fun)
    return float(spread**2 * least_squares(best.x) / (count - 2))
