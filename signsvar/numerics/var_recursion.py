"""The VAR's recursion, run for many draws and many paths at once."""

import math

import numpy as np

from signsvar._ext.algebra.recursion import recur
from signsvar._typing import Array


def impulse_responses(params: Array, impact: Array, lags: int, periods: int) -> Array:
    """Return the responses Lₕ = Σₗ Bₗ'Lₕ₋ₗ at horizons 0 to `periods`.

    Parameters
    ----------
    params : ndarray, (..., m, n)
        The coefficients B. The last n × `lags` rows belong to the lags.
    impact : ndarray, (..., n, columns)
        The responses L₀ on impact, or any of its columns.
    lags, periods : int

    Returns
    -------
    ndarray, (..., periods + 1, n, columns)
    """
    paths = propagate(lag_blocks(params, lags), impact.swapaxes(-1, -2), periods)
    return np.moveaxis(paths, -3, -1)


def lag_blocks(params: Array, lags: int) -> Array:
    """Return B₁, B₂, ... as a view shaped (..., lag, lagged variable, equation)."""
    *leading, m, n = params.shape
    return params[..., m - n * lags :, :].reshape(*leading, lags, n, n)


def propagate(blocks: Array, first: Array, periods: int) -> Array:
    """Follow paths that are at rest until they take the values `first`, (..., path, n).

    The result is shaped (..., path, periods + 1, n).
    """
    leading = np.broadcast_shapes(blocks.shape[:-3], first.shape[:-2])
    paths = np.zeros((*leading, first.shape[-2], periods + 1, first.shape[-1]))
    paths[..., 0, :] = first
    _run(blocks, paths, 1)
    return paths


def simulate(blocks: Array, paths: Array) -> Array:
    """Run yₜ' = Σₗ yₜ₋ₗ'Bₗ + uₜ' in place and return the part after the initial values.

    `paths` is C-contiguous and shaped (..., path, lags + steps, n). It holds the initial values,
    followed by the inputs uₜ.
    """
    lags = blocks.shape[-3]
    _run(blocks, paths, lags)
    return paths[..., lags:, :]


def _run(blocks: Array, paths: Array, first: int) -> None:
    leading, shape = paths.shape[:-3], blocks.shape[-3:]
    draws = math.prod(leading)
    blocks = np.broadcast_to(blocks, leading + shape).reshape(draws, *shape)
    recur(blocks, paths.reshape(draws, *paths.shape[-3:]), first)
