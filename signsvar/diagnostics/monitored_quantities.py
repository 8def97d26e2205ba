"""The quantities by which the convergence of a fit is judged."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from signsvar._ext.algebra.chains import log_determinants
from signsvar._typing import Array
from signsvar.data.dates import show
from signsvar.numerics.var_recursion import impulse_responses
from signsvar.record import Batch, Columns, Fit
from signsvar.record.sample import MISSING, SCALES, STEADY_STATE
from signsvar.restrictions.constraints import zeros_in
from signsvar.restrictions.zero_order import exactly_zero

ORIENTATION = "sign of det Q"
#: These show whether a chain is stuck, and are not results themselves.
AGGREGATES = TRACE, VOLUME = "tr(B1)", "log det Sigma"

_ROUNDING = 1e-10
#: What is 0 in this many draws is 0 in all.
_FEW = 3
#: A scale that is the same in this many draws is fixed.
_MANY = 200
_TITLES = {SCALES: "Volatility by date", MISSING: "Missing values", "scale": "The prior's scales"}


class Group(NamedTuple):
    """Some `series` that can vary, and what names the one at a position."""

    series: Columns
    label: Callable[[int], str]


def watch(fit: Fit, n_jobs: int = 1) -> dict[str, Group]:
    """Gather by title the responses on impact and at a later horizon, and all else to judge."""
    # In a large model each further horizon would add noticeably to the time of the fit.
    horizons = [0, 4 if fit.neqs <= 10 else 1] if fit.k_ar else [0]
    groups = {f"Responses at horizon {h}": _responses(fit, h, n_jobs) for h in horizons}
    if not fit.shock_names:
        groups["Variances of the errors"] = Group(
            Columns(fit.source, lambda batch: batch.sigma_u.diagonal(0, 1, 2), fit.neqs**2),
            lambda at: f"the variance of the errors of {fit.names[at]!r}",
        )
    for title, x in monitored(fit, n_jobs).items():
        groups[title] = Group(Columns(fit.source, partial(_at_places, x)), [title].__getitem__)
    return {title: group for title, group in (groups | unknowns(fit)).items() if len(group.series)}


def _at_places(values: Array, batch: Batch) -> Array:
    return values.ravel()[batch.places]


def _responses(fit: Fit, horizon: int, n_jobs: int) -> Group:
    names, shocks = fit.names, fit.shock_names
    free = ~zero_responses(fit, horizon)[horizon]
    rows, columns = np.nonzero(free)
    respond, size = responder(fit, slice(len(shocks)), horizon)

    def compute(batch: Batch) -> Array:
        x = respond(batch)[:, -1] if horizon else batch.impact[..., : len(shocks)]
        return x if free.all() else x[:, free]

    return Group(
        Columns(fit.source, compute, size, n_jobs),
        lambda at: (
            f"the response of {names[rows[at]]!r} to {shocks[columns[at]]!r} at horizon {horizon}"
        ),
    )


def zero_responses(fit: Fit, last: int) -> np.ndarray:
    """Tell which responses to named shocks are 0 but for rounding: (horizon, response, shock)."""
    k, constraints = len(fit.shock_names), fit.constraints
    zero = exactly_zero(constraints, fit.design, k, last)
    if zeros_in(constraints):
        # Zeros on combinations can imply others, which only the draws show.
        few = fit.source.first(_FEW)
        with np.errstate(over="ignore", invalid="ignore"):
            sizes = np.abs(impulse_responses(few.params, few.impact, fit.k_ar, last))
        zero |= (sizes[..., :k] <= _ROUNDING * sizes.max(axis=3, keepdims=True)).all(axis=0)
    return zero


def unknowns(fit: Fit) -> dict[str, Group]:
    """Return the sampled hyperparameters, scales and missing values."""
    groups = {}
    for name, values in fit.sample.unknowns.items():
        count = values[0, 0].size
        places = np.arange(count)
        if fit.volatility.by_shock and name != MISSING and name not in fit.prior.hyperparameters:
            places = places[places % fit.neqs < len(fit.shock_names)]  # the others have no order
        elif name == SCALES:  # some are fixed, and may be infinite
            x = fit.source.thinned(_MANY).collect(partial(_entries, name, places), count)
            places = np.flatnonzero(~(x.min(axis=(0, 1)) >= (1 - _ROUNDING) * x.max(axis=(0, 1))))
        if len(places):
            labels = [_unknown_label(fit, name, int(at), count) for at in places]
            title = _TITLES.get(name, name.replace("_", " "))
            groups[title] = Group(unknown_series(fit, name, places), labels.__getitem__)
    return groups


def unknown_series(fit: Fit, name: str, places: np.ndarray | slice = slice(None)) -> Columns:
    """Return some entries of one of the sample's unknowns."""
    size = fit.sample.unknowns[name][0, 0].size
    return Columns(fit.source, partial(_entries, name, places), size)


def _entries(name: str, places: np.ndarray | slice, batch: Batch) -> Array:
    return batch.unknown(name).reshape(len(batch), -1)[:, places]


def _unknown_label(fit: Fit, name: str, at: int, count: int) -> str:
    design = fit.design
    if name == SCALES:
        row, shock = divmod(at, count // fit.nobs)
        whose = f" of {fit.shock_names[shock]!r}" if fit.volatility.by_shock else ""
        return f"the volatility{whose} in {show(design.sample_index[row])}"
    if name == MISSING:
        row, column = design.gaps[at]
        return f"the missing value of {design.names[column]!r} in {show(design.index[row])}"
    if name == STEADY_STATE:
        return f"the steady state of {design.names[at]!r}"
    if name == "scale":
        return f"the prior's scale of {design.names[at]!r}"
    if fit.volatility.by_shock and name not in fit.prior.hyperparameters:
        regime, shock = divmod(at, fit.neqs)
        number = f" {regime + 1}" * (count > fit.neqs)
        return f"{name.replace('_', ' ')}{number} of {fit.shock_names[shock]!r}"
    return name.replace("_", " ") + (f" {at + 1}" if count > 1 else "")


def monitored(fit: Fit, n_jobs: int = 1) -> dict[str, Array]:
    """Return the (chain, draw) arrays that can be stuck while the responses look fine."""
    fixed, n = fit.design.n_fixed, fit.neqs

    def compute(batch: Batch) -> Array:
        trace = np.trace(batch.params[:, fixed : fixed + n], axis1=1, axis2=2)
        # L = chol(Σ)·Q has the sign of det Q.
        signs = np.linalg.slogdet(batch.impact)[0] if len(fit.shock_names) == n else 0 * trace
        volumes = log_determinants(np.ascontiguousarray(batch.sigma_u))
        return np.column_stack([trace, signs, volumes])

    found = fit.source.collect(compute, n * n, n_jobs)
    series = {TRACE: found[:, :, 0]} if fit.k_ar else {}
    series[VOLUME] = found[:, :, 2]
    if len(fit.shock_names) == n:
        series[ORIENTATION] = found[:, :, 1]
    return series


def responder(fit: Fit, shocks: slice, last: int) -> tuple[Callable[[Batch], Array], int]:
    """Return what gives a batch's responses, and the numbers that it works on for each draw.

    They are shaped (draw, horizon, response, shock), for horizons 0 to `last`.
    """
    n, lags = fit.neqs, min(fit.k_ar, last)
    rows = fit.design.n_fixed + n * lags

    def respond(batch: Batch) -> Array:
        return impulse_responses(batch.params[:, :rows], batch.impact[..., shocks], lags, last)

    return respond, n * (n * max(lags, 1) + len(range(n)[shocks]) * (last + 1))
