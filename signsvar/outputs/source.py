"""The posterior draws as the outputs read them: a few at a time, each with its own data."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from signsvar._typing import Array
from signsvar.data.design import Design
from signsvar.record import Fit, mapped
from signsvar.record.sample import MISSING, SCALES

# The working set of one batch, which is fastest when it stays in the processor's cache.
BATCH_BYTES = 2e6


class Batch(NamedTuple):
    """Some draws on one leading axis. `unknowns` holds whatever else each of them has."""

    params: Array
    impact: Array
    unknowns: dict[str, Array]

    def data(self, design: Design) -> Array:
        """Return the data, with a leading axis only if each draw fills gaps in them."""
        return design.completed(self.unknowns[MISSING]) if MISSING in self.unknowns else design.data

    def regressors(self, design: Design) -> Array:
        """Return the regressors that go with `data`."""
        return design.regressors(self.data(design)) if MISSING in self.unknowns else design.x


@dataclass(frozen=True, eq=False)
class Source:
    """Arrays with leading axes (chain, draw), or those of their draws that `picks` numbers."""

    params: Array
    impact: Array
    unknowns: dict[str, Array]
    picks: np.ndarray | None = None

    @classmethod
    def of(cls, fit: Fit) -> Source:
        return cls(fit.draws.params, fit.draws.impact, fit.unknowns)

    @property
    def shape(self) -> tuple[int, ...]:
        """The numbers of chains and of draws in each."""
        return self.impact.shape[:2] if self.picks is None else self.picks.shape

    def subset(self, picks: np.ndarray) -> Source:
        """Return the draws at these places, which count through the chains. Nothing is copied."""
        return replace(self, picks=picks if self.picks is None else self.picks.ravel()[picks])

    def thinned(self, most: int) -> Source:
        """Return at most so many evenly spaced draws."""
        count = math.prod(self.shape)
        return self if count <= most else self.subset(np.arange(most)[None] * count // most)

    def batches(self, values_per_draw: float) -> Iterator[Batch]:
        """Yield the draws in order. The caller works on `values_per_draw` numbers for each."""
        chains, length = self.shape
        size = max(1, int(BATCH_BYTES / (8 * (values_per_draw + self.params[0, 0].size))))
        for chain, start in product(range(chains), range(0, length, size)):
            at: tuple = chain, slice(start, start + size)
            if self.picks is not None:
                at = np.divmod(self.picks[at], self.impact.shape[1])
            unknowns = {name: values[at] for name, values in self.unknowns.items()}
            try:
                yield Batch(self.params[at], self.impact[at], unknowns)
            finally:
                mapped.release(self.params, self.impact, *self.unknowns.values())


def removed_dates(fit: Fit) -> np.ndarray:
    """Say for each date of the sample whether an infinite scale has removed its equation."""
    if SCALES not in fit.unknowns:
        return np.zeros(fit.nobs, dtype=bool)
    return np.isinf(fit.unknowns[SCALES][0, 0])


def regressor_values(fit: Fit) -> int:
    """Return how many numbers `Batch.regressors` makes for each draw."""
    return fit.design.x.size if MISSING in fit.unknowns else 0


def observed(design: Design) -> Array:
    """Return the data with NaN in their gaps."""
    data = design.data.copy()
    data[tuple(design.gaps.T)] = np.nan
    return data
