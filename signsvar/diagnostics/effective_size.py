"""How well the draws of a fit describe its posterior."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd

from signsvar._checks import MAX_HORIZON, require_memory, whole_number
from signsvar._typing import Array
from signsvar.diagnostics.monitored_quantities import responder, zero_responses
from signsvar.exceptions import InputError
from signsvar.numerics import chain_statistics
from signsvar.record import Batch, Columns, Fit, reader
from signsvar.restrictions.constraints import zeros_in

#: The default set of parameters fills at most this share of the batches. The determinant of a
#: sample covariance falls far below the true one as the dimension nears the sample size.
_FULLEST = 2 / 3


def ess_table(fit: Fit, periods: int) -> pd.DataFrame:
    """Tabulate bulk and tail effective sample sizes and R-hat by shock, response and horizon."""
    periods = whole_number("periods", periods, maximum=MAX_HORIZON)
    shocks, names = fit.named_shocks(), fit.names
    cells = (periods + 1) * len(names)
    require_memory(200.0 * cells * len(shocks), f"ess(periods={periods})", "Ask for fewer periods.")
    zero = zero_responses(fit, periods).T

    def statistics(chunk: slice) -> Array:
        respond, size = responder(fit, chunk, periods)
        # In the order in which they are computed: (draw, shock, horizon, response).
        series = Columns(fit.source, lambda batch: np.moveaxis(respond(batch), 3, 1), size)
        found = series.apply(chain_statistics.statistics).T
        return found.reshape(-1, periods + 1, len(names), 3).swapaxes(1, 2)

    step = max(1, reader.COLUMN_BYTES // (8 * len(fit.source) * cells))
    chunks = (slice(at, min(at + step, len(shocks))) for at in range(0, len(shocks), step))
    figures = np.concatenate(list(map(statistics, chunks)))
    figures[zero] = np.ravel(chain_statistics.statistics(np.zeros((*fit.sample.shape, 1))))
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

    lags, shocks = fit.k_ar, len(fit.named_shocks())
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
    require_memory(8.0 * 12 * dimensions[periods] ** 2, "multivariate_ess()", "Use fewer periods.")
    each, means = _spreads(fit, periods, batch_size)
    kept = np.arange(each.factor.shape[1] - 1)
    zeros = len(zeros_in(fit.constraints))
    if zeros:  # one on a combination makes a response a linear function of others
        kept = np.delete(kept, np.flatnonzero(each.pivots(kept) == 0)[:zeros])
    # N·(det Λ / det Σ)^(1/p). Batches stay within chains and share the overall mean.
    return chains * draws * math.exp(each.log_size(kept) - means.log_size(kept)) / batch_size


class _Spread:
    """The spread of rows that come a few at a time, as a QR, which ill-scaled series survive.

    A first column of ones takes out their mean.
    """

    def __init__(self, dimension: int) -> None:
        self.count, self.factor = 0, np.empty((0, 1 + dimension))

    def add(self, rows: Array) -> None:
        self.count += len(rows)
        stacked = np.vstack([self.factor, np.column_stack([np.ones(len(rows)), rows])])
        self.factor = np.asarray(np.linalg.qr(stacked, mode="r"))

    def pivots(self, columns: np.ndarray) -> Array:
        """Return how far each column varies beyond those before it, or 0 if only by rounding."""
        chosen = self.factor[:, [0, *(columns + 1)]]
        whole = chosen.shape == self.factor.shape
        pivots = np.abs(np.diagonal(chosen if whole else np.linalg.qr(chosen, mode="r")))
        return np.where(pivots > 1e-13 * np.linalg.norm(chosen, axis=0), pivots, 0)[1:]

    def log_size(self, columns: np.ndarray) -> float:
        """Return log det / p of the sample covariance."""
        pivots = self.pivots(columns)
        if not pivots.all():
            raise InputError(
                f"The draws do not vary in all {len(columns):,} directions, so they have no "
                "multivariate effective sample size. Too few of them differ: use more draws, or "
                "read ess() instead."
            )
        return float(2 * np.log(pivots).mean() - np.log(self.count - 1))


def _spreads(fit: Fit, periods: int, batch_size: int) -> tuple[_Spread, _Spread]:
    """Return the spread of the parameters' draws, and that of the means of their batches."""
    (chains, draws), (compute, size) = fit.sample.shape, _response_parameters(fit, periods)
    dimension = compute(fit.source.first()).size
    each, means = _Spread(dimension), _Spread(dimension)
    step = batch_size * math.ceil(max(dimension, reader.COLUMN_BYTES / 32 / dimension) / batch_size)
    for chain, start in product(range(chains), range(0, draws, step)):
        places = chain * draws + np.arange(start, min(start + step, draws))
        (x,) = fit.source.subset(places[None]).collect(compute, size)
        each.add(x)
        means.add(x[: len(x) - len(x) % batch_size].reshape(-1, batch_size, dimension).mean(axis=1))
    return each, means


def _response_parameters(fit: Fit, periods: int) -> tuple[Callable[[Batch], Array], int]:
    """Like `responder`, for the named columns of (L₀, L₊) up to a horizon: (draw, parameter)."""
    shocks, free = len(fit.shock_names), ~zero_responses(fit, periods)
    fixed = fit.design.n_fixed * (periods == fit.k_ar)
    respond, size = responder(fit, slice(shocks), periods)

    def compute(batch: Batch) -> Array:
        responses = respond(batch)[:, free]
        if not fixed:
            return responses
        structural = np.linalg.solve(batch.impact, batch.params[:, :fixed].swapaxes(1, 2))
        return np.hstack([responses, structural[:, :shocks].reshape(len(batch), -1)])

    return compute, size
