"""The quantities by which the mixing of a chain is judged while it runs."""

from collections.abc import Iterable
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from signsvar._typing import Array
from signsvar.posterior.chain import Chain
from signsvar.restrictions.constraints import Correlation

#: A response below this share of its variable's standard deviation is a zero, but for rounding.
ROUNDING = 1e-9
#: The share of its autocorrelation time with which each group counts for the thinning. The height
#: of the smooth factors, and aggregates such as the sign of det Q, must mix, but need fewer
#: effective draws than responses.
SHARES = (0.1, 0.25, 1.0)
#: Looks are worked out together until their covariances have this many numbers.
BLOCK_SIZE = 2**18

Look = tuple[ArrayLike, ...]


def watched(chain: Chain, visits: Iterable[object]) -> Array:
    """Return a row for each of some `visits`, whose iteration takes the chain from place to place.

    It has one of the `groups` after another. Quantities that cannot vary are exactly constant.
    """
    looks = (_look(chain) for _ in visits)
    size = 1 + BLOCK_SIZE // chain.target.n**2
    blocks = iter(lambda: list(islice(looks, size)), [])
    return np.vstack([np.hstack(_quantities(chain, block)) for block in blocks])


def groups(chain: Chain, values: Array) -> list[Array]:
    """Split `watched` quantities, along the last axis, into the groups of `SHARES`."""
    sizes = [group.shape[1] for group in _quantities(chain, [_look(chain)])]
    return np.split(values, np.cumsum(sizes[:-1]), axis=-1)


def _quantities(chain: Chain, looks: list[Look]) -> tuple[Array, Array, Array]:
    target, constraints = chain.target, chain.constraints
    factor, trace, chol, named, latent, margins = map(np.array, zip(*looks, strict=True))
    impact = named @ chol.swapaxes(1, 2)
    impact[impact**2 < ROUNDING**2 * np.einsum("lij,lij->li", chol, chol)[:, None]] = 0
    heights, parts = [np.maximum(factor, -1e100)], [impact.reshape(len(impact), -1), latent]
    if constraints.involve_coefs:
        # A correlation is an instrument's strength over again.
        strength = np.array([isinstance(c, Correlation) for c in target.constraints], dtype=bool)
        margins = np.clip(margins, -1e100, 1e100)
        heights.append(margins[:, strength])
        parts.append(margins[:, ~strength])
    overall = [np.log(chol.diagonal(0, 1, 2)).sum(axis=1), trace]
    if target.k == target.n:
        overall.append(np.linalg.slogdet(impact)[0])
    return np.hstack(heights), np.column_stack(overall), np.hstack(parts)


def _look(chain: Chain) -> Look:
    """Take no more than is needed from where the chain stands. The rest is done for all at once."""
    coefs, chol, rotation = chain.state.arrays
    target, constraints = chain.target, chain.constraints
    lag_rows = target.n * target.data.lags * chain.carries_coefs
    return (
        [constraints.log_factor()] if constraints.any_factor else [],
        [coefs[-lag_rows:].trace()] if lag_rows else [],
        chol.copy(),
        rotation[: target.k].copy(),
        chain.latent.watched(),
        constraints.margins() if constraints.involve_coefs else [],
    )


def varies(values: Array) -> np.ndarray:
    """Tell which quantities, along the last axis, change by more than rounding."""
    leading = tuple(range(values.ndim - 1))
    return np.ptp(values, axis=leading) > 1e-12 * np.abs(values).max(axis=leading)
