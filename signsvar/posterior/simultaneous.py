"""The posterior under a structural prior, where all shocks share one scale."""

import numpy as np

from signsvar._ext.constraints.constraints import Constraints
from signsvar._ext.moves.move import Move
from signsvar._ext.state import State
from signsvar.posterior.latent.chain_state import SampledLatent
from signsvar.posterior.latent.hyperparameters import Approximation
from signsvar.posterior.latent.model import LatentModel
from signsvar.posterior.restricted.linear_table import linear_table
from signsvar.posterior.target import Target
from signsvar.posterior.traits import Trait
from signsvar.record.specification import Specification

#: Without restrictions, so many jumps of θ stand in for a draw.
JUMPS = 10


class SimultaneousTarget(Target):
    """Given L, the coefficients and all latent quantities are as under a conjugate prior."""

    likelihood = Trait.COMMON_SCALE

    @classmethod
    def describes(cls, specification: Specification) -> bool:
        return specification.prior.system is not None

    def _latent_model(self) -> tuple[LatentModel, Approximation]:
        model, around = super()._latent_model()
        _ = model.system.proposal  # once, before the chains would each want it
        return model, around

    def latent_for(self, state: State, random: np.random.Generator) -> SampledLatent:
        latent = _Latent(self.latent, state, random, self._around)
        unrestricted = Constraints(state, linear_table([], self.data), [])
        latent.jumps = self.latent.system.move(latent, unrestricted, JUMPS, 1)
        return latent


class _Latent(SampledLatent):
    jumps: Move

    def _draw_given_latent(self) -> None:
        self.jumps.run(1)
        self.posterior.redraw_coefs()
