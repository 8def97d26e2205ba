"""The VAR's recursion, run for many draws and many paths at once."""

import math
from typing import NamedTuple

import numpy as np

from signsvar._ext.algebra.recursion import convolve, recur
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


def moving_average_rows(blocks: Array, variables: np.ndarray, periods: int) -> Array:
    """Return some variables' responses to all errors: (..., variable, periods + 1, error).

    They follow the transposed recursion, so each variable costs one path.
    """
    return propagate(blocks.swapaxes(-1, -2), np.eye(blocks.shape[-1])[variables], periods)


def filtered(rows: Array, impulses: Array, loadings: Array, apart: bool = False) -> Array:
    """Return the paths that the errors ``impulses @ loadings`` cause: (draw, 1, variable, date).

    `rows` come from `moving_average_rows`. `impulses` are shaped ([draw,] date, k), and `loadings`
    (draw, k, error). With `apart`, each k has its own place on the second axis.
    """
    out = np.zeros((len(rows), loadings.shape[1] if apart else 1, *rows.shape[1:3]))
    responses = np.ascontiguousarray(loadings[:, None] @ rows.swapaxes(2, 3))
    convolve(responses, impulses if impulses.ndim == 3 else impulses[None], out)
    return out


def simulate(blocks: Array, paths: Array) -> Array:
    """Run yₜ' = Σₗ yₜ₋ₗ'Bₗ + uₜ' in place and return the part after the initial values.

    `paths` is C-contiguous and shaped (..., path, lags + steps, n). It holds the initial values,
    followed by the inputs uₜ.
    """
    lags = blocks.shape[-3]
    _run(blocks, paths, lags)
    return paths[..., lags:, :]


class Dynamics(NamedTuple):
    """Some draws' `lag_blocks`, impact matrices and scales: (draw or 1, date, shock or 1)."""

    blocks: Array
    impact: Array
    scales: Array

    def of(self, draws: np.ndarray) -> "Dynamics":
        """Return those of the draws that a mask picks."""
        scales = self.scales if len(self.scales) < len(draws) else self.scales[draws]
        return Dynamics(self.blocks[draws], self.impact[draws], scales)

    def errors(self, shocks: Array) -> Array:
        """Return L·diag(sₜ)·εₜ for shocks shaped (draw, path, date, shock)."""
        scaled = shocks * self.scales[:, None, : shocks.shape[2]]
        return scaled @ self.impact.swapaxes(1, 2)[:, None]

    def run(self, inputs: Array, initial: Array | float = 0.0) -> Array:
        """Return the paths that follow from `inputs`, shaped (draw, path, date, variable)."""
        draws, lags, n, _ = self.blocks.shape
        paths = np.empty((draws, inputs.shape[-3], lags + inputs.shape[-2], n))
        paths[:, :, :lags], paths[:, :, lags:] = initial, inputs
        return simulate(self.blocks, paths)

    def effects(self, weights: Array, dates: slice) -> Array:
        """Return how functions depend on the shocks of some dates: (draw, function, date, shock).

        `weights` is ([draw,] function, date, variables and then shocks).
        The recursion runs backwards.
        """
        on_values, on_shocks = np.split(weights, 2, axis=-1)
        backwards = self._replace(blocks=self.blocks.swapaxes(2, 3))
        effects = (backwards.run(on_values[..., ::-1, :]) @ self.impact[:, None])[:, :, ::-1]
        effects = effects * self.scales[:, None, dates]
        return np.add(effects, on_shocks, out=effects)


def _run(blocks: Array, paths: Array, first: int) -> None:
    leading, shape = paths.shape[:-3], blocks.shape[-3:]
    draws = math.prod(leading)
    blocks = np.broadcast_to(blocks, leading + shape).reshape(draws, *shape)
    recur(blocks, paths.reshape(draws, *paths.shape[-3:]), first)
