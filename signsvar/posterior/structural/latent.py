"""Each shock's scales as a block of latent quantities, beside gaps and hyperparameters."""

from collections.abc import Mapping, Sequence

import numpy as np

from signsvar._ext.latent.steps import Step
from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.posterior.latent.block import Block, Point, Stored
from signsvar.posterior.latent.chain_state import SampledLatent
from signsvar.posterior.latent.hyperparameters import PATH, Approximation
from signsvar.posterior.latent.model import BLOCKS, LatentModel
from signsvar.posterior.structural.conditional import ByShock
from signsvar.record.sample import SCALES


class ShockScales(Block):
    """The state's `own_scales`. The compiled moves change them, so the block takes no step."""

    name = PATH

    def __init__(self, model: LatentModel) -> None:
        super().__init__(model)
        self._n, self._nobs = len(model.design.names), len(model.design.y)
        self.start = np.tile(model.volatility.first_latent(), self._n)

    def steps_for(self, latent: SampledLatent) -> list[Step]:
        latent.state.give_own_scales(self._rows(latent.parts))
        return []

    def stored(self, point: Point) -> Stored:
        rows = self._rows(point)
        parameters = self.model.volatility.hyperparameters(np.empty(0), rows)
        return {**parameters, SCALES: rows[:, : self._nobs].T}

    def write(self, stored: Mapping[str, Array | float], state: State) -> None:
        assert state.own_scales is not None
        state.own_scales[:, : self._nobs] = np.transpose(stored[SCALES])

    def watched(self, point: Point) -> Array:
        return np.empty(0)

    def _rows(self, point: Point) -> Array:
        return point[PATH].reshape(self._n, -1)


class StructuralModel(LatentModel):
    kinds = tuple(ShockScales if kind.name == PATH else kind for kind in BLOCKS)


class StructuralLatent(SampledLatent):
    """B is always at hand, and the `posterior` kernel is only the fixed one of the first guess.

    Restrictions `read` some shocks' scales. With `given_coefs`, zeros tie B to the rotation.
    """

    conditional: ByShock

    def __init__(
        self,
        model: LatentModel,
        state: State,
        random: np.random.Generator,
        around: Approximation,
        read: Sequence[bool],
        given_coefs: bool,
    ) -> None:
        self._read, self._tied = read, given_coefs
        super().__init__(model, state, random, around)

    def _conditional(self) -> ByShock:
        return ByShock(self.model, self.state, self._read, self._tied)

    def go_to(self, point: Array) -> None:
        super().go_to(point)
        self.choose()

    def watched(self) -> Array:
        """The named shocks' parameters, and their sums over all shocks, which have no order."""
        assert self.state.own_scales is not None
        rows = self.model.volatility.watched(np.empty(0), self.state.own_scales)
        return np.concatenate([super().watched(), rows[: self.state.k].ravel(), rows.sum(axis=0)])
