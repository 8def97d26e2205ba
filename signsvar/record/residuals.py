"""Posterior means of the data and their fitted values, where each draw completes the gaps."""

import math

import numpy as np

from signsvar._typing import Array
from signsvar.record import mapped
from signsvar.record.fit import Fit
from signsvar.record.sample import MISSING, SCALES


def mean_data(fit: Fit) -> tuple[Array, Array]:
    """Return the means of y and x."""
    design = fit.design
    if MISSING not in fit.unknowns:
        return design.y, design.x
    data = design.completed(fit.unknowns[MISSING].mean(axis=(0, 1)))
    return data[design.lags :], design.regressors(data)


def mean_fitted_values(fit: Fit) -> Array:
    """Return the mean of xB."""
    design, params = fit.design, fit.draws.params
    fitted = mean_data(fit)[1] @ fit.mean_params
    if MISSING not in fit.unknowns:
        return fitted
    # A missing value is a regressor in later rows, and is correlated with its coefficients.
    values = fit.unknowns[MISSING]
    deviations = (values - values.mean(axis=(0, 1))) / math.prod(values.shape[:2])
    for block in mapped.blocks(params):
        for lag in range(1, design.lags + 1):
            rows = design.gaps[:, 0] + lag - design.lags
            used = rows < fit.nobs
            columns = design.n_fixed + (lag - 1) * fit.neqs + design.gaps[used, 1]
            parts = deviations[block][:, used], params[block][:, columns]
            np.add.at(fitted, rows[used], np.einsum("dg,dgn->gn", *parts))
    return fitted


def typical_scales(fit: Fit) -> Array:
    """Return each date's median scale: 1 without volatility, and inf for an equation removed."""
    if SCALES not in fit.unknowns:
        return np.ones(fit.nobs)
    return np.quantile(fit.unknowns[SCALES], 0.5, axis=(0, 1), method="lower")
