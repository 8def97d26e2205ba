"""The distribution to draw from, and one chain's compiled view of it."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from signsvar._ext.moves.move import Move
from signsvar._ext.state import State
from signsvar._typing import Array, Tree
from signsvar.posterior.latent import Approximation, MovingModel, Unknowns, approximate
from signsvar.posterior.reduced_form import posterior_builder
from signsvar.posterior.restricted.compiled_constraints import KernelScheme
from signsvar.posterior.restricted.linear_table import Data
from signsvar.posterior.restricted.unrestricted_lags import Remainder, reach
from signsvar.posterior.restricted.variable_order import VariableOrder
from signsvar.priors.posterior import ConjugatePosterior, Posterior
from signsvar.restrictions.constraints import Constraint, Margin

# Where Σ has no closed-form marginal, or there are further unknowns, an unrestricted Gibbs sampler
# stands in for exact draws.
BURN_IN_ROUNDS = 30
THINNING_ROUNDS = 3
#: Up to this many variables, a step that costs n³ is little dearer than any other.
SMALL_MODEL = 12


class Batch(NamedTuple):
    """Room for consecutive draws of one chain. `unknowns` are packed by the `MovingModel`."""

    params: Array
    sigma_u: Array
    impact: Array
    weights: Array
    unknowns: Array

    @classmethod
    def shapes(cls, m: int, n: int, *leading: int, width: int = 0) -> dict[str, tuple[int, ...]]:
        trailing = [(m, n), (n, n), (n, n), (), (width,)]
        return {name: leading + shape for name, shape in zip(cls._fields, trailing, strict=True)}

    @classmethod
    def empty(cls, m: int, n: int, *leading: int, width: int = 0) -> "Batch":
        return cls(*map(np.empty, cls.shapes(m, n, *leading, width=width).values()))


class Target:
    """A posterior and the restrictions that truncate it. Chains share it and never change it.

    `constraints` are the margins, in the kernels' order. Of the m rows of B, the kernels see
    those `kept`, and `data` has only their regressors. With `whole_coefs` that is all of them.
    The kernels take `foreign` variables first, and the posterior must have them there already.
    Without a `narrative_place`, narrative restrictions only truncate.
    """

    def __init__(
        self,
        data: Data,
        posterior: Posterior,
        constraints: Sequence[Constraint],
        shocks: int,
        narrative_place: str | None,
        whole_coefs: bool,
        *,
        scales: Array | None = None,
        moving: MovingModel | None = None,
        zero_weights: bool = False,
        foreign: Sequence[int] = (),
    ) -> None:
        self.order = VariableOrder(data, foreign)
        data, constraints = self.order.data(data), list(map(self.order.constraint, constraints))
        self.n, self.m, self.k = data.y.shape[1], data.x.shape[1], shocks
        self.small = self.n <= SMALL_MODEL
        self.kept, self.remainder = slice(0, self.m), None
        lags = math.inf if whole_coefs or moving else reach(constraints)
        if isinstance(posterior, ConjugatePosterior) and lags * self.n < self.m and data.lags:
            first, lags = self.m - self.n * data.lags, int(min(lags, data.lags))
            self.kept = slice(first, first + self.n * lags)
            self.remainder = Remainder(posterior, self.m, self.kept)
            posterior, data = self.remainder.marginal, Data(data.x[:, self.kept], data.y, lags)
        self.data = data
        self.scales = np.ones(len(data.y)) if scales is None else scales
        self.build_posterior = posterior_builder(posterior, data.x.shape[1])
        #: The unknowns, if any, with which the posterior changes between sweeps.
        self.moving = moving
        self.narrative_place, self.zero_weights = narrative_place, zero_weights
        self._others = [c for c in constraints if not isinstance(c, Margin)]
        self.restrict([c for c in constraints if isinstance(c, Margin)])

    def restrict(self, margins: Sequence[Margin]) -> None:
        """Set the margins, beside which the zeros and factors stay as they are."""
        self.scheme = KernelScheme(
            [*margins, *self._others],
            self.data,
            self.k,
            self.order,
            self.narrative_place,
            self.zero_weights,
        )
        self.constraints, self.table = self.scheme.margins, self.scheme.table
        #: Whether stored draws get narrative weights.
        self.weighted = self.scheme.narrative.weigh_draws
        #: Whether the restrictions are an event, with a probability under the unrestricted model.
        self.has_probability = not self._others and not self.order.foreign

    @cached_property
    def approximation(self) -> Approximation:
        assert self.moving
        return approximate(self.moving)

    def batch(self, *leading: int) -> Batch:
        return Batch.empty(self.m, self.n, *leading, width=self.moving.width if self.moving else 0)


class Chain:
    """The kernels of one chain, set to a position that `position` gave or to a fresh generator.

    A position is plain data, so a chain continues alike in any thread, process or later release.
    """

    def __init__(self, target: Target, position: Tree) -> None:
        self.target = target
        generator = np.random.PCG64()
        generator.state = position["rng"]
        self.random = np.random.Generator(generator)
        rows, lags = target.data.x.shape[1], target.data.lags
        self.state = state = State(target.n, rows, target.k, lags, generator)
        state.observe(target.data.x, target.data.y, target.scales)
        if "chol" in position:
            state.load(position["coefs"][target.kept], position["chol"], position["rotation"])
        self.unknowns = Unknowns(target.moving, state, self.random) if target.moving else None
        if self.unknowns and "unknowns" in position:
            self.unknowns.go_to(position["unknowns"])
        self.posterior = self.unknowns.posterior if self.unknowns else target.build_posterior(state)
        self.posterior.take_up(position)
        self.constraints = target.scheme.compile(state)
        #: Whether B moves with the chain. If not, it is drawn afresh for each stored draw.
        self.carries_coefs = self.constraints.involve_coefs or not self.posterior.has_marginal
        self.counts: dict[str, float] = dict(position.get("counts", {}))
        self._burnt_in = "chol" in position

    def position(self, **extras: object) -> Tree:
        coefs = np.zeros((self.target.m, self.target.n))
        coefs[self.target.kept], chol, rotation = (array.copy() for array in self.state.arrays)
        return {
            "rng": self.state.bit_generator.state,
            "coefs": coefs,
            "chol": chol,
            "rotation": rotation,
            "counts": dict(self.counts),
            **(
                {"unknowns": self.unknowns.point.copy()}
                if self.unknowns
                else self.posterior.leftovers()
            ),
            **extras,
        }

    def carried(self) -> list[Array]:
        """Return the live arrays that make up a point of the chain."""
        parameters = self.state.arrays[0 if self.carries_coefs else 1 :]
        return [*parameters, *([self.unknowns.point] if self.unknowns else [])]

    def restore(self, arrays: Sequence[Array]) -> None:
        """Go to a point, given copies of what was `carried` there."""
        if self.unknowns:
            *arrays, point = arrays
            self.unknowns.go_to(point)
        self.state.load(arrays[0] if self.carries_coefs else None, *arrays[-2:])

    def runner(self, sweep: Move) -> Callable[[int], None]:
        """Return what takes a number of sweeps, each with a step of the unknowns if any."""
        return partial(self._run_with_unknowns, sweep) if self.unknowns else sweep.run

    def _run_with_unknowns(self, sweep: Move, sweeps: int) -> None:
        assert self.unknowns
        for _ in range(sweeps):
            self.unknowns.step(self.target.approximation, self.constraints)
            sweep.run(1)

    def watched_unknowns(self) -> Array:
        """Return the unknowns by which mixing is judged."""
        return self.unknowns.watched() if self.unknowns else np.empty(0)

    def count(self, **increments: float) -> None:
        for name, increment in increments.items():
            self.counts[name] = self.counts.get(name, 0) + increment

    def draw_reduced_form(self) -> None:
        """Draw any unknowns, and B and Σ, from the unrestricted posterior."""
        rounds = THINNING_ROUNDS if self._burnt_in else BURN_IN_ROUNDS
        if self.unknowns:
            self.unknowns.draw_unrestricted(self.target.approximation, rounds)
        else:
            self.posterior.draw_unrestricted(1 if self.posterior.has_marginal else rounds)
        self._burnt_in = True

    def draw_unrestricted(self) -> None:
        self.draw_reduced_form()
        self.constraints.draw_rotation()

    def margins_of(self, params: Array, impact: Array, unknowns: Array | None = None) -> Array:
        """Move to a stored draw and return its margins."""
        params, impact = self.target.order.draw(params, impact)
        rotation, upper = np.linalg.qr(impact.T)
        signs = np.sign(np.diag(upper))
        if self.unknowns and unknowns is not None:
            self.unknowns.show(unknowns)
        self.state.load(params[self.target.kept], upper.T * signs, rotation * signs)
        return self.constraints.margins()
