"""Missing values."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from signsvar._ext.posteriors.gaps import Gaps
from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.posterior.latent.block import Block, Guard, Point, Step, Stored, ellipse
from signsvar.record.sample import MISSING

if TYPE_CHECKING:
    from signsvar.posterior.latent.chain_state import SampledLatent
    from signsvar.posterior.latent.model import LatentModel

#: The most gaps by which mixing is judged.
WATCHED_GAPS = 20


class MissingData(Block):
    """Normal given B, Σ and the scales. They start at the design's interpolation."""

    name = MISSING

    def __init__(self, model: LatentModel) -> None:
        super().__init__(model)
        design = model.design
        rows, columns = self._in_y = design.gaps[:, 0] - design.lags, design.gaps[:, 1]
        self._gaps, lag = np.nonzero(rows[:, None] + np.arange(1, design.lags + 1) < len(design.y))
        regressors = design.n_fixed + lag * len(design.names) + columns[self._gaps]
        self._in_x = rows[self._gaps] + lag + 1, regressors
        self.start, self.rows = design.y[self._in_y], np.append(rows, self._in_x[0])

    def stored(self, point: Point) -> Stored:
        return {MISSING: point[MISSING]} if len(self.start) else {}

    def write(self, stored: Mapping[str, Array | float], state: State) -> None:
        self._put(np.asarray(stored.get(MISSING, self.start)), state)

    def watched(self, point: Point) -> Array:
        return point[MISSING][:: 1 + len(self.start) // WATCHED_GAPS]

    def step_for(self, latent: SampledLatent) -> Step:
        return partial(self._step, latent, Gaps(latent.state, *self._in_y))

    def _put(self, values: Array, state: State) -> None:
        x, y, _ = state.data
        y[self._in_y], x[self._in_x] = values, values[self._gaps]
        state.touch(data=True)

    def _step(self, latent: SampledLatent, gaps: Gaps, guard: Guard) -> None:
        """Draw them afresh, or by an elliptical slice step if the restrictions read them."""
        missing, state = latent.parts[MISSING], latent.state
        excess, noise = np.empty((2, len(missing)))
        gaps.draw(excess, noise)
        latent.chosen = False
        if not guard.reads_data:
            missing += noise - excess
            self._put(missing, state)
            return
        guard.anchor()
        for cosine, sine in ellipse(latent.random):
            trial = missing + (cosine - 1) * excess + sine * noise
            self._put(trial, state)
            if guard.hold():
                missing[:] = trial
                return
        self._put(missing, state)
        guard.retreat()
