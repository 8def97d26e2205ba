"""Conjugate priors as rows of dummy observations, which their hyperparameters only reweight.

A family is what a chain needs of a prior in order to redo the posterior, as the hyperparameters,
the scales or the data change. `sampled` are the hyperparameters that are left to the chain.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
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


class RowWeights(NamedTuple):
    """How the squared weights of a block's rows depend on the hyperparameters."""

    powers: Array
    slopes: Array
    intercepts: Array

    def at(self, values: Array) -> Array:
        return np.exp(self.powers @ (2 * np.log(values))) / (self.slopes @ values + self.intercepts)

    def picked(self, rows: np.ndarray) -> "RowWeights":
        """Return those of some rows, where −1 stands for one that always has the weight 1."""
        powers, slopes = (np.pad(part, [(0, 1), (0, 0)])[rows] for part in self[:2])
        return RowWeights(powers, slopes, np.append(self.intercepts, 1)[rows])


class Reweighted(ABC):
    sampled: Bounded

    @abstractmethod
    def blocks(self) -> list[Block]: ...

    @property
    @abstractmethod
    def weights(self) -> list[RowWeights]:
        """Those of each block's rows."""

    def squared_weights(self, values: Array) -> list[Array]:
        return [weights.at(values) for weights in self.weights]


@dataclass(frozen=True, eq=False)
class ConjugateFamily(Reweighted):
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

    @cached_property
    def weights(self) -> list[RowWeights]:
        return [RowWeights(self.powers, np.zeros_like(self.powers), np.ones(len(self.powers)))]


@dataclass(frozen=True, eq=False)
class RecursiveFamily(Reweighted):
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

    @cached_property
    def weights(self) -> list[RowWeights]:
        m, n = self.rest.shape
        powers, shrunk = (
            np.zeros((m, len(self.sampled))),
            self.shrunk.reshape(len(self.sampled), m, n),
        )
        return [
            RowWeights(powers, shrunk[..., i].T, self.rest[:, i]).picked(np.r_[:m, [-1] * (i + 1)])
            for i in range(n)
        ]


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
