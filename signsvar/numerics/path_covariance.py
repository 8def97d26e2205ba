"""The covariance of linear functions of a VAR's path, from the few series that they involve.

A series responds to a shock alike at whatever date that comes. So one run of the recursion for each
series gives the effects on all its dates, where one for each function would take as many times as
long.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from signsvar._ext.algebra.recursion import sum_diagonals
from signsvar._typing import Array
from signsvar.numerics.var_recursion import Dynamics, moving_average_rows


class Cells(NamedTuple):
    """Each variable or shock that some functions involve, at all dates up to its last in them.

    The cells run through one of the `columns` after another. `series` gives each cell's place among
    those, and `mix` the functions as sums of cells.
    """

    columns: np.ndarray
    series: np.ndarray
    dates: np.ndarray
    mix: Array

    @classmethod
    def of(cls, weights: sparse.csr_array, n: int) -> Cells:
        """A row of `weights` has, for each date, those of the variables and then of the shocks."""
        lengths = cell_lengths(weights, n)
        columns = np.flatnonzero(lengths)
        series = np.repeat(np.arange(len(columns)), lengths[columns])
        dates = np.concatenate([np.arange(length) for length in lengths[columns]])
        return cls(columns, series, dates, weights[:, 2 * n * dates + columns[series]].toarray())


def cell_lengths(weights: sparse.csr_array, n: int) -> np.ndarray:
    """Return how many cells each variable and each shock has."""
    dates, columns = np.divmod(weights.indices, 2 * n)
    lengths = np.zeros(2 * n, dtype=int)
    np.maximum.at(lengths, columns, dates + 1)
    return lengths


class PathEffects:
    """How the functions behind some `cells` depend on the standardised shocks of some draws."""

    def __init__(self, dynamics: Dynamics, cells: Cells, length: int) -> None:
        self._cells, self._length, n = cells, length, dynamics.impact.shape[-1]
        variables = cells.columns[cells.columns < n]
        rows = moving_average_rows(dynamics.blocks, variables, int(cells.dates.max()))
        of_values = cells.series < len(variables)
        #: Each cell's response to the first date's shocks, before their scales.
        self._responses = np.zeros((len(rows), len(cells.dates), n))
        self._responses[:, of_values] = (
            rows[:, cells.series[of_values], cells.dates[of_values]] @ dynamics.impact
        )
        #: What a cell that is a shock owes to the shocks of its own date.
        self._direct = cells.columns[cells.series, None] == n + np.arange(n)
        self._scales = dynamics.scales[:, :length]

    def on_shocks(self, drivers: list[int]) -> Array:
        """Return the effects of some shocks, shaped (draw, function, date, driver)."""
        effects = self._on_cells(drivers)
        mixed = self._cells.mix @ effects.reshape(*effects.shape[:2], -1)
        return mixed.reshape(len(mixed), -1, *effects.shape[2:])

    def covariance(self) -> tuple[Array, Array]:
        """Return that of the functions, and their standard deviations if no terms cancelled."""
        dates, mix = self._cells.dates, self._cells.mix
        if (self._scales == self._scales[:, :1]).all():
            first = self._responses * self._scales[:, :1] + self._direct * (dates == 0)[:, None]
            products = first @ first.swapaxes(1, 2)
            # The shocks of a later date act as the first do on the cells before.
            sum_diagonals(products, np.flatnonzero(np.append(dates, 0) == 0).astype(np.intc))
        else:
            effects = self._on_cells(slice(None)).reshape(*self._responses.shape[:2], -1)
            products = effects @ effects.swapaxes(1, 2)
        return mix @ products @ mix.T, np.sqrt(products.diagonal(0, 1, 2)) @ np.abs(mix.T)

    def _on_cells(self, drivers: list[int] | slice) -> Array:
        cells, dates = np.arange(len(self._cells.dates)), self._cells.dates
        responses = np.pad(self._responses[..., drivers], [(0, 0), (0, 1), (0, 0)])
        shifts = np.arange(self._length)
        effects = responses[:, np.where(shifts <= dates[:, None], cells[:, None] - shifts, -1)]
        scales = np.broadcast_to(self._scales, (*self._scales.shape[:2], self._direct.shape[1]))
        effects *= scales[:, None][..., drivers]
        effects[:, cells, dates] += self._direct[:, drivers]
        return effects
