"""How strong the instruments are."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from signsvar._checks import finite_number, position
from signsvar._typing import Array
from signsvar.data.information import Information
from signsvar.exceptions import InputError
from signsvar.outputs.arguments import alphas
from signsvar.record import Batch, Fit, residuals
from signsvar.record.reader import regressor_values
from signsvar.restrictions.constraints import Constraint, Instrument, Kind, responses_in, zeros_in

#: The rule of thumb of Staiger and Stock (1997).
WEAK_F = 10


def instrument_table(fit: Fit, variable: Any = None, alpha: float = 0.05) -> pd.DataFrame:
    """Tabulate each instrument against each of its shocks."""
    (alpha,) = alphas(finite_number("alpha", alpha))
    design = fit.design
    constraints = fit.constraints
    records = [item for item in constraints if isinstance(item, Instrument)]
    if not records:
        raise InputError("This fit has no instrument. Add one with Restrictions.instrument().")
    chosen = None if variable is None else [position("variable", variable, fit.names)]
    scales = residuals.typical_scales(fit)
    dates = Information(design, scales)
    errors = _reduced_form_errors(fit, scales, dates)
    table, labels = [], []
    for record, observed in zip(records, fit.restrictions._observed(design), strict=True):
        rows = np.intersect1d(observed, np.flatnonzero(dates.counted))
        values = record.values[np.searchsorted(record.rows, rows)]
        for name, series in zip(record.names, values.T, strict=True):
            plain, robust = np.transpose([_first_stage(own, series) for own in errors[rows].T])
            for shock in record.shocks:
                candidates = chosen or _candidates(constraints, shock, fit.neqs)
                column = max(candidates, key=np.nan_to_num(plain).item)
                squares = _squared_correlations(fit, shock, rows, series)
                labels.append((name, fit.shock_names[shock]))
                table.append(
                    [
                        *design.sample_index[rows[[0, -1]]],
                        len(rows),
                        *np.quantile(squares, [0.5, alpha / 2, 1 - alpha / 2]),
                        fit.names[column],
                        plain[column],
                        robust[column],
                        not min(plain[column], robust[column]) >= WEAK_F,
                    ]
                )
    columns = [
        "first",
        "last",
        "nobs",
        "r2",
        "r2_lower",
        "r2_upper",
        "variable",
        "f",
        "robust_f",
        "weak",
    ]
    return pd.DataFrame(
        table, pd.MultiIndex.from_tuples(labels, names=["instrument", "shock"]), columns
    )


def _reduced_form_errors(fit: Fit, scales: Array, dates: Information) -> Array:
    """Residuals of least squares, or at the posterior mean where those would be too few.

    They are NaN where a value says nothing. Missing lags are interpolated, since the values that
    were drawn for them have seen the instrument.
    """
    y, x = (values / scales[:, None] for values in (fit.design.y, fit.design.x))
    shrunk = fit.prior.name != "Flat" and not fit.sample.info.get("prior_only")
    norms = np.linalg.norm(x, axis=0)
    unit, errors = x / np.where(norms > 0, norms, 1), np.full(y.shape, np.nan)
    patterns, members = np.unique(dates.observed.T, axis=0, return_inverse=True)
    for number, rows in enumerate(patterns):
        columns = members.ravel() == number
        cells = np.ix_(rows, columns)
        if shrunk and rows.sum() < 2 * x.shape[1]:
            errors[cells] = y[cells] - x[rows] @ fit.mean_params[:, columns]
        elif rows.sum() > x.shape[1] - dates.absorbed.sum():
            coefs = np.linalg.lstsq(unit[rows], y[cells], rcond=None)[0]
            errors[cells] = y[cells] - unit[rows] @ coefs
    return errors


def _first_stage(errors: Array, series: Array) -> tuple[float, float]:
    """The F from a regression of the known errors on a constant and the series: plain, and HC1."""
    known = ~np.isnan(errors)
    if known.sum() < 3:
        return np.nan, np.nan
    z, u = (values[known] - values[known].mean() for values in (series, errors))
    with np.errstate(divide="ignore", invalid="ignore"):
        noise = (u - z * (z @ u) / (z @ z)) ** 2 / (len(z) - 2)
        return (z @ u) ** 2 / (z @ z * noise.sum()), (z @ u) ** 2 / (len(z) * z**2 @ noise)


def _candidates(constraints: Sequence[Constraint], shock: int, n: int) -> list[int]:
    """The variables that the shock is said to move on impact, or else all that it may move."""
    moved, still = (
        {form.variable for form in forms if form.shock == shock and form.kind is Kind.IMPACT}
        for forms in (responses_in(constraints), zeros_in(constraints))
    )
    return [i for i in range(n) if i in moved] or [i for i in range(n) if i not in still]


def _squared_correlations(fit: Fit, shock: int, rows: np.ndarray, series: Array) -> Array:
    z = series - series.mean()

    def compute(batch: Batch) -> Array:
        e = batch.shocks([shock])[:, rows, 0]
        e -= e.mean(axis=1, keepdims=True)
        return (e @ z) ** 2 / ((z @ z) * (e**2).sum(axis=1))

    return fit.source.collect(compute, 4 * fit.nobs + regressor_values(fit))
