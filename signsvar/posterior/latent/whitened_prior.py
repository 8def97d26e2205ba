"""A conjugate prior and the data that never change, in the form that is quickest to redo."""

from functools import cached_property

import numpy as np
from scipy.linalg import eigh, solve_triangular

from signsvar._ext.latent.conditional import PriorWeights
from signsvar._ext.latent.stack import LowRankStack, Stack
from signsvar._typing import Array
from signsvar.priors.factors import triangle
from signsvar.priors.families import Block, Reweighted, RowWeights
from signsvar.priors.posterior import ConjugatePosterior, Posterior, RecursivePosterior

#: From this many rows with one weight on, adding their cross-products is quicker than forming them.
LARGE_GROUP = 12
#: A low-rank update is accurate if the other rows hold this share of the information on every
#: combination of the regressors.
LEAST_SHARE = 1e-4


def whitened_prior(
    family: Reweighted, posterior: Posterior, steady: Array, m: int, has_level: bool
) -> list["WhitenedBlock"]:
    """Return each block of equations, given the weighted rows [x y] that never change.

    With `has_level`, the weight of the whole prior changes too.
    """
    assert isinstance(posterior, ConjugatePosterior | RecursivePosterior)
    single = isinstance(posterior, ConjugatePosterior)
    references = [posterior.factor] if single else posterior.factors  # type: ignore[union-attr]
    steady = triangle(steady) if len(steady) else steady
    parts = zip(family.blocks(), family.weights, references, strict=True)
    return [WhitenedBlock(*part, family.sampled.start, steady, m, has_level) for part in parts]


class WhitenedBlock:
    """A block of the prior and the data that never change, as `Stack` takes them.

    The `reference` is the factor of the posterior at the hyperparameters' first `values`, and all
    rows are held times its inverse. `steady` has the cross-products of those that never change. Of
    the prior's other rows, each large group with one weight is a row of `grams`, and the rest are
    `loose`. The loose rows and the groups have the squared weights of the rows `picks`, which at
    first are `start`.
    """

    def __init__(
        self,
        block: Block,
        weights: RowWeights,
        reference: Array,
        values: Array,
        steady: Array,
        m: int,
        has_level: bool,
    ) -> None:
        size, start = len(reference), weights.at(values)
        self._block, self._weights, self._m = block, weights, m
        self.reference, self.responses, self.seen = reference, block.responses, block.seen
        self.kept = np.ones(size) if block.kept is None else block.kept[:size]
        # Rows that one generic change of the hyperparameters reweights alike always move together.
        probe = weights.at(values * (1 + np.sqrt(np.pi + np.arange(len(values)))))
        changes = np.log(probe / start).round(11)
        rows = _over(block.rows * np.sqrt(start)[:, None], reference)
        fixed = (changes == 0) & (not has_level)
        data = np.vstack([_over(block.seen(steady)[:size, :size], reference), rows[fixed]])
        self.steady = data.T @ data
        groups = [np.flatnonzero(changes == change) for change in np.unique(changes[~fixed])]
        large = [group for group in groups if len(group) >= LARGE_GROUP]
        loose = [row for group in groups if len(group) < LARGE_GROUP for row in group]
        self.grams = np.array([rows[group].T @ rows[group] for group in large]).reshape(-1, size**2)
        self.loose = rows[loose]
        self.picks = np.array(loose + [group[0] for group in large], int)
        self.start = start[self.picks]

    def stack(self, dates: int, settled: int) -> Stack:
        """Return one chain's kernel, for so many changing rows of data."""
        size = len(self.reference)
        few = 2 * (dates + len(self.loose) + size - self._m) <= size and len(self.grams) <= 1
        return (LowRankStack if few and self.diagonal else Stack)(self, self._m, dates, settled)

    def prior_weights(self) -> PriorWeights:
        size, block = len(self.reference), self._block
        places = np.arange(min(size, len(block.rows)))
        counts = np.where(places < size - self.responses, self.responses, block.df)
        return PriorWeights(self._weights, self.responses, block.df, counts, self._extras)

    @cached_property
    def _extras(self) -> Array:
        size = len(self.reference)
        return _over(self._block.rows[size:], self._block.rows[:size])

    @cached_property
    def diagonal(self) -> tuple[Array, Array, Array] | None:
        """A basis of the regressors in which the steady rows and the one group are both diagonal.

        With it go the diagonals of the two, and their cross-products of the variables with it.
        """
        m, both = self._m, [self.steady, self.grams.sum(axis=0).reshape(self.steady.shape)]
        whole = (both[0] + both[1])[:m, :m]
        if np.linalg.eigvalsh(whole)[0] < LEAST_SHARE:
            return None
        shares, basis = eigh(both[1][:m, :m], whole)
        crosses = np.vstack([part[m:, :m] @ basis for part in both])
        return basis, np.clip([1 - shares, shares], 0, 1), crosses


def _over(rows: Array, upper: Array) -> Array:
    """Return rows @ upper⁻¹."""
    return np.ascontiguousarray(solve_triangular(upper, rows.T, trans="T").T) if len(rows) else rows
