"""The observation map: the ways in which the data can change and still meet all that was observed.

A plain gap may change by itself. The months of a published quarter may change only so that they
keep its value. Either way the completed data are y₀ + Nz, where y₀ is the design's interpolation,
N is sparse and z is free.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from signsvar._typing import Array
from signsvar.data.design import Design


@dataclass(frozen=True, eq=False)
class Changes:
    """Change a adds ``weights[a, i]`` to ``y[rows[a] + i, columns[a]]``, as far as y has rows.

    The `rows` ascend. `matrix` is N, with a row for each of the design's gaps.
    """

    rows: np.ndarray
    columns: np.ndarray
    weights: Array
    matrix: sparse.csr_array

    def of_variable(self, column: int) -> "Changes":
        """Return the changes of one variable, as those of a model with no other."""
        own = np.flatnonzero(self.columns == column)
        return Changes(self.rows[own], 0 * own, self.weights[own], self.matrix[:, own])


def free_changes(design: Design) -> Changes:
    """Return a basis of the changes in the design's gaps."""
    (rows, columns), (length, n) = design.gaps.T, design.data.shape
    weights = np.tile([1.0, 0.0, 0.0], (len(rows), 1))
    for aggregate in design.aggregates:
        own = columns == aggregate.column
        weights[own] = aggregate.changes(length)[rows[own]]
    free = weights.any(axis=1)
    weights = weights[free][:, : 1 + np.flatnonzero(weights.any(axis=0)).max(initial=0)]
    weights[rows[free, None] + np.arange(weights.shape[1]) >= length] = 0
    change, later = np.nonzero(weights)
    cells = rows * n + columns
    places = np.searchsorted(cells, cells[free][change] + later * n), change
    matrix = sparse.csr_array((weights[change, later], places), (len(rows), len(weights)))
    return Changes(rows[free] - design.lags, columns[free], weights, matrix)
