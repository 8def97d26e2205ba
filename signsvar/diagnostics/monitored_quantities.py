"""The quantities by which the convergence of a fit is judged."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from signsvar._typing import Array
from signsvar.data.dates import show
from signsvar.numerics.var_recursion import impulse_responses
from signsvar.record import Batch, Fit
from signsvar.record.sample import MISSING, SCALES
from signsvar.restrictions.constraints import Zero
from signsvar.restrictions.zero_order import exactly_zero

ORIENTATION = "sign of det Q"
#: These show whether a chain is stuck, and are not results themselves.
AGGREGATES = TRACE, VOLUME = "tr(B1)", "log det Sigma"

_ROUNDING = 1e-10
#: What is 0 in this many draws is 0 in all.
_FEW = 3
_TITLES = {SCALES: "Volatility by date", MISSING: "Missing values", "scale": "The prior's scales"}


class Group(NamedTuple):
    """Series that can vary, shaped (chain, draw, series), and what names the one at a position."""

    draws: Array
    label: Callable[[int], str]


class Watched(NamedTuple):
    """The responses by horizon and all other series by title, each (chain, draw, series).

    `labels` has the keys of both, and names the series at a position.
    """

    responses: dict[int, Array]
    monitored: dict[str, Array]
    labels: dict[int | str, Callable[[int], str]]

    def groups(self) -> list[Group]:
        pairs: list[tuple[int | str, Array]] = [*self.responses.items(), *self.monitored.items()]
        return [Group(x, self.labels[key]) for key, x in pairs]


def watch(fit: Fit, n_jobs: int = 1) -> Watched:
    """Gather the responses on impact and at one later horizon, and all else that is judged."""
    watched = Watched({}, {}, {})
    # In a large model each further horizon would add noticeably to the time of the fit.
    for horizon in [0, 4 if fit.neqs <= 10 else 1] if fit.k_ar else [0]:
        if (group := _responses(fit, horizon, n_jobs)).draws.size:
            watched.responses[horizon], watched.labels[horizon] = group
    for title, x in monitored(fit, n_jobs).items():
        watched.monitored[title], watched.labels[title] = x[:, :, None], [title].__getitem__
    for title, group in unknowns(fit).items():
        watched.monitored[title], watched.labels[title] = group
    return watched


def _responses(fit: Fit, horizon: int, n_jobs: int) -> Group:
    names, shocks = fit.names, fit.shock_names
    if horizon:
        x = response_draws(fit, slice(len(shocks)), horizon, horizon, n_jobs)[:, :, 0]
    else:
        x = fit.source.collect(lambda batch: batch.impact[..., : len(shocks)], fit.neqs**2)
    free = ~zero_responses(fit, horizon)[horizon]
    rows, columns = np.nonzero(free)
    return Group(
        x.reshape(*x.shape[:2], -1) if free.all() else x[:, :, free],
        lambda at: (
            f"the response of {names[rows[at]]!r} to {shocks[columns[at]]!r} at horizon {horizon}"
        ),
    )


def zero_responses(fit: Fit, last: int) -> np.ndarray:
    """Tell which responses to named shocks are 0 but for rounding: (horizon, response, shock)."""
    k, constraints = len(fit.shock_names), fit.constraints
    zero = exactly_zero(constraints, fit.design, k, last)
    if any(isinstance(constraint, Zero) for constraint in constraints):
        # Zeros on combinations can imply others, which only the draws show.
        few = fit.source.first(_FEW)
        with np.errstate(over="ignore", invalid="ignore"):
            sizes = np.abs(impulse_responses(few.params, few.impact, fit.k_ar, last))
        zero |= (sizes[..., :k] <= _ROUNDING * sizes.max(axis=3, keepdims=True)).all(axis=0)
    return zero


def unknowns(fit: Fit) -> dict[str, Group]:
    """Return the sampled hyperparameters, scales and missing values."""
    groups = {}
    for name in fit.sample.unknowns:
        x = unknown_draws(fit, name)
        places = np.arange(x.shape[2])
        if name == SCALES:  # some are fixed, and may be infinite
            low, high = x.min(axis=(0, 1)), x.max(axis=(0, 1))
            places = np.flatnonzero(~(low >= (1 - _ROUNDING) * high))
        if len(places):
            labels = [_unknown_label(fit, name, int(at), x.shape[2]) for at in places]
            title = _TITLES.get(name, name.replace("_", " "))
            groups[title] = Group(x[:, :, places], labels.__getitem__)
    return groups


def unknown_draws(fit: Fit, name: str) -> Array:
    """Return the draws of one of the sample's unknowns, shaped (chain, draw, entry)."""
    size = fit.sample.unknowns[name][0, 0].size
    return fit.source.collect(lambda batch: batch.unknown(name).reshape(len(batch), size), size)


def _unknown_label(fit: Fit, name: str, at: int, count: int) -> str:
    design = fit.design
    if name == SCALES:
        row, shock = divmod(at, count // fit.nobs)
        whose = f" of shock {shock + 1}" * (count > fit.nobs)
        return f"the volatility{whose} in {show(design.sample_index[row])}"
    if name == MISSING:
        row, column = design.gaps[at]
        return f"the missing value of {design.names[column]!r} in {show(design.index[row])}"
    if name == "scale":
        return f"the prior's scale of {design.names[at]!r}"
    return name.replace("_", " ") + (f" {at + 1}" if count > 1 else "")


def monitored(fit: Fit, n_jobs: int = 1) -> dict[str, Array]:
    """Return the (chain, draw) arrays that can be stuck while the responses look fine."""
    fixed, n = fit.design.n_fixed, fit.neqs

    def compute(batch: Batch) -> Array:
        # L = chol(Σ)·Q, so one determinant of L gives both det Σ and the sign of det Q.
        trace = np.trace(batch.params[:, fixed : fixed + n], axis1=1, axis2=2)
        return np.column_stack([trace, *np.linalg.slogdet(batch.impact)])

    # Long runs need no more memory here, and NumPy frees the GIL only for over 500 matrices.
    found = fit.source.collect(compute, n * n // 4, n_jobs)
    series = {TRACE: found[:, :, 0]} if fit.k_ar else {}
    series[VOLUME] = 2 * found[:, :, 2]
    if len(fit.shock_names) == n:
        series[ORIENTATION] = found[:, :, 1]
    return series


def response_draws(fit: Fit, shocks: slice, first: int, last: int, n_jobs: int = 1) -> Array:
    """Return responses at horizons `first` to `last`: (chain, draw, horizon, response, shock)."""
    n, lags = fit.neqs, min(fit.k_ar, last)
    rows = fit.design.n_fixed + n * lags

    def compute(batch: Batch) -> Array:
        params, impact = batch.params[:, :rows], batch.impact[..., shocks]
        return impulse_responses(params, impact, lags, last)[:, first:]

    return fit.source.collect(compute, n * (n * lags + len(range(n)[shocks]) * (last + 1)), n_jobs)
