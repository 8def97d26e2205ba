"""The path of the errors' scales."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

from signsvar._ext.latent.steps import Step
from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.posterior.latent.block import Block, Guard, Point, Stored, guarded
from signsvar.posterior.latent.conditional import squared_errors
from signsvar.posterior.latent.hyperparameters import COORDINATES, PATH
from signsvar.record.sample import SCALES
from signsvar.volatility.base import Proposal

if TYPE_CHECKING:
    from signsvar.posterior.latent.chain_state import SampledLatent
    from signsvar.posterior.latent.model import LatentModel

#: Restrictions on dated shocks can refuse all large moves for long. The volatility's last proposal
#: changes few dates, and is then repeated so as to reach most of them.
DATES_A_REPEAT, MOST_REPEATS = 20, 12


class ScalePath(Block):
    """The volatility's latent state. Its few parameters are among the `Hyperparameters`."""

    name = PATH

    def __init__(self, model: LatentModel) -> None:
        super().__init__(model)
        self.start = model.volatility.first_latent()

    def _own(self, point: Point) -> Array:
        return self.model.parameters.values(point[COORDINATES])[self.model.split :]

    def stored(self, point: Point) -> Stored:
        volatility, own = self.model.volatility, self._own(point)
        stored = volatility.hyperparameters(own, point[PATH])
        if volatility.known_dates < len(self.model.design.y):
            stored[SCALES] = volatility.scales(own, point[PATH])
        return stored

    def write(self, stored: Mapping[str, Array | float], state: State) -> None:
        state.data[2][:] = stored.get(SCALES, self.model.first_scales)

    def watched(self, point: Point) -> Array:
        return self.model.volatility.watched(self._own(point), point[PATH])

    def steps_for(self, latent: SampledLatent) -> list[Step]:
        proposals = self.model.volatility.proposals(latent.random, latent.state.n)
        return [guarded(latent.state, partial(self._step, latent, proposals))]

    def _step(self, latent: SampledLatent, proposals: list[Proposal], guard: Guard) -> None:
        """Take each of the volatility's proposals, if the restrictions still hold."""
        model, state, path = self.model, latent.state, latent.parts[PATH]
        chol, scales, coordinates = state.arrays[1], state.data[2], latent.parts[COORDINATES]
        values, squares = model.parameters.values(coordinates), squared_errors(state)
        own = values[model.split :]
        repeats = min(len(scales) // DATES_A_REPEAT, MOST_REPEATS) if guard.reads_data else 0
        for propose in proposals + proposals[-1:] * repeats:
            guard.anchor(own, path, chol, scales)
            factor = propose(own, path, squares)
            chol *= factor
            scales[:] = model.volatility.scales(own, path)
            state.touch(data=True)
            if guard.hold():
                squares /= factor**2
            else:
                guard.retreat()
        coordinates[model.split :] = model.parameters.coordinates(values)[model.split :]
        latent.conditional.chosen = False
