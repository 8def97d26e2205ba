"""One chain's unknowns, and the step that moves them."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from signsvar._ext.constraints.constraints import Constraints
from signsvar._ext.moves.gate import Gate
from signsvar._ext.posteriors.gaps import Gaps
from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.posterior.latent.evidence import evidence_for, squared_errors
from signsvar.posterior.latent.model import MovingModel
from signsvar.record.sample import MISSING, SCALES

#: The degrees of freedom of the Student-t distribution round which the parameters move. A step
#: that persists takes fewer, or it would stick in the long tail of a parameter near its bound.
TAILS = 6
PERSISTENT_TAILS = 1
#: One more pair of slice steps is taken for every so many parameters.
PARAMETERS_A_STEP = 8
#: Given B a step costs next to nothing beside the reloading that follows.
STEPS_GIVEN_COEFS = 3
MAX_NARROWINGS = 100
#: The most gaps by which mixing is judged.
WATCHED_GAPS = 20


class Approximation(NamedTuple):
    """Roughly where the parameters' coordinates lie: at `mean` + `root` z, for a standard z."""

    mean: Array
    root: Array
    inverse_root: Array

    @classmethod
    def of(cls, mean: Array, covariance: Array) -> "Approximation":
        root = np.asarray(np.linalg.cholesky(covariance), float)
        return cls(mean, root, np.asarray(np.linalg.inv(root), float))


