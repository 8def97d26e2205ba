"""The paths of a forecast and the shocks behind them, for a few draws at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from signsvar._checks import require_memory
from signsvar._typing import Array
from signsvar.numerics.threads import cores, in_order, single_threaded_blas
from signsvar.numerics.var_recursion import Dynamics, lag_blocks
from signsvar.outputs.forecasts.conditions import Condition
from signsvar.outputs.forecasts.future_scales import FutureScales
from signsvar.outputs.forecasts.origin import Origin
from signsvar.outputs.forecasts.ragged_end import ragged_end
from signsvar.outputs.forecasts.stage import Stage
from signsvar.record import Batch, Fit, Source

# Fewer numbers than this, over all draws, are not worth sharing among threads.
_WORK = 1e7


class Paths(NamedTuple):
    """Values and standardised shocks, each shaped (draw, row, variable or shock)."""

    values: Array
    shocks: Array


class Noise(NamedTuple):
    """The random numbers of one batch: its shocks, and each stage's noises and further stream."""

    shocks: Array
    stages: list[tuple[Array, np.random.Generator]]


class Randomness:
    """The random numbers of one pass over the draws, or zeros if the seed is None.

    Each use has a stream of its own. So a path does not depend on the size of the batches, and a
    scenario starts from the same future shocks as the baseline with that seed.
    """

    def __init__(self, seed: Any) -> None:
        self._seed = seed
        self._streams: dict[int, np.random.Generator] = {}

    def stream(self, use: int) -> np.random.Generator:
        if use not in self._streams:
            entropy = 0 if self._seed is None else self._seed
            key = (use,) if use else ()
            sequence = np.random.SeedSequence(entropy, spawn_key=key)
            self._streams[use] = np.random.default_rng(sequence)
        return self._streams[use]

    def normal(self, use: int, *shape: int) -> Array:
        return np.zeros(shape) if self._seed is None else self.stream(use).standard_normal(shape)


