"""Whether the roots of a VAR lie inside the unit circle."""

import math

import numpy as np
from scipy.linalg import matrix_balance

from signsvar._typing import Array

# Below this order an eigenvalue solver is quicker than repeated squaring.
_SMALL = 32
_SQUARINGS = 16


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
