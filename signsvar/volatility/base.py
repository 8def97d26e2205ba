"""What all models of volatility have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np

from signsvar._ext.latent.laws import Law
from signsvar._typing import Array, Tree
from signsvar.data.design import Design
from signsvar.numerics.bounded import Bounded

#: Takes the `values` and the `latent` state, and each date's uₜ'Σ⁻¹uₜ, and changes the first two in
#: place. Returns the factor by which that changes P. It must be reversible under the posterior
#: without restrictions.
Proposal: TypeAlias = Callable[[Array, Array, Array], float]


class Past(NamedTuple):
    """What a forecast may know of some draws.

    Its origin follows the first `seen` dates of the sample, and ``shocks(k)`` returns L⁻¹uₜ at the
    last k of them: (draw, date, shock). Of the `unknowns`, whose one leading axis is the draw, it
    may read only parameters and what is dated before the origin.
    """

    unknowns: Mapping[str, Array]
    seen: int
    shocks: Callable[[int], Array]


class Volatility(ABC):
    """Base class of the models of sₜ, where the errors at date t are sₜLεₜ.

    A model is immutable and holds no data, so one object can serve any number of VARs.
    """

    @abstractmethod
    def _fit(self, design: Design) -> "FittedVolatility":
        """Find the model's dates in the data."""


@dataclass(frozen=True, eq=False)
class FittedVolatility(ABC):
    """A model of volatility that has met the data. Its fields are plain data.

    The scales depend on the `values` of a few `parameters`, which a chain moves together with the
    prior's hyperparameters, and on a `latent` state, which the model's own `proposals` move.
    """

    #: Its name in stored results.
    kind: ClassVar[str]
    #: Whether the scales differ from 1.
    varies: ClassVar[bool] = True
    #: Whether each shock has scales of its own, so that the data speak about the rotation.
    by_shock: ClassVar[bool] = False
    #: Whether `prior_weight` varies.
    has_level: ClassVar[bool] = False

    @abstractmethod
    def describe(self) -> str:
        """Name the model in a few words."""

    @abstractmethod
    def scales(self, values: Array, latent: Array) -> Array:
        """Return sₜ for each date of the estimation sample."""

    @abstractmethod
    def within(self, part: Design, first: int) -> "FittedVolatility":
        """Return the model of a `part` of the data from row `first` on, as if that were all."""

    def future_scales(self, past: Past, steps: int, rng: np.random.Generator) -> Array:
        """Return the scales that follow an origin, shaped (draw or 1, step, shock or 1)."""
        return np.ones((1, steps, 1))

    @property
    @abstractmethod
    def known_dates(self) -> int:
        """How many of the first dates have scales that never change."""

    @property
    def parameters(self) -> Bounded:
        return Bounded.of()

    @property
    def has_latent(self) -> bool:
        """Whether the scales have a sampled path, beyond their `parameters`."""
        return len(self.first_latent()) > 0

    @property
    def tails_alone(self) -> bool:
        """Whether the shocks are independent Student-t variables, alike at all dates."""
        return False

    def first_latent(self) -> Array:
        return np.empty(0)

    def first_scales(self) -> Array:
        return self.scales(self.parameters.start, self.first_latent())

    def calm_scales(self) -> Array:
        """Return the scales of the autoregressions that give the prior its default scales."""
        return self.first_scales()

    def prior_weight(self, values: Array) -> float:
        """Return the Σ of the chain over the Σ to which the prior applies."""
        return 1.0

    def law(self) -> Law:
        """Return the kernel that gives the `scales`. Common scales that change must have one."""
        if not self.by_shock and (len(self.parameters) or self.has_latent):
            raise NotImplementedError(f"{type(self).__name__} has sampled scales, but no law.")
        return Law(0)

    def proposals(self, rng: np.random.Generator, n: int) -> list[Proposal]:
        """Return one chain's moves on `latent`."""
        return []

    def watched(self, values: Array, latent: Array) -> Array:
        """Return the functions of `latent` that the chains are thinned for."""
        return np.empty(0)

    def hyperparameters(self, values: Array, latent: Array) -> dict[str, Array | float]:
        """Return what is stored of a draw beside its scales."""
        return {}

    def to_tree(self) -> Tree:
        return {"kind": self.kind, **{f.name: getattr(self, f.name) for f in fields(self)}}


@dataclass(frozen=True, eq=False)
class Constant(FittedVolatility):
    """The errors have the same covariance at all `nobs` dates."""

    kind = "constant"
    varies = False

    nobs: int

    def describe(self) -> str:
        return "Constant"

    def scales(self, values: Array, latent: Array) -> Array:
        return np.ones(self.nobs)

    def within(self, part: Design, first: int) -> FittedVolatility:
        return Constant(len(part.y))

    @property
    def known_dates(self) -> int:
        return self.nobs
