"""Posterior means of the data and their fitted values, where each draw completes the gaps."""

import numpy as np

from signsvar._typing import Array
from signsvar.record.fit import Fit
from signsvar.record.reader import Columns
from signsvar.record.sample import MISSING, SCALES


def mean_data(fit: Fit) -> tuple[Array, Array]:
    """Return the means of y and x."""
    design = fit.design
    if MISSING not in fit.sample.unknowns:
        return design.y, design.x
    data = design.completed(fit.source.mean(lambda batch: batch.unknown(MISSING)))
    return data[design.lags :], design.regressors(data)


def mean_fitted_values(fit: Fit) -> Array:
    """Return the mean of xB."""
    design, source = fit.design, fit.source
    fitted = mean_data(fit)[1] @ fit.mean_params
    if MISSING not in fit.sample.unknowns:
        return fitted
    # A missing value is a regressor in later rows, and is correlated with its coefficients.
    mean = source.mean(lambda batch: batch.unknown(MISSING))
    for batch in source.batches(len(mean) * fit.neqs):
        deviations = (batch.unknown(MISSING) - mean) / len(source)
        for lag in range(1, design.lags + 1):
            rows = design.gaps[:, 0] + lag - design.lags
            used = rows < fit.nobs
            columns = design.n_fixed + (lag - 1) * fit.neqs + design.gaps[used, 1]
            parts = deviations[:, used], batch.params[:, columns]
            np.add.at(fitted, rows[used], np.einsum("dg,dgn->gn", *parts))
    return fitted


def typical_scales(fit: Fit) -> Array:
    """Return each date's median scale: 1 without volatility, and inf for an equation removed.

    Shocks with scales of their own give the root mean square of their medians.
    """
    scales = fit.source.first().scales[0]
    if SCALES in fit.sample.unknowns:
        drawn = Columns(fit.source, lambda batch: batch.scales, scales.size)
        medians = drawn.apply(lambda x: np.quantile(x, 0.5, axis=(0, 1), method="lower"))
        scales = medians.reshape(scales.shape)
    return np.sqrt(np.square(scales).mean(axis=1))
