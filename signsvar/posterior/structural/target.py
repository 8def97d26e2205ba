"""The restricted posterior."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from signsvar._ext.state import State
from signsvar.posterior.latent.hyperparameters import Approximation
from signsvar.posterior.latent.model import LatentModel
from signsvar.posterior.simultaneous import SimultaneousTarget
from signsvar.posterior.structural.latent import StructuralLatent, StructuralModel
from signsvar.posterior.target import Target
from signsvar.posterior.traits import Trait
from signsvar.record.specification import Specification
from signsvar.restrictions.constraints import Constraint, Role
from signsvar.volatility.fixed import FixedScales


class StructuralTarget(Target):
    """`common` is the same model with the volatility's first guess as the known scale of all
    shocks. Any of its admissible points is one here too, and so serves as a start."""

    likelihood = Trait.OWN_SCALES
    common: Target

    def __init__(
        self, specification: Specification, narrative_place: str, whole_coefs: bool = False
    ) -> None:
        guessed = FixedScales(specification.volatility.first_scales())
        kind = SimultaneousTarget if SimultaneousTarget.describes(specification) else Target
        self.common = kind(replace(specification, volatility=guessed), narrative_place, True)
        super().__init__(specification, narrative_place, True)

    @classmethod
    def describes(cls, specification: Specification) -> bool:
        return specification.volatility.by_shock

    def _latent_model(self) -> tuple[LatentModel, Approximation]:
        given = self.specification
        return StructuralModel(given.design, given.prior, given.volatility), self.common._around

    def latent_for(self, state: State, random: np.random.Generator) -> StructuralLatent:
        read = _whose_scales_are_read(self.specification.constraints, self.n)
        given_coefs = any(one.reach for one in self._others if one.role is Role.ZERO)
        return StructuralLatent(self.latent, state, random, self._around, read, given_coefs)


def _whose_scales_are_read(constraints: Sequence[Constraint], n: int) -> list[bool]:
    dated = [one for one in constraints if len(one.dates) or one.opaque]
    return [any(c.opaque or c.on_all_shocks or j in c.owners for c in dated) for j in range(n)]
