"""The quantities by which the mixing of a chain is judged while it runs."""

import numpy as np

from signsvar._typing import Array
from signsvar.posterior.chain import Chain
from signsvar.restrictions.constraints import Correlation

#: A response below this share of its variable's standard deviation is a zero, but for rounding.
ROUNDING = 1e-9
#: The share of its autocorrelation time with which each group counts for the thinning. The height
#: of the smooth factors and the aggregates must mix, but need fewer effective draws than responses.
SHARES = (0.1, 0.25, 1.0)


def watched(chain: Chain) -> Array:
    """Return the quantities where the chain stands, one of the `groups` after another.

    Those that cannot vary are exactly constant.
    """
    return np.concatenate(_quantities(chain))


def groups(chain: Chain, values: Array) -> list[Array]:
    """Split `watched` quantities, along the last axis, into the groups of `SHARES`."""
    sizes = [len(group) for group in _quantities(chain)]
    return np.split(values, np.cumsum(sizes[:-1]), axis=-1)


def _quantities(chain: Chain) -> tuple[Array, Array, Array]:
    coefs, chol, rotation = chain.state.arrays
    target, constraints = chain.target, chain.constraints
    overall = [np.log(chol.diagonal()).sum()]
    if chain.carries_coefs and target.data.lags:
        overall.append(coefs[-target.n * target.data.lags :].trace())
    heights = [max(constraints.log_factor(), -1e100)] if constraints.any_factor else []
    impact = rotation[: target.k] @ chol.T
    impact[impact**2 < ROUNDING**2 * np.einsum("ij,ij->i", chol, chol)] = 0
    parts = [impact.ravel(), chain.latent.watched()]
    if target.k == target.n:
        parts.append(np.array([np.linalg.slogdet(rotation)[0]]))
    if constraints.involve_coefs:
        margins = np.clip(constraints.margins(), -1e100, 1e100)
        # A correlation is an instrument's strength over again.
        strength = np.array([isinstance(c, Correlation) for c in target.constraints], dtype=bool)
        heights.extend(margins[strength])
        parts.append(margins[~strength])
    return np.array(heights), np.array(overall), np.concatenate(parts)


def varies(values: Array) -> np.ndarray:
    """Tell which quantities, along the last axis, change by more than rounding."""
    leading = tuple(range(values.ndim - 1))
    return np.ptp(values, axis=leading) > 1e-12 * np.abs(values).max(axis=leading)
