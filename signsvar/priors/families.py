"""Conjugate priors as rows of dummy observations, which their hyperparameters only reweight.

A family is what a chain needs of a prior in order to redo the posterior, as the hyperparameters,
the scales or the data change. `sampled` are the hyperparameters that are left to the chain.
"""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from signsvar._typing import Array
from signsvar.numerics.bounded import Bounded
from signsvar.priors import factors


class Block(NamedTuple):
    """A normal-inverse-Wishart prior, on the regression of the last `responses` columns of `rows`.

    Those are the first columns of [x y]. A flat prior has no rows. Otherwise they start with a
    square triangle. Only the columns of [x y] that are `kept` reach it from the data.
    """

    rows: Array
    responses: int
    df: float
    kept: np.ndarray | None = None

    def seen(self, data: Array) -> Array:
        """Return rows [x y] with zeros for the regressors that these equations lack."""
        return data if self.kept is None else data * self.kept


@dataclass(frozen=True, eq=False)
class ConjugateFamily:
    """One block for all n equations. The log weights of `rows` are `powers` @ log(values)."""

    sampled: Bounded
    rows: Array
    powers: Array
    n: int
    df: float

    @classmethod
    def fixed(cls, rows: Array, n: int, df: float) -> "ConjugateFamily":
        return cls(Bounded.of(), rows, np.zeros((len(rows), 0)), n, df)

    def blocks(self) -> list[Block]:
        return [Block(self.rows, self.n, self.df)]

    def squared_weights(self, values: Array) -> list[Array]:
        """Return those of each block's rows."""
        return [np.exp(self.powers @ (2 * np.log(values)))]


@dataclass(frozen=True, eq=False)
class RecursiveFamily:
    """One block for each equation, in which β has the variances values @ `shrunk` + `rest`."""

    sampled: Bounded
    mean: Array
    scale: Array
    shrunk: Array
    rest: Array
    df: Array

    def blocks(self) -> list[Block]:
        return [
            Block(recursive_rows(np.ones(len(mean)), mean, self.scale[: i + 1]), 1, self.df[i])
            for i, mean in enumerate(self.mean.T)
        ]

    def squared_weights(self, values: Array) -> list[Array]:
        """Return those of each block's rows."""
        m, n = self.rest.shape
        weights = np.ones((n, m + n))
        weights[:, :m] = 1 / (np.tensordot(values, self.shrunk, 1) + self.rest).T
        return [weights[i, : m + i + 1] for i in range(n)]


Family: TypeAlias = ConjugateFamily | RecursiveFamily


def recursive_rows(variances: Array, mean: Array, scale: Array) -> Array:
    """Return the prior factor of the equation for the last variable that has a `scale`."""
    precision_root = np.sqrt(np.append(1 / variances, scale[:-1]))
    means = np.append(mean, np.zeros(len(scale) - 1))[:, None]
    return factors.assemble(precision_root, means, np.sqrt(scale[-1]))


def prior_factors(family: Family) -> list[Array]:
    """Return the factor of each block of a proper prior, at the starting hyperparameters."""
    weights = family.squared_weights(family.sampled.start)
    return [
        factors.triangle(block.rows * np.sqrt(squares)[:, None])
        for block, squares in zip(family.blocks(), weights, strict=True)
    ]
