"""How well the draws of a fit describe its posterior."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from signsvar._checks import MAX_HORIZON, require_memory, whole_number
from signsvar._typing import Array
from signsvar.diagnostics.monitored_quantities import response_draws, zero_responses
from signsvar.exceptions import InputError
from signsvar.numerics import chain_statistics
from signsvar.record import Batch, Fit
from signsvar.restrictions.constraints import Zero

_CHUNK_BYTES = 2**27
#: The default set of parameters fills at most this share of the batches. The determinant of a
#: sample covariance falls far below the true one as the dimension nears the sample size.
_FULLEST = 2 / 3


def ess_table(fit: Fit, periods: int) -> pd.DataFrame:
    """Tabulate bulk and tail effective sample sizes and R-hat by shock, response and horizon."""
    periods = whole_number("periods", periods, maximum=MAX_HORIZON)
    shocks, names = list(fit.shock_names), list(fit.names)
    chains, draws = fit.sample.shape
    shock_bytes = 8 * chains * draws * (periods + 1) * len(names)
    require_memory(2 * shock_bytes, f"ess(periods={periods})", "Ask for fewer periods.")

    figures = np.empty(
        (len(shocks), len(names), periods + 1, len(chain_statistics.Statistics._fields))
    )
    zero = zero_responses(fit, periods)
    step = max(1, _CHUNK_BYTES // shock_bytes)
    for start in range(0, len(shocks), step):
        chunk = slice(start, min(start + step, len(shocks)))
        responses = response_draws(fit, chunk, 0, periods)
        responses[:, :, zero[..., chunk]] = 0
        found = np.array(chain_statistics.statistics(responses.reshape(chains, draws, -1)))
        figures[chunk] = found.reshape(-1, *responses.shape[2:]).T

    index = pd.MultiIndex.from_product(
        [shocks, names, range(periods + 1)], names=["shock", "response", "horizon"]
    )
    return pd.DataFrame(
        figures.reshape(len(index), -1), index, list(chain_statistics.Statistics._fields)
    )


def multivariate_ess(
    fit: Fit, batch_size: int | None = None, *, periods: int | None = None
) -> float:
    """Return the effective sample size of Vats, Flegal and Jones (2019), by batch means.

    It covers the named shocks' columns of the impulse response parameters: the responses at
    horizons 0 to `periods` and, once those reach the number of lags, the structural coefficients
    of the deterministic and exogenous terms. By default `periods` is the number of lags, or
    else the last horizon that leaves three batches for every two parameters, and at least 0.
    Parameters that zero restrictions determine are left out.
    """
    (chains, draws), variables = fit.sample.shape, fit.neqs
    if batch_size is None:
        batch_size = min(draws, math.isqrt(math.isqrt(chains * draws)))
    batch_size = whole_number("batch_size", batch_size, 1, draws)
    batches = chains * (draws // batch_size)

    lags, shocks = fit.k_ar, len(fit.shock_names)
    dimensions = shocks * variables * np.arange(1, lags + 2)
    dimensions[-1] += shocks * fit.design.n_fixed
    if periods is None:
        periods = max(0, int(np.count_nonzero(dimensions <= _FULLEST * batches)) - 1)
    periods = min(whole_number("periods", periods), lags)
    if dimensions[periods] >= batches:
        raise InputError(
            f"The multivariate effective sample size of {dimensions[periods]:,} parameters needs "
            f"more batches than that, and batch_size={batch_size} gives {batches:,}. Use "
            f"{'fewer periods, ' if periods else ''}a smaller batch_size or more draws, or read "
            "ess() instead."
        )
    require_memory(
        4 * 8.0 * chains * draws * dimensions[periods], "multivariate_ess()", "Use fewer periods."
    )
    x = _response_parameters(fit, periods)
    zeros = sum(isinstance(item, Zero) for item in fit.constraints)
    if zeros:  # one on a combination makes a response a linear function of others
        x = np.delete(x, np.flatnonzero(_pivots(x) == 0)[:zeros], axis=2)
    return _batch_means_ess(x, batch_size)


def _response_parameters(fit: Fit, periods: int) -> Array:
    """Return the named columns of (L₀, L₊) up to a horizon, shaped (chain, draw, parameter)."""
    shocks, fixed = len(fit.shock_names), fit.design.n_fixed
    parts = [response_draws(fit, slice(shocks), 0, periods)[:, :, ~zero_responses(fit, periods)]]
    if periods == fit.k_ar and fixed:

        def structural(batch: Batch) -> Array:
            solved = np.linalg.solve(batch.impact, batch.params[:, :fixed].swapaxes(1, 2))
            return np.asarray(solved[:, :shocks], dtype=np.float64)

        parts.append(fit.source.collect(structural, fit.neqs**2))
    return np.concatenate([part.reshape(*fit.sample.shape, -1) for part in parts], axis=2)


def _batch_means_ess(x: Array, batch_size: int) -> float:
    """Return N·(det Λ / det Σ)^(1/p). Batches stay within chains and share the overall mean."""
    chains, draws, dimension = x.shape
    whole = x[:, : draws - draws % batch_size]
    means = whole.reshape(chains, -1, batch_size, dimension).mean(axis=2)
    return chains * draws * math.exp(_log_spread(x) - _log_spread(means)) / batch_size


def _log_spread(x: Array) -> float:
    """Return log det / p of the sample covariance."""
    pivots = _pivots(x)
    if not pivots.all():
        raise InputError(
            f"The draws do not vary in all {x.shape[2]:,} directions, so they have no multivariate "
            "effective sample size. Too few of them differ: use more draws, or read ess() instead."
        )
    return float(2 * np.log(pivots).mean() - np.log(x[..., 0].size - 1))


def _pivots(x: Array) -> Array:
    """Return how far each parameter varies beyond those before it, or 0 if only by rounding.

    They come from a QR, which ill-scaled series survive.
    """
    rows = x.reshape(-1, x.shape[2])
    pivots = np.abs(np.diagonal(np.linalg.qr(rows - rows.mean(axis=0), mode="r")))
    return np.where(pivots > 1e-13 * np.linalg.norm(rows, axis=0), pivots, 0)
