"""One chain's latent quantities, and the posterior of B and Σ that goes with them."""

from collections.abc import Mapping

import numpy as np

from signsvar._ext.constraints.constraints import Constraints
from signsvar._ext.latent.conditional import Conditional
from signsvar._ext.latent.slices import Parameters
from signsvar._ext.posteriors.posterior import Posterior
from signsvar._ext.state import State
from signsvar._typing import Array, Tree
from signsvar.posterior.latent.block import Guard, Step, Stored
from signsvar.posterior.latent.conditional import conditional_for
from signsvar.posterior.latent.hyperparameters import COORDINATES, PATH, Approximation
from signsvar.posterior.latent.model import LatentModel
from signsvar.record.sample import MISSING


class Latent:
    """None at all: the `posterior` kernel never changes, and there are no `steps` to take."""

    def __init__(self, posterior: Posterior) -> None:
        self.posterior, self.point = posterior, np.empty(0)
        self.steps: list[Step] = []

    def go_to(self, point: Array) -> None:
        """Continue from a copy of an earlier `point`."""

    def show(self, stored: Mapping[str, Array | float]) -> None:
        """Give the state the data and the scales of a stored draw, to be looked at only."""

    def refresh(self) -> None:
        """Bring all of `posterior` up to date."""

    def step(self, constraints: Constraints | None) -> None:
        """Take the `steps` given Σ and Q. B moves with them if the `constraints` involve it.

        Without constraints, B must be a draw given Σ beforehand, and is not one afterwards.
        """

    def draw_unrestricted(self, rounds: int) -> None:
        """Draw them with Σ and B, by so many `rounds` of Gibbs sampling if no draw is exact."""
        self.posterior.draw_unrestricted(1 if self.posterior.has_marginal else rounds)

    def stored(self) -> Stored:
        return {}

    def recorded(self) -> Stored:
        """Return what goes with the state's B and Σ in the results."""
        return self.stored()

    def watched(self) -> Array:
        """Return the quantities by which mixing is judged."""
        return self.point

    def position(self) -> Tree:
        """Return what a chain needs beside B, Σ and Q in order to continue."""
        return self.posterior.leftovers()


class SampledLatent(Latent):
    """The state's data and scales always agree with `point`, of which `parts` are views.

    The `posterior` kernel does after a `refresh`, and as far as a sweep needs it after a `step`.
    A block that changes the point without telling the `conditional` sets `chosen` to False.
    """

    def __init__(
        self, model: LatentModel, state: State, random: np.random.Generator, around: Approximation
    ) -> None:
        self.model, self.state, self.random, self.around = model, state, random, around
        state.observe(model.design.x.copy(), model.design.y.copy(), model.first_scales.copy())
        self.conditional = self._conditional()
        self.posterior, self.point = self.conditional.posterior, model.start.copy()
        self.parts = model.parts(self.point)
        self.parameters = Parameters(
            self.conditional,
            model.parameters.densities,
            model.split,
            model.volatility.law(),
            self.parts[PATH],
            model.first_scales,
        )
        self.steps = list(filter(None, (block.step_for(self) for block in model.sampled)))
        self._given_coefs = any(block.given_coefs for block in model.sampled)
        self.go_to(self.point)

    def _conditional(self) -> Conditional:
        return conditional_for(self.model, self.state)

    def go_to(self, point: Array) -> None:
        self.point[:] = point
        self.model.write(self.parts, self.state)
        self.chosen = self._loaded = False

    def show(self, stored: Mapping[str, Array | float]) -> None:
        self.model.show(stored, self.state)

    def choose(self) -> None:
        """Bring the conditional up to date with the point."""
        if not self.chosen:
            if len(self.model.reached) or self.model.centred:
                self.conditional.observe()
            self.parameters.try_out(self.parts[COORDINATES])
            self.chosen = True

    def refresh(self) -> None:
        if not self._loaded:
            self.choose()
            self.conditional.reload()
            self.state.touch(data=False)
            self._loaded = True

    def step(self, constraints: Constraints | None) -> None:
        guard = Guard(self.state, constraints)
        coefs_at_hand = guard.reads_coefs or self.conditional.given_coefs or not guard.restricted
        if self._given_coefs and not coefs_at_hand:
            self.refresh()
            self.posterior.redraw_coefs()
        for step in self.steps:
            step(guard)
        self._loaded = False
        self.choose()
        if guard.reads_coefs or not self.conditional.reload_marginal():
            self.refresh()

    def draw_unrestricted(self, rounds: int) -> None:
        if self.around.peaks and np.array_equal(self.point, self.model.start):
            for gaps, paths, probabilities in self.around.peaks:
                self.parts[MISSING][gaps] = self.random.choice(paths, p=probabilities)
            self.go_to(self.point)
        self.refresh()
        if self.conditional.given_coefs:  # Σ is then drawn given B
            self.posterior.redraw_coefs()
        self._draw_given_latent()
        for _ in range(rounds):
            self.step(None)
            self.refresh()
            self._draw_given_latent()

    def _draw_given_latent(self) -> None:
        self.posterior.draw_unrestricted(1)

    def stored(self) -> Stored:
        return self.model.stored(self.parts)

    def watched(self) -> Array:
        return np.concatenate([block.watched(self.parts) for block in self.model.blocks])

    def position(self) -> Tree:
        return {"unknowns": self.point.copy()}
