"""The greatest values that responses take over the rotations that one reduced form admits.

A shock's column alone gives an outer bound, by a convex problem or from the edges of its cone.
The bound is exact if the other columns can be arranged around its solution. Otherwise a local
search gives a value that some admissible rotation attains, and so an inner bound.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from signsvar._ext.bounds.admissible import Admissible
from signsvar._ext.bounds.ascent import Ascent
from signsvar._ext.constraints.nonlinear import Nonlinear
from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.studies.identified_set.edges import edges
from signsvar.studies.identified_set.linear_forms import Walls, unit_rows

#: A reduced form counts only if some rotation clears each wall by this angle.
SLACK = 1e-8
#: Random starts after which a reduced form is taken to admit no rotation.
TRIES = 100
#: Further random starts, of which each response climbs from the highest few. Of those whose
#: columns have a larger cosine than `NEIGHBOURS`, it takes only one.
STARTS, CLIMBS, NEIGHBOURS = 100, 3, 0.95
#: As fractions of a response's greatest size without restrictions: how near to the outer bound
#: counts as on it, and what is a rounded zero.
EXACT, ROUNDING = 1e-5, 1e-9


class Maxima(NamedTuple):
    """The greatest `values` found, whether each is certain, and the Q' that attains it."""

    values: Array
    exact: np.ndarray
    points: Array


class Search:
    """The admissible rotations at the state's reduced form."""

    def __init__(
        self, state: State, walls: Walls, nonlinear: Sequence[Nonlinear], columns: int
    ) -> None:
        zeros = np.bincount(walls.shocks[: walls.equalities], minlength=columns)
        self._admissible = Admissible(state, walls, np.argsort(-zeros, kind="stable").tolist())
        self._ascent = Ascent(self._admissible, nonlinear)
        self._walls, self._rotation = walls, state.arrays[2]
        self._starts: list[Array] = []
        self._explored = False

    def certainly_empty(self) -> bool:
        return not self._admissible.conceivable(SLACK)

    def find(self, tries: int = TRIES) -> bool:
        """Look for one more admissible rotation."""
        if found := self._ascent.find(tries, SLACK):
            self._starts.append(self._rotation.copy())
        return found

    def maxima(self, shock: int, forms: Array) -> Maxima:
        """Maximise each row of `forms` times the shock's column."""
        objectives, lengths = unit_rows(forms)
        outer, aims = self._outer_bounds(shock, objectives)
        points = np.repeat(self._starts[0][None], len(forms), axis=0)
        for cell in np.flatnonzero(aims.any(axis=1)):
            self._ascent.approach(shock, aims[cell], points[cell])
        values = np.einsum("ci,ci->c", objectives, points[:, shock])

        def climb(cell: int, start: Array) -> None:
            point = start.copy()
            value = self._ascent.climb(shock, objectives[cell], outer[cell] - ROUNDING, point)
            if value > values[cell]:
                values[cell], points[cell] = value, point

        def unsettled() -> np.ndarray:
            return np.flatnonzero(values < outer - EXACT)

        for cell in unsettled():
            climb(cell, points[cell])
        if len(cells := unsettled()):
            starts = self._explore()
            columns = starts[:, shock]
            for cell in cells:
                heights = columns @ objectives[cell]
                for _ in range(CLIMBS):
                    best = heights.argmax()
                    if heights[best] == -np.inf or values[cell] >= outer[cell] - EXACT:
                        break
                    climb(cell, starts[best])
                    heights[columns @ columns[best] > NEIGHBOURS] = -np.inf
            # One response's summit may stand on a higher hill of another.
            for cell in unsettled():
                heights = points[:, shock] @ objectives[cell]
                if heights.max() > values[cell] + EXACT:
                    climb(cell, points[heights.argmax()])
        sizes = np.where(np.abs(values) > ROUNDING, values * lengths, 0.0)
        return Maxima(sizes, values >= outer - EXACT, points)

    def _outer_bounds(self, shock: int, objectives: Array) -> tuple[Array, Array]:
        """Return the bounds of the column alone, and unit vectors to aim at, or zeros if none."""
        outer, aims = self._admissible.outer_bounds(shock, objectives)
        aims, lengths = unit_rows(aims)
        aimless = ~(lengths > ROUNDING)
        aims[aimless] = 0
        if aimless.any() and (corners := edges(self._walls, shock)) is not None:
            heights = objectives[aimless] @ corners.T
            outer[aimless], aims[aimless] = heights.max(axis=1), corners[heights.argmax(axis=1)]
        return outer, aims

    def _explore(self) -> Array:
        if not self._explored:
            self._explored = True
            for _ in range(STARTS):
                self.find(1)
        return np.array(self._starts)
