"""The distribution to draw from, and one chain's compiled view of it."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from signsvar._ext.constraints.constraints import Constraints
from signsvar._ext.moves.move import Move
from signsvar._ext.state import State
from signsvar._typing import Array, Tree
from signsvar.priors.posterior import ConjugatePosterior, Posterior
from signsvar.restrictions.constraints import Constraint, Contribution
from signsvar.samplers.compiled_constraints import (
    NONLINEAR,
    Data,
    compile_nonlinear,
    kind,
    linear_table,
)
from signsvar.samplers.compiled_posteriors import posterior_builder
from signsvar.samplers.unrestricted_lags import Remainder, reach

# Where Σ has no closed-form marginal, an unrestricted Gibbs sampler stands in for exact draws.
BURN_IN_ROUNDS = 30
THINNING_ROUNDS = 3


class Batch(NamedTuple):
    """Room for consecutive draws of one chain."""

    params: Array
    sigma_u: Array
    impact: Array
    weights: Array

    @classmethod
    def empty(cls, m: int, n: int, *leading: int) -> "Batch":
        return cls(*(np.empty(leading + shape) for shape in [(m, n), (n, n), (n, n), ()]))


class Target:
    """A posterior and the restrictions that truncate it. Chains share it and never change it.

    `constraints` are in the order of the kernels' margins. Of the m rows of B, the kernels see
    those `kept`, and `data` has only their regressors. With `whole_coefs` that is all of them.
    """

    def __init__(
        self,
        data: Data,
        posterior: Posterior,
        constraints: Sequence[Constraint],
        shocks: int,
        narrative_weights: bool,
        whole_coefs: bool,
        *,
        zero_weights: bool = False,
    ) -> None:
        self.n, self.m, self.k = data.y.shape[1], data.x.shape[1], shocks
        self.kept, self.remainder = slice(0, self.m), None
        lags = math.inf if whole_coefs else reach(constraints)
        if isinstance(posterior, ConjugatePosterior) and 0 < lags * self.n < self.m and data.lags:
            first, lags = self.m - self.n * data.lags, int(min(lags, data.lags))
            self.kept = slice(first, first + self.n * lags)
            self.remainder = Remainder(posterior, self.m, self.kept)
            posterior, data = self.remainder.marginal, Data(data.x[:, self.kept], data.y, lags)
        self.data = data
        self.build_posterior = posterior_builder(posterior, data.x.shape[1])
        #: Whether the posterior changes between sweeps, with unknowns that the chain draws.
        self.moving = False
        self.narrative_weights = narrative_weights
        self.zero_weights = zero_weights
        self.restrict(constraints)

    def restrict(self, constraints: Sequence[Constraint]) -> None:
        self.constraints = sorted(constraints, key=kind)
        self.table = linear_table(self.constraints, self.data)
        self.weighted = self.narrative_weights and any(
            isinstance(constraint, Contribution) for constraint in constraints
        )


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
        state.observe(target.data.x, target.data.y, np.ones(len(target.data.y)))
        if "chol" in position:
            state.load(position["coefs"][target.kept], position["chol"], position["rotation"])
        self.posterior = target.build_posterior(state)
        self.posterior.take_up(position)
        nonlinear = [
            compile_nonlinear(constraint, state, target.data)
            for constraint in target.constraints
            if kind(constraint) >= NONLINEAR
        ]
        self.constraints = Constraints(state, target.table, nonlinear)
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
            **self.posterior.leftovers(),
            **extras,
        }

    def carried(self) -> list[Array]:
        """Return the live arrays that make up a point of the chain."""
        return list(self.state.arrays[0 if self.carries_coefs else 1 :])

    def restore(self, arrays: Sequence[Array]) -> None:
        """Go to a point, given copies of what was `carried` there."""
        self.state.load(arrays[0] if self.carries_coefs else None, *arrays[-2:])

    def runner(self, sweep: Move) -> Callable[[int], None]:
        """Return what takes a number of sweeps, each with a step of the unknowns if any."""
        return sweep.run

    def watched_unknowns(self) -> Array:
        """Return the unknowns by which mixing is judged."""
        return np.empty(0)

    def count(self, **increments: float) -> None:
        for name, increment in increments.items():
            self.counts[name] = self.counts.get(name, 0) + increment

    def draw_reduced_form(self) -> None:
        """Draw B and Σ from the unrestricted posterior."""
        rounds = THINNING_ROUNDS if self._burnt_in else BURN_IN_ROUNDS
        self.posterior.draw_unrestricted(1 if self.posterior.has_marginal else rounds)
        self._burnt_in = True

    def draw_unrestricted(self) -> None:
        self.draw_reduced_form()
        self.state.draw_rotation()

    def margins_of(self, params: Array, impact: Array) -> Array:
        """Move to a stored draw and return its margins."""
        rotation, upper = np.linalg.qr(impact.T)
        signs = np.sign(np.diag(upper))
        self.state.load(params[self.target.kept], upper.T * signs, rotation * signs)
        return self.constraints.margins()
