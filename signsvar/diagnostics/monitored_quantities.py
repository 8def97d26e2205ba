"""The quantities by which the convergence of a fit is judged."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import joblib
import numpy as np

from signsvar._typing import Array
from signsvar.numerics.var_recursion import impulse_responses
from signsvar.record import Fit

ORIENTATION = "sign of det Q"

_RUN_BYTES = 2**22


class Watched(NamedTuple):
    """Responses to the named shocks by horizon, and the monitored quantities by label.

    The former are shaped (chain, draw, response, shock), the latter (chain, draw).
    """

    responses: dict[int, Array]
    monitored: dict[str, Array]


def watch(fit: Fit, n_jobs: int | None = None) -> Watched:
    """Gather the impact responses, those at one later horizon and the monitored quantities."""
    named = slice(len(fit.shock_names))
    responses = {0: fit.draws.impact[..., named]}
    if fit.k_ar:
        # In a large model each further horizon would add noticeably to the time of the fit.
        later = 4 if fit.neqs <= 10 else 1
        responses[later] = response_draws(fit, named, later, later, n_jobs)[:, :, 0]
    return Watched(responses, monitored(fit, n_jobs))


def monitored(fit: Fit, n_jobs: int | None = None) -> dict[str, Array]:
    """Return the (chain, draw) arrays that can be stuck while the responses look fine."""
    params, _, impact = fit.draws
    fixed, n = fit.design.n_fixed, fit.neqs
    # L = chol(Σ)·Q, so one determinant of L gives both det Σ and the sign of det Q.
    determinants = np.empty((*impact.shape[:2], 2))
    # Long runs need no more memory here, and NumPy frees the GIL only for over 500 matrices.
    size = 1 + n * n // 4
    _fill(determinants, lambda run: np.column_stack(np.linalg.slogdet(impact[run])), size, n_jobs)
    series = {}
    if fit.k_ar:
        series["tr(B1)"] = np.trace(params[:, :, fixed : fixed + n], axis1=2, axis2=3)
    series["log det Sigma"] = 2 * determinants[:, :, 1]
    if len(fit.shock_names) == n:
        series[ORIENTATION] = determinants[:, :, 0]
    return series


def response_draws(fit: Fit, shocks: slice, first: int, last: int, n_jobs: int | None = 1) -> Array:
    """Return responses at horizons `first` to `last`: (chain, draw, horizon, response, shock)."""
    n, lags = fit.neqs, min(fit.k_ar, last)
    params = fit.draws.params[:, :, : fit.design.n_fixed + n * lags]
    impact = fit.draws.impact[..., shocks]
    out = np.empty((*impact.shape[:2], last + 1 - first, *impact.shape[2:]))
    _fill(
        out,
        lambda run: impulse_responses(params[run], impact[run], lags, last)[:, first:],
        n * (n * lags + impact.shape[3] * (last + 1)),
        n_jobs,
    )
    return out


def _fill(
    out: Array, compute: Callable[[tuple[int, slice]], Array], size: int, n_jobs: int | None
) -> None:
    """Fill `out` by short runs of draws, where each draw takes `size` numbers of work space."""
    chains, draws = out.shape[:2]
    step = max(1, _RUN_BYTES // (8 * size))
    runs = [(c, slice(at, at + step)) for c in range(chains) for at in range(0, draws, step)]

    def fill(run: tuple[int, slice]) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            out[run] = compute(run)

    threads = joblib.effective_n_jobs(n_jobs) if step < chains * draws else 1
    if threads == 1:
        for run in runs:
            fill(run)
    else:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(fill, runs))
