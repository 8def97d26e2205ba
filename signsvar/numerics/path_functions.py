"""Linear functions of a VAR's path, cut into stretches of dates."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from signsvar._typing import Array
from signsvar.numerics.path_covariance import Cells, cell_lengths

# A stretch closes about this many functions, or twice as many as it hands on if that is more.
_STRETCH = 48


class Stretch(NamedTuple):
    """Its columns are the functions `closed` here, those left open, and the last values.

    `weights` is (column, lags + date, variables and then shocks), and `resumed` gives the columns
    of the functions that the stretch before left open.
    """

    dates: slice
    closed: slice
    weights: Array
    resumed: np.ndarray


@dataclass(frozen=True, eq=False)
class Functions:
    """Linear functions of the values and shocks of `n` variables, in the order of their last dates.

    A row of `weights` has, for each date, the weights of the variables and then of the shocks. To
    each function is added a standard normal noise, times its `noise`.
    """

    weights: sparse.csr_array
    noise: Array
    n: int
    lags: int

    def __len__(self) -> int:
        return len(self.noise)

    def of(self, values: Array, shocks: Array) -> Array:
        """Return the functions, without their noise, of paths shaped (..., date, variable)."""
        both = np.concatenate([values, shocks], axis=-1)
        flat = both.reshape(-1, self.weights.shape[1])
        return (self.weights @ flat.T).T.reshape(*both.shape[:-2], len(self))

    def dense(self, rows: np.ndarray | slice, dates: slice) -> Array:
        """Return some weights, shaped (function, date, variables and then shocks)."""
        width = 2 * self.n
        part = self.weights[rows, :][:, dates.start * width : dates.stop * width]
        return part.toarray().reshape(-1, dates.stop - dates.start, width)

    @cached_property
    def reach(self) -> tuple[np.ndarray, np.ndarray]:
        """The first and the last date of each function."""
        dates, starts = self.weights.indices // (2 * self.n), self.weights.indptr[:-1]
        return np.minimum.reduceat(dates, starts), np.maximum.reduceat(dates, starts)

    @cached_property
    def _ends(self) -> np.ndarray:
        last, size = self.reach[1], max(_STRETCH, 2 * self.n * self.lags)
        return np.unique([*last[size - 1 : -size : size], *last[-1:]]) + 1

    @cached_property
    def stretches(self) -> list[Stretch]:
        (first, last), n, lags, ends = self.reach, self.n, self.lags, self._ends
        found, before = [], np.empty(0, dtype=int)
        for start, end in pairwise([0, *ends]):
            columns = np.flatnonzero((first < end) & (last >= start))
            closed = slice(*np.searchsorted(last, [start, end]))
            handed = n * lags * (end < ends[-1])
            weights = np.zeros((len(columns) + handed, lags + end - start, 2 * n))
            weights[: len(columns), lags:] = self.dense(columns, slice(start, end))
            weights[len(columns) :, end - start :, :n] = np.eye(handed).reshape(handed, lags, n)
            resumed = np.searchsorted(columns, before)
            found.append(Stretch(slice(start, end), closed, weights, resumed))
            before = columns[closed.stop - closed.start :]
        return found

    @property
    def length(self) -> int:
        """The number of dates."""
        return int(self.weights.shape[1]) // (2 * self.n)

    @cached_property
    def cells(self) -> Cells | None:
        """Those that the functions involve, if they are few and make one stretch."""
        if not len(self) or len(self._ends) > 1:
            return None
        few = cell_lengths(self.weights, self.n).sum() <= 4 * len(self) + 100
        return Cells.of(self.weights, self.n) if few else None

    @property
    def values_per_draw(self) -> int:
        """About how many numbers `LeastShocks` holds for each draw."""
        if self.cells:
            return len(self.cells.dates) * (4 * len(self.cells.dates) + 4 * self.length + self.n)
        return sum(len(s.weights) * (s.weights[0].size + len(s.weights)) for s in self.stretches)
