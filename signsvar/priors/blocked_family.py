"""A conjugate prior under a foreign block, for chains that have to redo its posterior."""

from functools import cached_property

import numpy as np

from signsvar._typing import Array
from signsvar.priors.families import (
    Block,
    ConjugateFamily,
    Family,
    Reweighted,
    RowWeights,
    prior_factors,
)
from signsvar.priors.foreign_block import PINNED, Blocks, in_blocks
from signsvar.priors.posterior import ConjugatePosterior, RecursivePosterior


class BlockedFamily(Reweighted):
    """The `base` family as one block for each recursive equation, with these degrees of freedom.

    An excluded regressor never sees the data, and its row of the prior pins it at zero. Whatever
    the hyperparameters are, it then adds nothing to their density.
    """

    def __init__(self, base: Family, order: Blocks, dfs: Array) -> None:
        self._base, self.sampled = base, base.sampled
        (m, n), self._blocks = order.excluded.shape, []
        #: For each block, the rows of the base that give its rows their weights, or −1 for none.
        self._picks = []
        for i, (rows, picks) in enumerate(_equations(base, order)):
            kept = np.append(~order.excluded[:, i], np.ones(n, dtype=bool))
            dropped, size = np.flatnonzero(~kept), m + i + 1
            pins = PINNED * np.eye(size)[dropped]
            if len(rows):
                rows = rows * kept[:size]
                rows[dropped], picks[dropped] = pins, -1
            else:  # the flat prior
                rows, picks = pins, np.full(len(pins), -1)
            self._blocks.append(Block(rows, 1, dfs[i], kept if len(dropped) else None))
            self._picks.append(picks)

    def blocks(self) -> list[Block]:
        return self._blocks

    @cached_property
    def weights(self) -> list[RowWeights]:
        base = self._base.weights
        return [base[i % len(base)].picked(picks) for i, picks in enumerate(self._picks)]


def _equations(base: Family, order: Blocks) -> list[tuple[Array, np.ndarray]]:
    """Return each recursive equation's rows, and where they stand in the base."""
    if not isinstance(base, ConjugateFamily):  # it was fitted in this order
        return [(block.rows, np.arange(len(block.rows))) for block in base.blocks()]
    sizes = range(len(order.regressors) + 1, len(order.columns) + 1)
    if not len(base.rows):
        return [(base.rows, np.arange(0)) for _ in sizes]
    if len(base.sampled):  # Minnesota's triangle is one in any order of the variables
        extras = np.arange(len(order.columns), len(base.rows))
        picks = [np.append(order.columns[:size], extras) for size in sizes]
        return [
            (base.rows[np.ix_(p, order.columns[:size])], p)
            for p, size in zip(picks, sizes, strict=True)
        ]
    prior = in_blocks(ConjugatePosterior(prior_factors(base)[0], base.df), order)
    assert isinstance(prior, RecursivePosterior)
    return [(factor, np.full(len(factor), -1)) for factor in prior.factors]