class Unknowns:
    """The unknowns at `point`. The state's data and scales always agree with it.

    The `posterior` kernel does after a `refresh`, and as far as a sweep needs it after a `step`.
    """

    def __init__(self, model: MovingModel, state: State, random: np.random.Generator) -> None:
        self._model, self._state, self._random = model, state, random
        self.point = model.first_point()
        self._parts = model.parts(self.point)
        state.observe(model.design.x.copy(), model.design.y.copy(), np.ones(len(state.data[1])))
        self.evidence = evidence_for(model, state)
        self.posterior = self.evidence.posterior
        self._gaps = Gaps(state, model.gap_rows, model.gap_columns) if len(model.gap_rows) else None
        self._proposals = model.volatility.proposals(random, state.n)
        self.go_to(self.point)

    def go_to(self, point: Array) -> None:
        self.point[:] = point
        self._write_missing(self._parts.missing)
        self._state.data[2][:] = self._settings(self._values())[2]
        self._state.touch(data=True)
        self._chosen = self._loaded = False

    def show(self, packed: Array) -> None:
        """Give the state the data and the scales of a stored draw, to be looked at only."""
        stored = self._model.unpack(packed)
        self._write_missing(stored.get(MISSING, self._parts.missing))
        self._state.data[2][:] = stored.get(SCALES, self._state.data[2])
        self._state.touch(data=True)

    def packed(self) -> Array:
        return np.hstack(list(self._model.named(self._parts).values()))

    def watched(self) -> Array:
        coordinates, latent, missing = self._parts
        own = self._model.volatility.watched(self._values()[self._model.split :], latent)
        return np.concatenate([coordinates, own, missing[:: 1 + len(missing) // WATCHED_GAPS]])

    def refresh(self) -> None:
        if not self._loaded:
            self._choose()
            self.evidence.reload()
            self._state.touch(data=False)
            self._loaded = True

    def draw_unrestricted(self, approximation: Approximation, rounds: int) -> None:
        """Run a Gibbs sampler on the unknowns, Σ and B, with no restrictions."""
        self.refresh()
        if self.evidence.given_coefs:  # Σ is then drawn given B
            self.posterior.redraw_coefs()
        self.posterior.draw_unrestricted(1)
        for _ in range(rounds):
            self.step(approximation, None)
            self.refresh()
            self.posterior.draw_unrestricted(1)

    def step(self, approximation: Approximation, constraints: Constraints | None) -> None:
        """Move all unknowns given Σ and Q, and B with them if the `constraints` involve it.

        Without constraints, B must be a draw given Σ beforehand, and is not one afterwards.
        """
        gate = None if constraints is None else Gate(constraints)
        involved = constraints is not None and constraints.involve_coefs
        # Few restrictions can tell where the data, the scales or B are.
        sensitive = constraints is not None and (constraints.involve_data or constraints.any_factor)
        latent = len(self._parts.latent) > 0
        if gate and (self._gaps or latent) and not (involved or self.evidence.given_coefs):
            self.refresh()
            self.posterior.redraw_coefs()
        if self._gaps:
            self._move_missing(self._gaps, gate if sensitive else None)
        if latent:
            self._move_latent(gate)
        if len(self._parts.coordinates):
            checked = gate if involved or sensitive else None
            named_only = constraints is not None and constraints.on_named_responses and not checked
            self._choose()
            self.evidence.condition(named_only)
            self._move_parameters(approximation, checked, involved)
            self._choose()
            self.evidence.release()
        self._loaded = False
        self._choose()
        if involved or not self.evidence.reload_marginal():
            self.refresh()

    def _values(self) -> Array:
        return self._model.parameters.values(self._parts.coordinates)

    def _settings(self, values: Array) -> tuple[Array, float, Array]:
        """Return the arguments of `Evidence.choose`."""
        split, volatility = self._model.split, self._model.volatility
        own = values[split:]
        return (
            values[:split],
            volatility.prior_weight(own),
            volatility.scales(own, self._parts.latent),
        )

    def _choose(self) -> None:
        """Bring the evidence up to date with the point."""
        if not self._chosen:
            if self._gaps:
                self.evidence.observe()
            self.evidence.choose(*self._settings(self._values()))
            self._chosen = True

    def _write_missing(self, values: Array) -> None:
        model, (x, y, _) = self._model, self._state.data
        gap, rows, columns = model.lagged
        y[model.gap_rows, model.gap_columns] = values
        x[rows, columns] = values[gap]

    def _move_missing(self, gaps: Gaps, gate: Gate | None) -> None:
        """Draw the missing values given B. With a gate, take an elliptical slice step."""
        missing = self._parts.missing
        excess, noise = np.empty((2, len(missing)))
        gaps.draw(excess, noise)
        self._chosen = False

        def put(values: Array) -> None:
            self._write_missing(values)
            self._state.touch(data=True)

        if gate is None:
            missing += noise - excess
            put(missing)
            return
        gate.anchor()
        for cosine, sine in self._ellipse():
            trial = missing + (cosine - 1) * excess + sine * noise
            put(trial)
            if gate.hold():
                missing[:] = trial
                return
        put(missing)
        gate.retreat()

    def _move_latent(self, gate: Gate | None) -> None:
        """Take each of the volatility's proposals, given B, if the restrictions still hold."""
        model, state, latent = self._model, self._state, self._parts.latent
        chol, scales = state.arrays[1], state.data[2]
        own, squares = self._values()[model.split :], squared_errors(state)
        changed = own, latent, chol, scales
        for propose in self._proposals:
            saved = [array.copy() for array in changed]
            if gate:
                gate.anchor()
            factor = propose(own, latent, squares)
            chol *= factor
            scales[:] = model.volatility.scales(own, latent)
            state.touch(data=True)
            if gate is None or gate.hold():
                squares /= factor**2
            else:
                self._take_back(changed, saved, gate)
        values = np.append(self._values()[: model.split], own)
        self._parts.coordinates[model.split :] = model.parameters.coordinates(values)[model.split :]
        self._chosen = False

    def log_prior(self, coordinates: Array, values: Array) -> float:
        model = self._model
        latent = model.volatility.log_latent_density(values[model.split :], self._parts.latent)
        return model.parameters.log_density(coordinates, values) + latent

    def try_out(self, coordinates: Array) -> tuple[float, Array]:
        """Let the evidence choose other parameters. Return their log prior and their scales."""
        values = self._model.parameters.values(coordinates)
        settings = self._settings(values)
        self.evidence.choose(*settings)
        return self.log_prior(coordinates, values), settings[2]

    def _move_parameters(self, around: Approximation, gate: Gate | None, with_coefs: bool) -> None:
        """Take slice steps. `with_coefs`, B keeps its standardised value and follows."""
        evidence, state, coordinates = self.evidence, self._state, self._parts.coordinates
        if with_coefs:
            evidence.standardize()
        rescales = len(coordinates) > self._model.split and not len(self._parts.latent)

        changed = [state.data[2], *([state.arrays[0]] if with_coefs else [])]

        def take_step(density: float, persists: bool) -> float:
            saved = [array.copy() for array in changed]
            if gate:
                gate.anchor()
            for trial, level in self._trials(around, density, persists):
                prior, scales = self.try_out(trial)
                if (reached := prior + evidence.log_density()) > level:
                    if with_coefs:
                        evidence.follow()
                    state.data[2][:] = scales
                    state.touch(data=rescales)
                    if gate is None or gate.hold():
                        coordinates[:], self._chosen = trial, True
                        return reached
            self._chosen = False
            if gate:
                self._take_back(changed, saved, gate)
            return density

        density = self.log_prior(coordinates, self._values()) + evidence.log_density()
        pairs = 1 + len(coordinates) // PARAMETERS_A_STEP
        for persists in [False, True] * (STEPS_GIVEN_COEFS if evidence.given_coefs else pairs):
            density = take_step(density, persists)

    def _take_back(self, changed: Sequence[Array], saved: Sequence[Array], gate: Gate) -> None:
        for array, before in zip(changed, saved, strict=True):
            array[...] = before
        self._state.touch(data=True)
        gate.retreat()

    def _trials(
        self, around: Approximation, density: float, persists: bool
    ) -> Iterator[tuple[Array, float]]:
        """Yield the points that a slice step tries, and the density that each must beat.

        The slice is under the posterior's ratio to a Student-t distribution, and the first point
        is an independent draw from that. Whether it fails does not depend on where in the slice
        the chain stands. So a step that `persists` may go on along an ellipse, as in Nishihara,
        Murray and Adams (2014).
        """
        random = self._random
        here = around.inverse_root @ (self._parts.coordinates - around.mean)
        tails = PERSISTENT_TAILS if persists else TAILS
        df, distance = tails + len(here), tails + here @ here
        level = density - random.exponential()

        def trial(there: Array) -> tuple[Array, float]:
            change = df / 2 * math.log(distance / (tails + there @ there))
            return around.mean + around.root @ there, level + change

        yield trial(random.normal(0, math.sqrt(tails / random.chisquare(tails)), len(here)))
        if persists:
            noise = random.normal(0, math.sqrt(distance / random.chisquare(df)), len(here))
            yield from (trial(cosine * here + sine * noise) for cosine, sine in self._ellipse())

    def _ellipse(self) -> Iterator[tuple[float, float]]:
        """Yield the cosine and the sine of angles from a bracket that shrinks towards 0."""
        uniform: Callable[[], float] = self._random.random
        high = angle = 2 * math.pi * uniform()
        low = high - 2 * math.pi
        for _ in range(MAX_NARROWINGS):
            yield math.cos(angle), math.sin(angle)
            low, high = (angle, high) if angle < 0 else (low, angle)
            angle = low + (high - low) * uniform()
