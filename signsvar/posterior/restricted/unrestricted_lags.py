"""Keeping out of the chain the rows of B that no restriction involves.

Responses up to horizon H depend on the first H lags alone. Under a conjugate posterior, those lags
and Σ have a conjugate posterior of their own, and the other rows are normal given them.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import solve_triangular

from signsvar.priors.factors import triangle
from signsvar.priors.posterior import ConjugatePosterior
from signsvar.restrictions.constraints import Constraint


def reach(constraints: Sequence[Constraint]) -> float:
    """Return how many lags the restrictions involve, or infinity if they may involve all of B."""
    return max((constraint.reach for constraint in constraints), default=0)


class Remainder:
    """The rows of B other than those `kept`. `marginal` is the posterior of the kept ones and Σ.

    Given those, the other rows are `mean` − `slopes` B + `spread` Z P' for a standard normal Z.
    """

    def __init__(self, posterior: ConjugatePosterior, m: int, kept: slice) -> None:
        rows = np.delete(np.arange(m), kept)
        count, columns = len(rows), np.arange(len(posterior.factor))
        order = np.concatenate([rows, columns[kept], columns[m:]])
        factor = posterior.factor if count == m else triangle(posterior.factor[:, order])
        self.marginal = ConjugatePosterior(factor[count:, count:], posterior.df)
        self.spread = solve_triangular(factor[:count, :count], np.eye(count))
        self.slopes, self.mean = np.hsplit(
            solve_triangular(factor[:count, :count], factor[:count, count:]), [m - count]
        )
