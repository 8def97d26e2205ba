"""The prior's sampled hyperparameters and the volatility's parameters, which move together."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from signsvar._typing import Array
from signsvar.posterior.latent.block import Block, Guard, Point, Step, Stored, ellipse

if TYPE_CHECKING:
    from signsvar.posterior.latent.chain_state import SampledLatent
    from signsvar.posterior.latent.model import LatentModel
    from signsvar.posterior.latent.peaks import Peaks

#: The names of this block, and of that of the volatility's latent state.
COORDINATES, PATH = "coordinates", "path"
#: The degrees of freedom of the Student-t distribution round which the parameters move. A step
#: that persists takes fewer, or it would stick in the long tail of a parameter near its bound.
TAILS = 6
PERSISTENT_TAILS = 1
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

    def step_for(self, latent: SampledLatent) -> Step:
        return SliceSteps(latent)


class SliceSteps:
    """One chain's step. If the restrictions read B, it keeps its standardised value and follows."""

    def __init__(self, latent: SampledLatent) -> None:
        self._latent, self._model, self._conditional = latent, latent.model, latent.conditional
        self._coordinates, self._path = latent.parts[COORDINATES], latent.parts[PATH]

    def __call__(self, guard: Guard) -> None:
        latent, conditional, coordinates = self._latent, self._conditional, self._coordinates
        checked = guard.reads_coefs or guard.reads_data
        latent.choose()
        conditional.condition(named_only=guard.on_named_responses and not checked)
        if guard.reads_coefs:
            conditional.standardize()
        density = self._log_prior(coordinates, self._model.parameters.values(coordinates))
        density += conditional.log_density()
        pairs = 1 + len(coordinates) // PARAMETERS_A_STEP
        for persists in [False, True] * (STEPS_GIVEN_COEFS if conditional.given_coefs else pairs):
            density = self._slice(guard.only_if(checked), density, persists)
        latent.choose()
        conditional.release()

    def try_out(self, coordinates: Array) -> tuple[float, Array]:
        """Let the conditional choose other parameters. Return their log prior and their scales."""
        values = self._model.parameters.values(coordinates)
        settings = self._model.settings(values, self._path)
        self._conditional.choose(*settings)
        return self._log_prior(coordinates, values), settings[2]

    def _log_prior(self, coordinates: Array, values: Array) -> float:
        model = self._model
        path = model.volatility.log_latent_density(values[model.split :], self._path)
        return model.parameters.log_density(coordinates, values) + path

    def _slice(self, guard: Guard, density: float, persists: bool) -> float:
        """Take one slice step from a point of this `density`, and return that of the new one."""
        latent, state = self._latent, self._latent.state
        rescales = len(self._coordinates) > self._model.split and not len(self._path)
        guard.anchor(state.data[2], *([state.arrays[0]] if guard.reads_coefs else []))
        for trial, level in self._trials(density, persists):
            prior, scales = self.try_out(trial)
            if (reached := prior + self._conditional.log_density()) > level:
                if guard.reads_coefs:
                    self._conditional.follow()
                state.data[2][:] = scales
                state.touch(data=rescales)
                if guard.hold():
                    self._coordinates[:], latent.chosen = trial, True
                    return reached
        latent.chosen = False
        guard.retreat()
        return density

    def _trials(self, density: float, persists: bool) -> Iterator[tuple[Array, float]]:
        """Yield the points that a slice step tries, and the density that each must beat.

        The slice is under the posterior's ratio to a Student-t distribution, and the first point
        is an independent draw from that. Whether it fails does not depend on where in the slice
        the chain stands. So a step that `persists` may go on along an ellipse, as in Nishihara,
        Murray and Adams (2014).
        """
        random, around = self._latent.random, self._latent.around
        here = around.inverse_root @ (self._coordinates - around.mean)
        tails = PERSISTENT_TAILS if persists else TAILS
        df, distance = tails + len(here), tails + here @ here
        level = density - random.exponential()

        def trial(there: Array) -> tuple[Array, float]:
            change = df / 2 * math.log(distance / (tails + there @ there))
            return around.mean + around.root @ there, level + change

        yield trial(random.normal(0, math.sqrt(tails / random.chisquare(tails)), len(here)))
        if persists:
            noise = random.normal(0, math.sqrt(distance / random.chisquare(df)), len(here))
            yield from (trial(cosine * here + sine * noise) for cosine, sine in ellipse(random))
