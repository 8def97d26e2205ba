"""Series that are published for longer periods than the model's, as weighted sums of its rows."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import spsolve

from signsvar._typing import Array, Name

#: For each aggregation, the weights of the rows that end with a period of k rows, oldest first.
WEIGHTS = {
    "mean": lambda k: np.full(k, 1 / k),
    "sum": lambda k: np.ones(k),
    "last": lambda k: np.ones(1),
    "growth": lambda k: np.convolve(np.ones(k), np.ones(k)) / k,
}


class LowFrequency(NamedTuple):
    """A variable, its aggregation, and what is `published` of it by quarter or year."""

    name: Name
    kind: str
    published: pd.Series


@dataclass(frozen=True, eq=False)
class Aggregate:
    """A `LowFrequency` series among the rows of the data, of which a period takes `length`.

    The published periods that the data cover in full end in the rows `ends`, and have the `values`.
    The period `origin` holds the first row of the data, and ends in row `first_end`.
    """

    column: int
    kind: str
    length: int
    origin: pd.Period
    first_end: int
    ends: np.ndarray
    values: Array

    @classmethod
    def of(cls, series: LowFrequency, column: int, index: pd.Index, per_year: int) -> "Aggregate":
        periods, step = series.published.index, 12 // per_year
        start = first_month(index, step)
        origin = start.asfreq(periods.freq)
        length = months_in(origin) // step
        first_end = (origin.asfreq("M", "end").ordinal - start.ordinal) // step
        ends = first_end + length * (periods.asi8 - origin.ordinal)
        needed = max(length, len(WEIGHTS[series.kind](length)))
        covered = (ends >= needed - 1) & (ends < len(index))
        values = series.published.to_numpy(float)[covered]
        return cls(column, series.kind, length, origin, first_end, ends[covered], values)

    @property
    def weights(self) -> Array:
        return WEIGHTS[self.kind](self.length)

    def windows(self, ends: np.ndarray) -> np.ndarray:
        """Return the rows that the `weights` apply to, for the periods with these `ends`."""
        return ends[:, None] + np.arange(1 - len(self.weights), 1)

    def period_of(self, row: int) -> pd.Period:
        return self.origin - (self.first_end - row) // self.length

    def changes(self, rows: int) -> Array:
        """Return, for each row, the shortest change from there on that keeps all published values.

        It has three entries, which are zero if there is none. Together they span all such changes.
        """
        k, changes = self.length, np.zeros((rows, 3))
        last = (np.arange(rows) - self.first_end) % k == 0
        if self.kind == "growth":  # changes of the level that keep each period's mean, differenced
            changes[~last], changes[last] = (1, -2, 1), (1, 1 / k - 1, 0)
        elif self.kind != "last":
            changes[:] = 1, -1, 0
        changes[~np.isin(np.arange(rows), self.windows(self.ends))] = 1, 0, 0
        changes[self.ends] = 0
        return changes

    def unpublished(self, rows: int, lags: int) -> np.ndarray:
        """Tell in which rows the series can vary, given its values in the first `lags`."""
        start, later = np.nonzero(self.changes(rows)[lags:])
        return np.isin(np.arange(rows), lags + start + later)

    def sums(self, rows: int) -> sparse.csr_array:
        """Return the matrix that turns a path into the published values."""
        weights, windows = self.weights, self.windows(self.ends)
        places = np.repeat(np.arange(len(windows)), len(weights)), windows.ravel()
        return sparse.csr_array((np.tile(weights, len(windows)), places), (len(windows), rows))

    def interpolated(self, rows: int) -> Array:
        """Return the path that meets the published values with the most even steps."""
        sums, rise = self.sums(rows), (self.values[-1] - self.values[0]) / self.weights.sum()
        trend = rise / max(self.ends[-1] - self.ends[0], 1) * np.arange(rows)
        steps = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(rows - 1, rows))
        system = sparse.block_array([[steps.T @ steps, sums.T], [sums, None]])
        targets = np.append(np.zeros(rows), self.values - sums @ trend)
        return trend + spsolve(sparse.csc_matrix(system), targets)[:rows]


def months_in(period: pd.Period) -> int:
    return int(period.asfreq("M", "end").ordinal - period.asfreq("M", "start").ordinal + 1)


def first_month(index: pd.Index, step: int) -> pd.Period:
    """Return the month in which the first row begins, where each row covers `step` months."""
    first = index[0]
    if isinstance(first, pd.Period) and months_in(first) == step:
        return first.asfreq("M", "start")
    return pd.Period(year=first.year, month=1 + (first.month - 1) // step * step, freq="M")
