"""The blocks of latent quantities, and what all chains share of them."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from signsvar._typing import Array
from signsvar.data.design import Design
from signsvar.posterior.latent.block import Block, Point, Stored
from signsvar.posterior.latent.data import MissingData
from signsvar.posterior.latent.hyperparameters import Hyperparameters
from signsvar.posterior.latent.scales import ScalePath
from signsvar.posterior.latent.whitened_prior import WhitenedBlock, whitened_prior
from signsvar.priors.posterior import FittedPrior
from signsvar.volatility.base import FittedVolatility

#: In the order of a sweep. Stored chains hold their values in the reverse order, so a new block
#: goes in front.
BLOCKS: list[type[Block]] = [MissingData, ScalePath, Hyperparameters]


class LatentModel:
    """A model's latent quantities, which may be none. `sampled` are the blocks that have any.

    The `parameters` are the prior's sampled hyperparameters, up to `split`, and then the
    volatility's. `dates` are the rows of the estimation sample whose scales or values can change,
    and `reached` those whose values can. With `prior_only`, no date counts.
    """

    def __init__(
        self,
        design: Design,
        prior: FittedPrior,
        volatility: FittedVolatility,
        prior_only: bool = False,
    ) -> None:
        self.design, self.prior, self.volatility = design, prior, volatility
        self.parameters, self.split = prior.sampled + volatility.parameters, len(prior.sampled)
        self.first_scales = volatility.first_scales()
        self.blocks = [kind(self) for kind in reversed(BLOCKS)]
        self.sampled = [block for block in reversed(self.blocks) if len(block.start)]
        self.start = np.concatenate([block.start for block in self.blocks])
        self._counted = np.flatnonzero(np.isfinite(self.first_scales) & (not prior_only))
        self.nobs = len(self._counted)
        self.reached = np.intersect1d(np.concatenate([b.rows for b in self.blocks]), self._counted)
        self.dates = np.union1d(self.reached, np.arange(volatility.known_dates, len(design.y)))
        self._shapes = {
            name: np.shape(x) for name, x in self.stored(self.parts(self.start)).items()
        }
        #: How many numbers are stored of each draw.
        self.width = sum(map(math.prod, self._shapes.values()))

    def parts(self, point: Array) -> Point:
        ends = np.cumsum([len(block.start) for block in self.blocks])
        return dict(zip((b.name for b in self.blocks), np.split(point, ends), strict=False))

    def settings(self, values: Array, path: Array) -> tuple[Array, float, Array]:
        """Return the arguments of `Conditional.choose` at these values of the `parameters`."""
        own, volatility = values[self.split :], self.volatility
        return values[: self.split], volatility.prior_weight(own), volatility.scales(own, path)

    def stored(self, point: Point) -> Stored:
        return {name: x for block in self.blocks for name, x in block.stored(point).items()}

    def unpack(self, packed: Array) -> dict[str, Array]:
        """Name the parts of the last axis of stored draws."""
        ends = np.cumsum([math.prod(shape) for shape in self._shapes.values()], dtype=int)
        parts = zip(self._shapes.items(), np.split(packed, ends, axis=-1), strict=False)
        return {name: part.reshape(part.shape[:-1] + shape) for (name, shape), part in parts}

    def pack(self, stored: Mapping[str, Array | float], packed: Array) -> Array:
        """Undo `unpack`, into `packed`."""
        for name, part in self.unpack(packed).items():
            part[...] = stored[name]
        return packed

    @cached_property
    def equations(self) -> list[WhitenedBlock]:
        """The blocks of equations of a conjugate prior, with the data that never change."""
        steady = np.setdiff1d(self._counted, self.dates)
        rows = np.hstack([self.design.x, self.design.y])[steady]
        return whitened_prior(self.prior, rows / self.first_scales[steady, None])
