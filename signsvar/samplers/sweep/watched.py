"""The quantities by which the mixing of a chain is judged while it runs."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from signsvar._ext.moves import move
from signsvar._ext.moves.visits import Look, Note
from signsvar._typing import Array
from signsvar.posterior.chain import Chain
from signsvar.restrictions.constraints import Correlation

#: A response below this share of its variable's standard deviation is a zero, but for rounding.
ROUNDING = 1e-9
#: The share of its autocorrelation time with which each group counts for the thinning. The height
#: of the smooth factors, and aggregates such as the sign of det Q, must mix, but need fewer
#: effective draws than responses.
SHARES = (0.1, 0.25, 1.0)


class Looks:
    """Room for so many looks at a chain. Each step of the `move` takes one."""

    def __init__(self, chain: Chain, count: int) -> None:
        target, constraints, point = chain.target, chain.constraints, chain.latent.point
        margins = len(target.constraints) * constraints.involve_coefs
        *self._seen, self._points = (
            np.empty((count, size))
            for size in (3, target.k * target.n, target.n, margins, len(point))
        )
        parts = Look(constraints, *self._seen), Note(constraints, point, self._points)
        self._chain, self.move = chain, move.Sequence(constraints, parts)

    def groups(self) -> list[Array]:
        """Return those of `SHARES`, with a row for each look.

        Quantities that cannot vary are exactly constant.
        """
        chain, target = self._chain, self._chain.target
        overall, named, variances, margins = self._seen
        impact = named.reshape(len(named), target.k, target.n)
        impact[impact**2 < ROUNDING**2 * variances[:, None]] = 0
        heights = [np.maximum(overall[:, : int(chain.constraints.any_factor)], -1e100)]
        aggregates = [overall[:, 1 : 2 + bool(target.data.lags and chain.carries_coefs)]]
        parts = [impact.reshape(len(impact), -1)]
        if target.k == target.n:
            aggregates.append(np.linalg.slogdet(impact)[0][:, None])
        if self._points.size:
            latent = chain.latent
            parts.append(np.array([latent.watched() for _ in latent.revisit(self._points)]))
        if margins.size:
            # A correlation is an instrument's strength over again.
            strength = np.array([isinstance(c, Correlation) for c in target.constraints])
            margins = np.clip(margins, -1e100, 1e100)
            heights.append(margins[:, strength])
            parts.append(margins[:, ~strength])
        return [np.hstack(group) for group in (heights, aggregates, parts)]


def watched(chain: Chain, visit: Callable[[Any], object], places: Sequence[Any]) -> Array:
    """Return a row of all groups for each of some `places`, to which `visit` takes the chain."""
    looks = Looks(chain, len(places))
    for place in places:
        visit(place)
        looks.move.run(1)
    return np.hstack(looks.groups())


def varies(values: Array) -> np.ndarray:
    """Tell which quantities, along the last axis, change by more than rounding."""
    leading = tuple(range(values.ndim - 1))
    return np.ptp(values, axis=leading) > 1e-12 * np.abs(values).max(axis=leading)
