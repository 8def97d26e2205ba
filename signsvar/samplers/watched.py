"""The quantities by which the mixing of a chain is judged while it runs."""

import numpy as np

from signsvar._typing import Array
from signsvar.restrictions.constraints import Correlation
from signsvar.samplers.target import Chain

#: A response below this share of its variable's standard deviation is a zero, but for rounding.
ROUNDING = 1e-9


def watched(chain: Chain) -> Array:
    """Return the quantities where the chain stands. Those that cannot vary are exactly constant."""
    coefs, chol, rotation = chain.state.arrays
    target, constraints = chain.target, chain.constraints
    scalars = [np.log(chol.diagonal()).sum()]
    if target.k == target.n:
        scalars.append(np.linalg.slogdet(rotation)[0])
    if chain.carries_coefs and target.data.lags:
        scalars.append(coefs[-target.n * target.data.lags :].trace())
    # An instrument's strength drifts more slowly than any response, and would waste sweeps.
    strength = bool(target.scheme.factors) and constraints.involve_data
    if constraints.any_factor and not strength:
        scalars.append(max(constraints.log_factor(), -1e100))
    impact = rotation[: target.k] @ chol.T
    impact[impact**2 < ROUNDING**2 * np.einsum("ij,ij->i", chol, chol)] = 0
    parts = [np.array(scalars), impact.ravel(), chain.watched_unknowns()]
    if constraints.involve_coefs:
        counted = [not (strength and isinstance(c, Correlation)) for c in target.constraints]
        parts.append(np.clip(constraints.margins()[counted], -1e100, 1e100))
    return np.concatenate(parts)


def varies(values: Array) -> np.ndarray:
    """Tell which quantities, along the last axis, change by more than rounding."""
    leading = tuple(range(values.ndim - 1))
    return np.ptp(values, axis=leading) > 1e-12 * np.abs(values).max(axis=leading)
