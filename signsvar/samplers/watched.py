"""The quantities by which the mixing of a chain is judged while it runs."""

import numpy as np

from signsvar._typing import Array
from signsvar.restrictions.constraints import Correlation
from signsvar.samplers.target import Chain

#: A response below this share of its variable's standard deviation is a zero, but for rounding.
ROUNDING = 1e-9


def watched(chain: Chain) -> Array:
    """Return the quantities where the chain stands, the `aggregates` first.

    Those that cannot vary are exactly constant.
    """
    return np.concatenate(_quantities(chain))


def aggregates(chain: Chain) -> int:
    """Count the quantities that show whether a chain is stuck, but that no user reads."""
    return len(_quantities(chain)[0])


def _quantities(chain: Chain) -> tuple[Array, Array]:
    coefs, chol, rotation = chain.state.arrays
    target, constraints = chain.target, chain.constraints
    overall = [np.log(chol.diagonal()).sum()]
    if chain.carries_coefs and target.data.lags:
        overall.append(coefs[-target.n * target.data.lags :].trace())
    if constraints.any_factor:
        overall.append(max(constraints.log_factor(), -1e100))
    impact = rotation[: target.k] @ chol.T
    impact[impact**2 < ROUNDING**2 * np.einsum("ij,ij->i", chol, chol)] = 0
    parts = [impact.ravel(), chain.watched_unknowns()]
    if target.k == target.n:
        parts.append(np.array([np.linalg.slogdet(rotation)[0]]))
    if constraints.involve_coefs:
        margins = np.clip(constraints.margins(), -1e100, 1e100)
        # A correlation is an instrument's strength over again.
        strength = np.array([isinstance(c, Correlation) for c in target.constraints], dtype=bool)
        overall.extend(margins[strength])
        parts.append(margins[~strength])
    return np.array(overall), np.concatenate(parts)


def varies(values: Array) -> np.ndarray:
    """Tell which quantities, along the last axis, change by more than rounding."""
    leading = tuple(range(values.ndim - 1))
    return np.ptp(values, axis=leading) > 1e-12 * np.abs(values).max(axis=leading)
