"""Whether the roots of a VAR lie inside the unit circle."""

import math
from contextlib import suppress

import numpy as np
from scipy.linalg import matrix_balance
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from signsvar._typing import Array

# Below this order an eigenvalue solver is quicker than repeated squaring.
_SMALL = 32
_SQUARINGS = 16
#: Above this order it is quicker to find the largest root alone.
_MEDIUM = 100
#: Above this order it is quicker not to form the companion matrix.
LARGE = 300
_STRIDE = 32


def companion(blocks: Array) -> Array:
    """Return the companion matrix of lag blocks shaped (lag, lagged variable, equation)."""
    lags, n, _ = blocks.shape
    matrix = np.eye(lags * n, k=-n)
    if lags:
        matrix[:n] = blocks.reshape(lags * n, n).T
    return matrix


def root_moduli(blocks: Array) -> Array:
    """Return the moduli of the companion matrix's eigenvalues, largest first."""
    return -np.sort(-np.abs(np.linalg.eigvals(companion(blocks))))


def largest_modulus(blocks: Array) -> float:
    """Return the largest modulus among the companion matrix's eigenvalues, 0 without lags."""
    lags, n, _ = blocks.shape
    if lags * n > _MEDIUM:
        # Roots crowd near the unit circle. A power of the matrix draws them apart for Arnoldi's
        # method, and equal units keep it accurate.
        units = matrix_balance(np.abs(blocks).sum(axis=0), permute=False, separate=True)[1][0]
        balanced = blocks / units[:, None] * units
        start = np.random.default_rng(0).normal(size=lags * n)
        with suppress(ArpackError), np.errstate(all="ignore"):
            power = _power(balanced)
            if 1e-100 < np.abs(power @ start).max() < 1e100:
                found = eigs(power, 2, v0=start, tol=1e-6, maxiter=30, return_eigenvectors=False)
                return float(np.abs(found).max() ** (1 / _STRIDE))
    return float(root_moduli(blocks).max(initial=0))


def _power(blocks: Array) -> Array | LinearOperator:
    """Return the companion matrix to the power `_STRIDE`."""
    lags, n, _ = blocks.shape
    stacked = blocks.reshape(lags * n, n)

    def advance(state: Array) -> Array:
        path = np.concatenate([np.empty(_STRIDE * n), state.ravel()])
        for end in range(_STRIDE * n, 0, -n):
            path[end - n : end] = path[end : end + lags * n] @ stacked
        return path[: lags * n]

    if lags * n > LARGE:
        return LinearOperator((lags * n, lags * n), advance, dtype=float)
    return np.linalg.matrix_power(companion(blocks), _STRIDE)


def is_stable(blocks: Array) -> bool:
    """Say whether all eigenvalues of the companion matrix A lie inside the unit circle.

    Eigenvalues are slow for large models, and one of three cheaper proofs nearly always exists.
    A negative det(I − A) needs a real root above one. A power of A with a norm below one has
    only smaller roots. A power whose trace exceeds the order of A has a root outside.
    """
    lags, n, _ = blocks.shape
    if lags * n > _SMALL:
        if np.linalg.slogdet(np.eye(n) - blocks.sum(axis=0)).sign < 0:
            return False
        power = matrix_balance(companion(blocks), permute=False)[0]
        for _ in range(_SQUARINGS):
            power = power @ power
            size = math.sqrt(np.vdot(power, power))
            if size < 0.5:
                return True
            if abs(power.trace()) > 2 * len(power):
                return False
            if size > 1e6:  # From here on, rounding could spoil the next square.
                break
    return bool((root_moduli(blocks) < 1).all())
