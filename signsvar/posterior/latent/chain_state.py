"""One chain's latent quantities, and the posterior of B and Σ that goes with them."""

from collections.abc import Iterator, Mapping

import numpy as np

from signsvar._ext.constraints.constraints import Constraints
from signsvar._ext.latent.conditional import Conditional
from signsvar._ext.latent.slices import Parameters
from signsvar._ext.latent.steps import Refresh, Round, Step
from signsvar._ext.posteriors.posterior import Posterior
from signsvar._ext.state import State
from signsvar._typing import Array, Tree
from signsvar.posterior.latent.block import Stored
from signsvar.posterior.latent.conditional import conditional_for
from signsvar.posterior.latent.hyperparameters import COORDINATES, PATH, Approximation
from signsvar.posterior.latent.model import LatentModel
from signsvar.record.sample import MISSING


class Latent:
    """None at all: the `posterior` kernel never changes, and there are no `steps` to take.

    `round` is all the steps, given Σ and Q. B moves with them if the restrictions involve it.
    Without restrictions, B must be a draw given Σ beforehand, and is not one afterwards.
    `refresher` brings all of `posterior` up to date.
    """

    #: Whether the `point` alone says what is `recorded`, so that it can be worked out afterwards.
    recorded_by_point = True

    def __init__(self, posterior: Posterior) -> None:
        self.posterior, self.point = posterior, np.empty(0)
        self.round: Step | None = None
        self.refresher: Step | None = None

    def go_to(self, point: Array) -> None:
        """Continue from a copy of an earlier `point`."""

    def show(self, stored: Mapping[str, Array | float]) -> None:
        """Give the state the data and the scales of a stored draw, to be looked at only."""

    def refresh(self) -> None:
        if self.refresher:
            self.refresher.run()

    def step(self, constraints: Constraints | None) -> None:
        if self.round:
            self.round.run(constraints)

    def revisit(self, points: Array) -> Iterator[None]:
        """Put earlier points in the place of `point`, for what depends on that alone."""
        present = self.point.copy()
        for self.point[:] in points:
            yield None
        self.point[:] = present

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
    A block that changes the point without telling the `conditional` sets its `chosen` to False.
    The round is taken in a share `rate` of the sweeps.
    """

    rate = 1.0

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
            self.parts[COORDINATES],
            bool(len(model.reached)) or model.centred,
        )
        self.recorded_by_point = self.rate == 1 and not model.centred
        self.take([step for block in model.sampled for step in block.steps_for(self)])
        self.go_to(self.point)

    def take(self, steps: list[Step]) -> None:
        """Make these the `steps`. The posterior's kernel changes only if there are any."""
        refresh = Refresh(self.conditional, self.parameters)
        by_shock = self.model.volatility.by_shock
        given_coefs = any(block.given_coefs for block in self.model.sampled)
        self.steps = steps
        self.round = Round(refresh, steps, given_coefs, by_shock, self.rate) if steps else None
        self.refresher = refresh if steps and not by_shock else None

    def _conditional(self) -> Conditional:
        return conditional_for(self.model, self.state)

    def go_to(self, point: Array) -> None:
        self.point[:] = point
        self.model.write(self.parts, self.state)
        self.conditional.chosen = self.conditional.loaded = False

    def show(self, stored: Mapping[str, Array | float]) -> None:
        self.model.show(stored, self.state)

    def choose(self) -> None:
        """Bring the conditional up to date with the point."""
        self.parameters.run()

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
