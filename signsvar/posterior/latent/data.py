"""What was not observed of the data: gaps, and the paths behind series of a lower frequency."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from signsvar._ext.latent.gap_draw import GapDraw, GapStep
from signsvar._ext.latent.steps import Step
from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.data.observations import free_changes
from signsvar.posterior.latent.block import Block, Point, Stored, guarded
from signsvar.posterior.latent.equations import EquationStep, seldom_observed
from signsvar.record.sample import MISSING

if TYPE_CHECKING:
    from signsvar.posterior.latent.chain_state import SampledLatent
    from signsvar.posterior.latent.model import LatentModel

#: The most gaps by which mixing is judged.
WATCHED_GAPS = 20


class MissingData(Block):
    """The values of the design's gaps, which move only by the `changes` that keep what is observed.

    They start at the design's interpolation, and are normal given B, L and the scales.
    """

    name = MISSING

    def __init__(self, model: LatentModel) -> None:
        super().__init__(model)
        design = model.design
        rows, columns = self._in_y = design.gaps[:, 0] - design.lags, design.gaps[:, 1]
        self._gaps, lag = np.nonzero(rows[:, None] + np.arange(1, design.lags + 1) < len(design.y))
        regressors = design.n_fixed + lag * len(design.names) + columns[self._gaps]
        self._in_x = rows[self._gaps] + lag + 1, regressors
        self.start, self.rows = design.y[self._in_y], np.append(rows, self._in_x[0])
        self.changes = free_changes(design)

    def stored(self, point: Point) -> Stored:
        return {MISSING: point[MISSING]} if len(self.start) else {}

    def write(self, stored: Mapping[str, Array | float], state: State) -> None:
        (x, y, _), values = state.data, np.asarray(stored.get(MISSING, self.start))
        y[self._in_y], x[self._in_x] = values, values[self._gaps]

    def watched(self, point: Point) -> Array:
        return point[MISSING][:: 1 + len(self.start) // WATCHED_GAPS]

    def kernel(self, latent: SampledLatent, dates: range) -> GapDraw:
        """Return one chain's, on `dates` that take in all the `rows`."""
        x, y, _ = latent.state.data
        places = (
            np.ravel_multi_index(self._in_y, y.shape),
            np.ravel_multi_index(self._in_x, x.shape),
        )
        return GapDraw(
            latent.state, latent.parts[MISSING], self.changes, dates, *places, self._gaps
        )

    def steps_for(self, latent: SampledLatent) -> list[Step]:
        design = self.model.design
        # Those moves need all regressors in the equation, and a posterior that is free of Q.
        moved = [j for j in seldom_observed(design, self.changes) if j >= len(design.foreign)]
        moved *= not self.model.volatility.by_shock and self.model.prior.system is None
        equations = [guarded(latent.state, EquationStep(latent, self.changes, j)) for j in moved]
        draw = self.kernel(latent, range(self.rows.min(), self.rows.max() + 1))
        return [*equations, GapStep(draw, latent.conditional)]
