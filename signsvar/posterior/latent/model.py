"""The blocks of latent quantities, and what all chains share of them."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.data.design import Design
from signsvar.posterior.latent.block import Block, Point, Stored
from signsvar.posterior.latent.data import MissingData
from signsvar.posterior.latent.hyperparameters import Hyperparameters
from signsvar.posterior.latent.scales import ScalePath
from signsvar.posterior.latent.steady_state import SteadyState
from signsvar.posterior.latent.system_parameters import SystemParameters
from signsvar.posterior.latent.whitened_prior import WhitenedBlock, whitened_prior
from signsvar.priors.blocked_family import BlockedFamily
from signsvar.priors.families import Family
from signsvar.priors.foreign_block import Blocks
from signsvar.priors.posterior import FittedPrior, RecursivePosterior
from signsvar.record.sample import MISSING, STEADY_STATE
from signsvar.volatility.base import FittedVolatility

#: In the order of a sweep. Stored chains hold their values in the reverse order. Those that take
#: B as given come first, since the others leave it behind.
BLOCKS: list[type[Block]] = [SystemParameters, MissingData, ScalePath, SteadyState, Hyperparameters]


class LatentModel:
    """A model's latent quantities, which may be none. `sampled` are the blocks that have any.

    The `parameters` are the prior's sampled hyperparameters, up to `split`, and then the
    volatility's. `dates` are the rows of the estimation sample whose scales or values can change,
    and `reached` those whose values can. With `prior_only`, no date `counts`.

    The `design` is the one that the kernels see: in their `order`, and if `centred`, without its
    constant and less the prior mean of the steady state. Missing values are then held as deviations
    from the steady state. What is `stored` is in the user's order and levels.
    """

    kinds = tuple(BLOCKS)

    def __init__(
        self,
        design: Design,
        prior: FittedPrior,
        volatility: FittedVolatility,
        prior_only: bool = False,
    ) -> None:
        self.centred = prior.steady_state is not None
        design = design if prior.steady_state is None else design.around(prior.steady_state[0])
        self.order = Blocks(design)
        places = np.argsort(self.order.variables)
        #: For each of the user's variables and gaps, its place among the kernels'.
        self._places = {
            STEADY_STATE: places,
            MISSING: np.argsort(np.lexsort((places[design.gaps[:, 1]], design.gaps[:, 0]))),
        }
        design = design.reordered(self.order.variables) if design.foreign else design
        self.design, self.prior, self.volatility = design, prior, volatility
        self.parameters, self.split = prior.sampled + volatility.parameters, len(prior.sampled)
        self.first_scales = volatility.first_scales()
        self.blocks = [kind(self) for kind in reversed(self.kinds)]
        (self.system,) = (block for block in self.blocks if isinstance(block, SystemParameters))
        self.sampled = [block for block in reversed(self.blocks) if len(block.start)]
        self.start = np.concatenate([block.start for block in self.blocks])
        self.counts = np.isfinite(self.first_scales) & (not prior_only)
        self._counted = np.flatnonzero(self.counts)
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

    def stored(self, point: Point) -> Stored:
        stored = self._held(point)
        if self.centred and MISSING in stored:
            stored[MISSING] = stored[MISSING] + self._levels(stored)
        if self.design.foreign:
            stored |= {k: np.take(stored[k], at) for k, at in self._places.items() if k in stored}
        return stored

    def write(self, point: Point, state: State) -> None:
        """Give the state the data and the scales of a point."""
        self._write(self._held(point), state)

    def show(self, stored: Mapping[str, Array | float], state: State) -> None:
        """Give it those of a `stored` draw."""
        held = dict(stored)
        held |= {k: np.take(held[k], np.argsort(at)) for k, at in self._places.items() if k in held}
        if self.centred and MISSING in held:
            held[MISSING] = held[MISSING] - self._levels(held)
        self._write(held, state)

    def _held(self, point: Point) -> Stored:
        return {name: x for block in self.blocks for name, x in block.stored(point).items()}

    def _levels(self, held: Stored) -> Array:
        return np.take(held[STEADY_STATE], self.design.gaps[:, 1])

    def _write(self, held: Stored, state: State) -> None:
        for block in self.blocks:
            block.write(held, state)
        state.touch(data=True)

    def unpack(self, packed: Array) -> dict[str, Array]:
        """Name the parts of the last axis of stored draws."""
        parts, end = {}, 0
        for name, shape in self._shapes.items():
            start, end = end, end + math.prod(shape)
            parts[name] = packed[..., start:end].reshape(packed.shape[:-1] + shape)
        return parts

    def pack(self, stored: Mapping[str, Array | float], packed: Array) -> Array:
        """Undo `unpack`, into `packed`."""
        for name, part in self.unpack(packed).items():
            part[...] = stored[name]
        return packed

    @cached_property
    def family(self) -> Family | BlockedFamily:
        """The conjugate prior."""
        rows, posterior = self.prior.rows, self.prior.posterior
        assert rows is not None
        if not self.design.foreign:
            return rows
        assert isinstance(posterior, RecursivePosterior)
        return BlockedFamily(rows, self.order, 2 * posterior.shapes - self.nobs)

    @cached_property
    def mean_weights(self) -> Array:
        """The weights of the dates in one row that sums up all but the changing `dates`.

        Once those are centred, a steady state changes that row alone.
        """
        weights = self.counts / self.first_scales**2
        weights[self.dates] = 0
        return weights / (np.sqrt(weights.sum()) or 1)

    @cached_property
    def equations(self) -> list[WhitenedBlock]:
        """The blocks of equations of a conjugate prior, with the data that never change."""
        m, steady, level = self.design.x.shape[1], self.steady_rows(), self.volatility.has_level
        return whitened_prior(self.family, self.prior.posterior, steady, m, level)

    def steady_rows(self) -> Array:
        """Return the weighted rows [x y] that never change."""
        steady = np.setdiff1d(self._counted, self.dates)
        rows = np.hstack([self.design.x, self.design.y])[steady]
        if self.centred and len(steady):
            rows = rows - np.average(rows, axis=0, weights=self.mean_weights[steady])
        return rows / self.first_scales[steady, None]
