"""Draws as labelled xarray and ArviZ objects."""

from __future__ import annotations

import importlib
from collections.abc import Iterable
from types import ModuleType
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from signsvar._checks import MAX_HORIZON, require_memory, whole_number
from signsvar.data.dates import is_dated, show
from signsvar.diagnostics.monitored_quantities import responder
from signsvar.outputs.arguments import unused_name
from signsvar.record import Fit
from signsvar.record.sample import MISSING, SCALES, STEADY_STATE
from signsvar.volatility.own_scales import VARIANCES, OwnScales

if TYPE_CHECKING:
    import xarray

_AXES = {
    SCALES: ["date", "shock"],
    MISSING: ["gap"],
    VARIANCES: ["regime", "shock"],
    "scale": ["equation"],
    STEADY_STATE: ["equation"],
}


def to_xarray(fit: Fit, periods: int | None = None) -> xarray.Dataset:
    """Label the equally weighted draws, with responses up to horizon `periods` if it is given."""
    xr = _import_extra("xarray")
    params, sigma_u, impact = fit.draws
    chains, draws, n = impact.shape[:3]
    names, shocks = _labels(fit.names), list(fit.shock_names)
    unnamed = [unused_name(f"unnamed {j + 1}", shocks) for j in range(n - len(shocks))]
    data: dict[str, Any] = {
        "params": (("chain", "draw", "regressor", "equation"), params),
        "sigma_u": (("chain", "draw", "equation", "other_equation"), sigma_u),
        "impact": (("chain", "draw", "response", "shock"), impact),
    }
    coords: dict[str, Any] = {
        "chain": np.arange(chains),
        "draw": np.arange(draws),
        "regressor": fit.design.regressor_names,
        "equation": names,
        "other_equation": names,
        "response": names,
        "shock": _labels([*shocks, *unnamed]),
    }
    unknowns = dict(fit.unknowns)
    if fit.volatility.varies and SCALES not in unknowns:
        unknowns[SCALES] = np.broadcast_to(fit.volatility.first_scales(), (chains, draws, fit.nobs))
    for name, values in unknowns.items():
        by_shock = fit.volatility.by_shock and name.startswith("volatility_")
        own = (
            ["shock"]
            if by_shock
            else _AXES.get(name, [f"{name}_{axis}" for axis in range(values.ndim - 2)])
        )
        data[name] = (("chain", "draw", *own[: values.ndim - 2]), values)
    design = fit.design
    if VARIANCES in unknowns:
        coords["regime"] = cast(OwnScales, fit.volatility).labels
    if SCALES in unknowns:
        coords["date"] = _dates(design.sample_index)
    if MISSING in fit.unknowns:
        coords["gap_date"] = ("gap", _dates(design.index[design.gaps[:, 0]]))
        coords["gap_variable"] = ("gap", [names[column] for column in design.gaps[:, 1]])
    if periods is not None:
        periods = whole_number("periods", periods, maximum=MAX_HORIZON)
        size = 8.0 * chains * draws * (periods + 1) * n * len(shocks)
        require_memory(size, f"The responses for periods={periods}", "Ask for fewer periods.")
        responses = fit.source.collect(*responder(fit, slice(len(shocks)), periods))
        data["irf"] = (("chain", "draw", "horizon", "response", "named_shock"), responses)
        coords |= {"horizon": np.arange(periods + 1), "named_shock": _labels(shocks)}
    return xr.Dataset(data, coords, _attributes(fit))


def to_arviz(fit: Fit, periods: int | None = None) -> Any:
    """Return the draws as the posterior group of the container that the installed ArviZ uses."""
    arviz = _import_extra("arviz")
    posterior = to_xarray(fit, periods)
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(posterior=posterior)
    return _import_extra("xarray").DataTree.from_dict({"posterior": posterior})


def _import_extra(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if error.name != name:
            raise
        raise ModuleNotFoundError(
            f"to_{name}() needs {name}, which is not installed. Run: pip install {name}", name=name
        ) from error


def _labels(names: Iterable[Any]) -> list[Any]:
    """Keep integer names if all are integers. A coordinate cannot mix them with text."""
    names = list(names)
    return names if all(isinstance(name, int) for name in names) else list(map(str, names))


def _dates(index: pd.Index) -> list[Any]:
    """Write dates as text, since netCDF has no periods and no time zones."""
    return list(map(show, index)) if is_dated(index) else index.tolist()


def _attributes(fit: Fit) -> dict[str, Any]:
    """Describe the fit in numbers and text, which is all that netCDF can store."""
    attributes = {"inference_library": "signsvar", "prior": fit.prior.name}
    if fit.volatility.varies:
        attributes["volatility"] = fit.volatility.describe()
    for name, value in {"lags": fit.k_ar, **fit.sample.info}.items():
        plain = isinstance(value, int | float) and not isinstance(value, bool)
        attributes[name] = value if plain else str(value)
    return attributes