class Simulation:
    """Draws the `rows` that the steps and the conditions need, counted from the start of the data.

    Only the shocks `drivers` meet conditions on the future. All shocks meet what was published at a
    ragged end and what is said of it, and a shock that does not drive meets its own conditions.
    """

    def __init__(
        self, fit: Fit, origin: Origin, conditions: Sequence[Condition], drivers: list[int]
    ) -> None:
        self._fit, self._origin, self.conditions = fit, origin, conditions
        n, lags, everything = fit.neqs, fit.k_ar, list(range(fit.neqs))
        self.driven = len(drivers) < n
        self._ragged = ragged = ragged_end(fit, origin, conditions, self.driven)
        first = min([ragged.begin - lags, *(c.rows[0] for c in [*conditions, *ragged.published])])
        self.rows = range(first, len(origin.timeline))
        self._scales = FutureScales(fit, origin, ragged)
        earlier = fit.design.x[ragged.begin - lags :][: origin.start - ragged.begin]
        self._fixed = np.vstack([earlier[:, : fit.design.n_fixed], origin.fixed])

        def is_driven(condition: Condition) -> bool:
            on_others = np.delete(condition.weights[n:], drivers).any()
            return self.driven and condition.rows[-1] >= origin.start and not on_others

        by_all = [*ragged.published, *(c for c in conditions if not is_driven(c))]
        groups = [
            (by_all, everything, ragged.begin),
            ([c for c in conditions if is_driven(c)], drivers, origin.start),
        ]
        self.stages = [Stage(*group, self.rows, lags, n) for group in groups if group[0]]
        self._fixed_cells = [
            (c.column // n, c.rows[0] - first, c.column % n, c.value)
            for stage in self.stages
            for c in stage.points
            if c.sd == 0 and len(c.rows) == 1 and c.column is not None
        ]
        self._published = Stage(ragged.published, everything, ragged.begin, self.rows, lags, n)
        self.values_per_draw = 4 * len(self.rows) * n + sum(s.values_per_draw for s in self.stages)
        require_memory(32.0 * self.values_per_draw, "This forecast", "Use fewer conditions.")
        self.values_per_draw += fit.design.data.size * bool(np.isnan(origin.history).any())

    @property
    def has_ranges(self) -> bool:
        return any(stage.ranges for stage in self.stages)

    def dynamics(self, draws: Batch) -> Dynamics:
        blocks = lag_blocks(draws.params, self._fit.k_ar)
        return Dynamics(blocks, draws.impact, self._scales.of(draws))

    def stream(self, source: Source, seed: Any, extra: float = 0) -> Iterator[tuple[Batch, Paths]]:
        """Yield each batch with its `paths`. The caller works on `extra` numbers for each draw.

        Conditions are met on all cores, but for ranges, whose random numbers cannot be drawn ahead.
        """

        def run(draws: Batch, noise: Noise) -> tuple[Batch, Paths]:
            with single_threaded_blas(), np.errstate(all="ignore"):
                return draws, self._paths(draws, noise)

        # Conditions take so many calls that large batches gain more than the cache would.
        size = (self.values_per_draw + extra) / (8 if self.stages else 1)
        random, batches = Randomness(seed), source.batches(size)
        shared = self.stages and not self.has_ranges and len(source) * self.values_per_draw > _WORK
        calls = (partial(run, draws, self._noise(len(draws), random)) for draws in batches)
        return in_order(calls, cores() if shared else 1)

    def paths(self, draws: Batch, random: Randomness) -> Paths:
        """Draw a path for each draw. Without a seed it is the expected one, unless `has_ranges`."""
        return self._paths(draws, self._noise(len(draws), random))

    def _noise(self, count: int, random: Randomness) -> Noise:
        origin, n, first = self._origin, self._fit.neqs, self.rows.start
        begin, start = self._ragged.begin - first, origin.start - first
        shocks = np.zeros((count, len(self.rows), n))
        shocks[:, start:] = random.normal(0, count, len(origin.dates), n)
        shocks[:, begin:start] = random.normal(1, count, start - begin, n)
        stages = [
            (random.normal(2 * at, count, len(stage)), random.stream(2 * at + 1))
            for at, stage in enumerate(self.stages, 1)
        ]
        return Noise(shocks, stages)

    def _paths(self, draws: Batch, noise: Noise) -> Paths:
        dynamics = self.dynamics(draws)
        paths = self._free_paths(draws, dynamics, noise.shocks)
        for stage, own in zip(self.stages, noise.stages, strict=True):
            stage.meet(dynamics, *paths, *own)
        # They differ by rounding alone, which would blur ties and bands of zero width.
        for kind, row, column, value in self._fixed_cells:
            paths[kind][:, row, column] = value
        return paths

    def log_density(self, draws: Batch) -> Array:
        """Return that of the conditions given the data, less a constant. All shocks must drive."""
        dynamics = self.dynamics(draws)
        expected = self._free_paths(
            draws, dynamics, self._noise(len(draws), Randomness(None)).shocks
        )
        joint, published = (
            stage.log_density(stage.factor(dynamics), *expected)
            for stage in (self.stages[0], self._published)
        )
        return joint - published

    def _free_paths(self, draws: Batch, dynamics: Dynamics, shocks: Array) -> Paths:
        origin, first = self._origin, self.rows.start
        values, begin = np.zeros_like(shocks), self._ragged.begin - first
        values[:, :begin] = origin.completed(draws, first + np.arange(begin))
        inputs = dynamics.errors(shocks[:, None, begin:])
        inputs[:, 0] += self._fixed @ draws.params[:, : self._fixed.shape[1]]
        initial = values[:, None, begin - self._fit.k_ar : begin]
        values[:, begin:] = dynamics.run(inputs, initial)[:, 0]
        return Paths(values, shocks)
