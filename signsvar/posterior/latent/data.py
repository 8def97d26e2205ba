"""What was not observed of the data: gaps, and the paths behind series of a lower frequency."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from signsvar._ext.posteriors.gaps import Gaps
from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.data.observations import free_changes
from signsvar.posterior.latent.block import Block, Guard, Point, Step, Stored, ellipse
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
        self._put(np.asarray(stored.get(MISSING, self.start)), state)

    def watched(self, point: Point) -> Array:
        return point[MISSING][:: 1 + len(self.start) // WATCHED_GAPS]

    def kernel(self) -> Gaps:
        (dates, n), lags, changes = self.model.design.y.shape, self.model.design.lags, self.changes
        return Gaps(dates, n, lags, changes.rows, changes.columns, changes.weights)

    def step_for(self, latent: SampledLatent) -> Step:
        design = self.model.design
        # Those moves need all regressors in the equation, and a posterior that is free of Q.
        moved = [j for j in seldom_observed(design, self.changes) if j >= len(design.foreign)]
        moved *= not self.model.volatility.by_shock and self.model.prior.system is None
        equations: list[Step] = [EquationStep(latent, self.changes, j) for j in moved]
        return partial(self._step, latent, equations, self.kernel())

    def _step(self, latent: SampledLatent, equations: list[Step], gaps: Gaps, guard: Guard) -> None:
        for step in equations:
            step(guard)
        latent.parts[MISSING][:] = self._draw(gaps, latent.state, latent.random, guard)
        latent.chosen = False

    def condition(self, gaps: Gaps, state: State) -> float:
        """Give the kernel the state's parameters, and return what its `condition` does."""
        (x, y, scales), coefs, inverse = state.data, state.arrays[0], state.inverse_chol()
        scales = scales[:, None]
        if state.own_scales is not None:
            inverse, scales = state.arrays[2] @ inverse, state.own_scales[:, : len(y)].T
        return gaps.condition(y - x @ coefs, coefs[self.model.design.n_fixed :], inverse, scales)

    def _draw(self, gaps: Gaps, state: State, random: np.random.Generator, guard: Guard) -> Array:
        """Draw the state's missing values given all else in it, and return them.

        If the restrictions read them, the draw is an elliptical slice step.
        """
        missing = state.data[1][self._in_y]
        if math.isnan(self.condition(gaps, state)):
            return missing
        noise = random.standard_normal(len(gaps.excess))
        gaps.spread(noise)
        if not guard.reads_data:
            return self._put(missing + self.changes.matrix @ (noise - gaps.excess), state)
        guard.anchor()
        for cosine, sine in ellipse(random):
            change = self.changes.matrix @ ((cosine - 1) * gaps.excess + sine * noise)
            trial = self._put(missing + change, state)
            if guard.hold():
                return trial
        self._put(missing, state)
        guard.retreat()
        return missing

    def _put(self, values: Array, state: State) -> Array:
        x, y, _ = state.data
        y[self._in_y], x[self._in_x] = values, values[self._gaps]
        state.touch(data=True)
        return values
