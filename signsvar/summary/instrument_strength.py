"""How strong the instruments are."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from signsvar._checks import finite_number, position
from signsvar._typing import Array
from signsvar.exceptions import InputError
from signsvar.outputs.arguments import alphas
from signsvar.outputs.shocks import StructuralShocks
from signsvar.record import Fit, residuals
from signsvar.restrictions.constraints import Constraint, Instrument, Response, Zero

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
    shocks = StructuralShocks(fit).draws.reshape(-1, fit.nobs, len(fit.shock_names))
    scales = residuals.typical_scales(fit)
    errors = _reduced_form_errors(fit, scales)
    table, labels = [], []
    for record, observed in zip(records, fit.restrictions._observed(design), strict=True):
        rows = np.intersect1d(observed, np.flatnonzero(np.isfinite(scales)))
        values = record.values[np.searchsorted(record.rows, rows)]
        for name, series in zip(record.names, values.T, strict=True):
            plain, robust = _first_stage(errors[rows], series)
            for shock in record.shocks:
                column = max(chosen or _candidates(constraints, shock, fit.neqs), key=plain.item)
                squares = _squared_correlation(shocks[:, rows, shock], series)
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


def _reduced_form_errors(fit: Fit, scales: Array) -> Array:
    """Residuals of least squares, or at the posterior mean where those would be too few."""
    y, x = (values / scales[:, None] for values in residuals.mean_data(fit))
    spare = np.isfinite(scales).sum() - x.shape[1]
    if spare < x.shape[1] and fit.prior.name != "Flat" and not fit.sample.info.get("prior_only"):
        return y - x @ fit.mean_params
    norms = np.linalg.norm(x, axis=0)
    x = x / np.where(norms > 0, norms, 1)
    return y - x @ np.linalg.lstsq(x, y, rcond=None)[0]


def _first_stage(errors: Array, series: Array) -> tuple[Array, Array]:
    """Each variable's F from a regression on a constant and the series: plain, and HC1."""
    z, u = series - series.mean(), errors - errors.mean(axis=0)
    moments = z @ u
    noise = (u - np.outer(z, moments / (z @ z))) ** 2 / (len(z) - 2)
    with np.errstate(divide="ignore", invalid="ignore"):
        return moments**2 / (z @ z * noise.sum(axis=0)), moments**2 / (len(z) * z**2 @ noise)


def _candidates(constraints: Sequence[Constraint], shock: int, n: int) -> list[int]:
    """The variables that the shock is said to move on impact, or else all that it may move."""
    named: dict[type, set[int]] = {Response: set(), Zero: set()}
    for item in constraints:
        if isinstance(item, Response | Zero) and (item.shock, item.horizon) == (shock, 0):
            columns = np.flatnonzero(item.weights).tolist()
            if len(columns) == 1 and not getattr(item, "structural", False):
                named[type(item)].update(columns)
    return sorted(named[Response] or set(range(n)) - named[Zero])


def _squared_correlation(shocks: Array, series: Array) -> Array:
    z, e = series - series.mean(), shocks - shocks.mean(axis=1, keepdims=True)
    return (e @ z) ** 2 / ((z @ z) * (e**2).sum(axis=1))
