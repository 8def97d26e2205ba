"""One chain's compiled view of a posterior."""

from collections.abc import Mapping, Sequence

import numpy as np

from signsvar._ext.constraints.max_share import Optima
from signsvar._ext.posteriors.conjugate import Conjugate
from signsvar._ext.posteriors.posterior import Wishart
from signsvar._ext.posteriors.recursive import Recursive
from signsvar._ext.state import State
from signsvar._typing import Array, Tree
from signsvar.posterior.target import Target
from signsvar.posterior.traits import Trait

# Where no draw from the unrestricted posterior is exact, so many rounds of Gibbs sampling stand in.
BURN_IN_ROUNDS = 30
THINNING_ROUNDS = 3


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
        state.observe(target.data.x, target.data.y, target.latent.first_scales)
        if "chol" in position:
            state.load(position["coefs"][target.kept], position["chol"], position["rotation"])
        self.latent = target.latent_for(state, self.random)
        self.latent.go_to(position.get("unknowns", self.latent.point))
        self.posterior = self.latent.posterior
        self.posterior.take_up(position)
        self.constraints = target.scheme.compile(state)
        #: Whether B moves with the chain. If not, it is drawn afresh for each stored draw.
        marginal = self.posterior.has_marginal and Trait.COMMON_SCALE in target.likelihood
        self.carries_coefs = self.constraints.involve_coefs or not marginal
        self.counts: dict[str, float] = dict(position.get("counts", {}))
        self._burnt_in = "chol" in position
        self.traits = target.likelihood
        for trait, holds in self._facts().items():
            self.traits |= trait if holds else Trait(0)

    def _facts(self) -> dict[Trait, bool]:
        constraints, zeros = self.constraints, self.constraints.zeros
        table, volatility = self.target.scheme.zeros, self.target.latent.volatility
        return {
            Trait.FREE_IMPACT: self.target.specification.prior.system is None,
            Trait.SYSTEM: self.target.specification.prior.system is not None,
            Trait.WISHART: isinstance(self.posterior, Wishart),
            Trait.CONJUGATE: isinstance(self.posterior, Conjugate),
            Trait.RECURSIVE: isinstance(self.posterior, Recursive),
            Trait.MARGINAL: self.posterior.has_marginal,
            Trait.NO_FOREIGN_BLOCK: not self.target.order.foreign,
            Trait.ZEROS: zeros is not None,
            Trait.NO_ZEROS: zeros is None,
            Trait.NO_OPTIMA: not isinstance(zeros, Optima),
            Trait.ZEROS_FREE_OF_COEFS: zeros is None or not zeros.involve_coefs,
            Trait.LONG_RUN_ZEROS: bool(self.state.lags and table and table.long_run_forms),
            Trait.NAMED_RESPONSES: constraints.on_named_responses,
            Trait.TAILS_ALONE: volatility.tails_alone,
            Trait.COEFS_UNRESTRICTED: not constraints.involve_coefs,
        }

    def position(self, **extras: object) -> Tree:
        coefs = np.zeros((self.target.m, self.target.n))
        coefs[self.target.kept], chol, rotation = (array.copy() for array in self.state.arrays)
        return {
            "rng": self.state.bit_generator.state,
            "coefs": coefs,
            "chol": chol,
            "rotation": rotation,
            "counts": dict(self.counts),
            **self.latent.position(),
            **extras,
        }

    def carried(self) -> list[Array]:
        """Return the live arrays that make up a point of the chain."""
        return [*self.state.arrays[0 if self.carries_coefs else 1 :], self.latent.point]

    def restore(self, arrays: Sequence[Array]) -> None:
        """Go to a point, given copies of what was `carried` there."""
        self.latent.go_to(arrays[-1])
        self.state.load(arrays[0] if self.carries_coefs else None, arrays[-3], arrays[-2])

    def count(self, **increments: float) -> None:
        for name, increment in increments.items():
            self.counts[name] = self.counts.get(name, 0) + increment

    def draw_reduced_form(self) -> None:
        """Draw any latent quantities, and B and Σ, from the unrestricted posterior."""
        self.latent.draw_unrestricted(THINNING_ROUNDS if self._burnt_in else BURN_IN_ROUNDS)
        self._burnt_in = True

    def draw_unrestricted(self) -> None:
        self.draw_reduced_form()
        if Trait.FREE_IMPACT in self.traits:
            self.constraints.draw_rotation()

    def margins_of(
        self, params: Array, impact: Array, latent: Mapping[str, Array] | None = None
    ) -> Array:
        """Move to a stored draw and return its margins."""
        params, impact = self.target.order.draw(params, impact)
        rotation, upper = np.linalg.qr(impact.T)
        signs = np.sign(np.diag(upper))
        if latent:
            self.latent.show(latent)
        self.state.load(params[self.target.kept], upper.T * signs, rotation * signs)
        return self.constraints.margins()
