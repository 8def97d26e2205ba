"""The VAR's recursion, run for many draws and many paths at once."""

import math

import numpy as np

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
    lags, n = blocks.shape[-3:-1]
    leading = np.broadcast_shapes(blocks.shape[:-3], first.shape[:-2])
    paths = np.zeros((*leading, first.shape[-2], periods + 1, n))
    paths[..., 0, :] = first
    if lags:
        stacked, flat = _oldest_first(blocks), _flatten_time(paths)
        for now in range(n, (periods + 1) * n, n):
            reach = min(now, lags * n)
            past = flat[..., now - reach : now]
            np.matmul(past, stacked[..., -reach:, :], out=flat[..., now : now + n])
    return paths


def simulate(blocks: Array, paths: Array) -> Array:
    """Run yₜ' = Σₗ yₜ₋ₗ'Bₗ + uₜ' in place and return the part after the initial values.

    `paths` is C-contiguous and shaped (..., path, lags + steps, n). It holds the initial values,
    followed by the inputs uₜ.
    """
    lags, n = blocks.shape[-3:-1]
    if lags:
        stacked, flat = _oldest_first(blocks), _flatten_time(paths)
        for now in range(lags * n, flat.shape[-1], n):
            flat[..., now : now + n] += flat[..., now - lags * n : now] @ stacked
    return paths[..., lags:, :]


def aligned(shape: tuple[int, ...]) -> Array:
    """Return empty matrices whose rows start on cache lines, where BLAS reads them fastest."""
    *leading, columns = shape
    padded = *leading, columns + -columns % 8 if columns > 8 else columns
    memory = np.empty(math.prod(padded) + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start - 8].reshape(padded)[..., :columns]


def _oldest_first(blocks: Array) -> Array:
    """Stack Bₚ, ..., B₁, so that one product with a path's last p values takes a step."""
    *leading, lags, n, _ = blocks.shape
    stacked = aligned(blocks.shape)
    stacked[...] = blocks[..., ::-1, :, :]
    return stacked.reshape(*leading, lags * n, n)


def _flatten_time(paths: Array) -> Array:
    return paths.reshape(*paths.shape[:-2], paths.shape[-2] * paths.shape[-1])
