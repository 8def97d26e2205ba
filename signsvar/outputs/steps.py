"""The steps that lead from an output to a derived one.

A step acts on each draw, along one axis of values shaped (draw, group, time, member). Asked for
some of its results it says which inputs they need, so that nothing else is ever computed.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy import sparse

from signsvar._typing import Array

GROUP, TIME, MEMBER = range(3)

Operation = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Step(ABC):
    """`labels` name its results along the `axis`. The `note` tells a table's reader of it."""

    axis: int
    labels: pd.Index
    note: str = field(default="", kw_only=True)
    linear: ClassVar[bool] = True

    @abstractmethod
    def narrowed(self, wanted: np.ndarray) -> tuple[np.ndarray, Operation]:
        """Return the inputs that these results need, and what makes the results of those alone.

        Both sets of places are in ascending order.
        """

    def whole(self, values: Array) -> Array:
        """Return all results of all inputs."""
        needed, operation = self.narrowed(np.arange(len(self.labels)))
        return operation(take(values, needed, self.axis))

    def reach(self, marked: np.ndarray) -> np.ndarray:
        """Say which results depend on a marked input."""
        return np.isnan(self.whole(np.where(marked, np.nan, 1.0)))


@dataclass(frozen=True, eq=False)
class Pick(Step):
    """Some of the inputs, as they are."""

    places: np.ndarray

    def narrowed(self, wanted: np.ndarray) -> tuple[np.ndarray, Operation]:
        needed, order = np.unique(self.places[wanted], return_inverse=True)
        return needed, partial(take, places=order, axis=self.axis)


@dataclass(frozen=True, eq=False)
class Weigh(Step):
    """Weighted sums. The `weights` have a row for each result and a column for each input."""

    weights: sparse.csr_matrix

    def narrowed(self, wanted: np.ndarray) -> tuple[np.ndarray, Operation]:
        rows = self.weights[wanted]
        needed = np.unique(rows.indices) if rows.nnz else np.zeros(1, dtype=int)
        return needed, partial(self._sums, rows[:, needed])

    def _sums(self, weights: sparse.csr_matrix, values: Array) -> Array:
        inputs = np.moveaxis(values, self.axis - 3, 0)
        sums = weights @ inputs.reshape(len(inputs), -1)
        return np.moveaxis(sums.reshape(-1, *inputs.shape[1:]), 0, self.axis - 3)


@dataclass(frozen=True, eq=False)
class Apply(Step):
    """A function of each value."""

    function: Operation
    linear = False

    def narrowed(self, wanted: np.ndarray) -> tuple[np.ndarray, Operation]:
        # The function may write to its argument, which may be the fit's own draws.
        return wanted, lambda values: np.asarray(self.function(values.copy()), dtype=float)

    def reach(self, marked: np.ndarray) -> np.ndarray:
        return marked


@dataclass(frozen=True, eq=False)
class Divide(Step):
    """The first of two members over the second."""

    linear = False

    def narrowed(self, wanted: np.ndarray) -> tuple[np.ndarray, Operation]:
        return np.arange(2), lambda values: values[..., :1] / values[..., 1:]


def weigh(
    axis: int, labels: list | pd.Index, weights: Array | sparse.spmatrix, note: str = ""
) -> Weigh:
    """Return the step for a dense or sparse matrix. A weight of zero reads nothing."""
    return Weigh(axis, pd.Index(labels, tupleize_cols=False), sparse.csr_matrix(weights), note=note)


def take(values: Array, places: np.ndarray, axis: int) -> Array:
    """Return some places along one of the last three axes, as a view if they are consecutive."""
    return values[(..., as_slice(places), *[slice(None)] * (2 - axis))]


def as_slice(places: np.ndarray) -> slice | np.ndarray:
    """Return a slice in place of consecutive places."""
    if len(places) and (np.diff(places) == 1).all():
        return slice(places[0], places[-1] + 1)
    return places
