"""The parameters θ of a structural prior's equations."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from signsvar._ext.constraints.constraints import Constraints
from signsvar._ext.latent.steps import Step
from signsvar._ext.simultaneous.parameters import Mixture, ParameterSteps
from signsvar._typing import Array
from signsvar.numerics import mixtures
from signsvar.posterior.latent.block import Block, Point, Stored
from signsvar.priors.posterior import ConjugatePosterior

if TYPE_CHECKING:
    from signsvar.posterior.latent.chain_state import SampledLatent
    from signsvar.posterior.latent.model import LatentModel

PARTICLES = 1500


class SystemParameters(Block):
    """Compiled moves change them together with L, so the block takes no step of its own.

    Their posterior is often a curved ridge, and may have a part for each sign of det A. The moves
    jump to draws of a `proposal` that covers it all.
    """

    name = "system"
    given_coefs = False

    def __init__(self, model: LatentModel) -> None:
        super().__init__(model)
        self._system = system = model.prior.system
        self._names = [] if system is None else list(system.parameters)
        self.start = np.empty(0) if system is None else system.quartiles[:, 1]

    def stored(self, point: Point) -> Stored:
        return dict(zip(self._names, point[self.name], strict=True))

    def steps_for(self, latent: SampledLatent) -> list[Step]:
        return []

    def logs(self, points: Array) -> Array:
        """Return the log prior and log likelihood, with other latent quantities at their start."""
        posterior, n = self.model.prior.posterior, len(self.model.design.names)
        assert self._system and isinstance(posterior, ConjugatePosterior)
        root = posterior.factor[-n:, -n:]
        return self._system.kernel().logs(points, root.T @ root, posterior.df)

    @cached_property
    def proposal(self) -> mixtures.StudentMixture:
        """It sets the chains' speed and never their target."""
        assert self._system
        random = np.random.default_rng(0)
        points = self._system.kernel().points(self._system.draw(random, PARTICLES))
        return mixtures.fit_by_tempering(points, self.logs, min(12, 4 * len(self.start)), random)

    def move(
        self, latent: SampledLatent, constraints: Constraints, jumps: int, slices: int, *own: Any
    ) -> ParameterSteps:
        """Return one chain's move. `own` are the last arguments of `ParameterSteps`."""
        assert self._system
        kernels = self._system.kernel(), Mixture(*self.proposal, mixtures.DF)
        values = latent.parts[self.name]
        return ParameterSteps(constraints, *kernels, values, jumps, slices, latent.posterior, *own)
