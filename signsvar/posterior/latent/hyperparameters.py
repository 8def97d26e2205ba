"""The prior's sampled hyperparameters and the volatility's parameters, which move together."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from signsvar._ext.latent.slices import Slices
from signsvar._ext.latent.steps import Step
from signsvar._typing import Array
from signsvar.posterior.latent.block import Block, Point, Stored

if TYPE_CHECKING:
    from signsvar.posterior.latent.chain_state import SampledLatent
    from signsvar.posterior.latent.model import LatentModel
    from signsvar.posterior.latent.peaks import Peaks

#: The names of this block, and of that of the volatility's latent state.
COORDINATES, PATH = "coordinates", "path"
#: One more pair of slice steps is taken for every so many parameters.
PARAMETERS_A_STEP = 8
#: Given B a step costs next to nothing beside the reloading that follows.
STEPS_GIVEN_COEFS = 3


class Approximation(NamedTuple):
    """Roughly where the parameters' coordinates lie: at `mean` + `root` z, for a standard z.

    The paths of series that are seldom observed lie on one of their `peaks`.
    """

    mean: Array
    root: Array
    inverse_root: Array
    peaks: Sequence[Peaks] = ()

    @classmethod
    def of(cls, mean: Array, covariance: Array) -> Approximation:
        root = np.asarray(np.linalg.cholesky(covariance), float)
        return cls(mean, root, np.asarray(np.linalg.inv(root), float))


class Hyperparameters(Block):
    """Held as unbounded coordinates, and moved given Σ with B integrated out where it can be."""

    name = COORDINATES
    given_coefs = False

    def __init__(self, model: LatentModel) -> None:
        super().__init__(model)
        self.start = model.parameters.coordinates(model.parameters.start)
        names = model.prior.sampled.names
        self._places: dict[str, int | slice] = {
            name: slice(names.index(name), model.split) if name == "scale" else names.index(name)
            for name in names
        }

    def stored(self, point: Point) -> Stored:
        values = self.model.parameters.values(point[COORDINATES])
        return {name: values[place] for name, place in self._places.items()}

    def steps_for(self, latent: SampledLatent) -> list[Step]:
        pairs = 1 + len(self.start) // PARAMETERS_A_STEP
        pairs = STEPS_GIVEN_COEFS if latent.conditional.given_coefs else pairs
        return [Slices(latent.parameters, pairs, *latent.around[:3])]
