"""The long-run means μ, which the chain takes out of its data."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from signsvar._ext.latent.steps import Step
from signsvar._ext.posteriors.mean_slices import move_mean
from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.data.design import Design
from signsvar.posterior.latent.block import Block, Guard, Point, Stored, ellipse, guarded
from signsvar.posterior.latent.conditional import Collapsed
from signsvar.record.sample import MISSING, STEADY_STATE

if TYPE_CHECKING:
    from signsvar.posterior.latent.chain_state import SampledLatent
    from signsvar.posterior.latent.model import LatentModel

#: The passes of slice steps in one sweep. They cost little beside the reloading.
SLICES = 4


def shifts_of(design: Design, sd: Array) -> Array:
    """Return what each entry of z takes from every row [x y]."""
    return np.pad(np.tile(np.diag(sd), design.lags + 1), [(0, 0), (design.n_fixed, 0)])


class SteadyState(Block):
    """Held as z in μ = mean + sd·z, which is standard normal under the prior.

    Given B it is normal. But near a unit root μ and B hold each other in place, so B is integrated
    out wherever it can be.
    """

    name = STEADY_STATE
    given_coefs = False

    def __init__(self, model: LatentModel) -> None:
        super().__init__(model)
        design, moments = model.design, model.prior.steady_state
        self.start = np.zeros(0 if moments is None else len(design.names))
        if moments is not None:
            self._mean, self._sd = moments[:, model.order.variables]
            self.rows = np.arange(model.volatility.known_dates, len(design.y))
            self._shifts = shifts_of(design, self._sd)

    def stored(self, point: Point) -> Stored:
        return {STEADY_STATE: self.watched(point)} if len(self.start) else {}

    def watched(self, point: Point) -> Array:
        return self._mean + self._sd * point[STEADY_STATE] if len(self.start) else self.start

    def write(self, stored: Mapping[str, Array | float], state: State) -> None:
        if len(self.start):
            design, (x, y, _) = self.model.design, state.data
            shift = np.subtract(stored[STEADY_STATE], self._mean)
            np.subtract(design.x, np.append(np.zeros(design.n_fixed), [shift] * design.lags), out=x)
            np.subtract(design.y, shift, out=y)

    def steps_for(self, latent: SampledLatent) -> list[Step]:
        return [guarded(latent.state, partial(self._step, latent))]

    def _step(self, latent: SampledLatent, guard: Guard) -> None:
        conditional = latent.conditional
        if guard.reads_coefs or conditional.given_coefs:
            self._given_coefs(latent, guard.only_if(guard.reads_data))
        if isinstance(conditional, Collapsed):
            self._collapsed(latent, conditional, guard.only_if(guard.reads_coefs))

    def _put(self, latent: SampledLatent, z: Array) -> None:
        parts = latent.parts
        parts[MISSING][:] -= (self._sd * (z - parts[STEADY_STATE]))[self.model.design.gaps[:, 1]]
        parts[STEADY_STATE][:] = z
        self.model.write(parts, latent.state)
        latent.conditional.chosen = False

    def _mean_row(self, state: State) -> tuple[Array, Array]:
        """Return the one row of [x y] that z changes, once the rest are centred, and its slopes."""
        x, y, scales = state.data
        weights = self.model.counts / scales**2
        root = np.sqrt(weights.sum())
        return np.append(weights @ x, weights @ y) / (root or 1), -root * self._shifts

    def _given_coefs(self, latent: SampledLatent, guard: Guard) -> None:
        """Take an elliptical slice step, or draw afresh if no restriction reads the errors."""
        state, random, z = latent.state, latent.random, latent.parts[STEADY_STATE].copy()
        equations = np.vstack([-state.arrays[0], np.eye(state.n)]) @ state.inverse_chol().T
        error, slopes = (part @ equations for part in self._mean_row(state))
        precision = slopes @ slopes.T + np.eye(state.n)
        # With noise on the right side, the solution has the inverse of `precision` as covariance.
        first, second = random.standard_normal((2, state.n))
        sides = np.column_stack([z + slopes @ error, first + slopes @ second])
        excess, noise = np.linalg.solve(precision, sides).T
        if not guard.restricted:
            self._put(latent, z - excess + noise)
            return
        guard.anchor()
        for cosine, sine in ellipse(random):
            self._put(latent, z + (cosine - 1) * excess + sine * noise)
            if guard.hold():
                return
        self._put(latent, z)
        guard.retreat()

    def _collapsed(self, latent: SampledLatent, conditional: Collapsed, guard: Guard) -> None:
        """Move μ given Σ alone. If the restrictions read B, it follows and they may refuse."""
        state, z = latent.state, latent.parts[STEADY_STATE].copy()
        latent.choose()
        conditional.condition()
        row, slopes = self._mean_row(state)
        forms, responses = conditional.predictive(row, np.vstack([slopes, row - z @ slopes]))
        axes = np.eye(state.n + 1)
        curvature = (forms[:, 0] + responses[:, None, None] * forms[:, 1]).sum(axis=0)
        axes[:-1, :-1] = np.linalg.eigh(curvature[:-1, :-1])[1]
        point = np.append(z, 1) @ axes
        move_mean(state, point, axes.T @ forms @ axes, responses, SLICES)
        if guard.restricted:
            conditional.standardize()
            guard.anchor(state.arrays[0])
        self._put(latent, (axes @ point)[:-1])
        if guard.restricted:
            latent.choose()
            conditional.follow()
            state.touch(data=True)
            if not guard.hold():
                self._put(latent, z)
                guard.retreat()
