"""A population of points of a chain, which can be resampled and moved."""

import numpy as np

from signsvar._checks import require_memory
from signsvar._ext.moves.visits import NextParticle
from signsvar._typing import Array
from signsvar.exceptions import SamplingError
from signsvar.posterior.chain import Chain
from signsvar.record.sample import systematic_picks
from signsvar.samplers.running.workers import Pace, Watch
from signsvar.samplers.start.unrestricted import unrestricted_points
from signsvar.samplers.sweep.plan import Sweeper
from signsvar.samplers.sweep.watched import watched

#: Copies of what a chain has `carried`.
Point = list[Array]


class Particles:
    """A population drawn from the unrestricted posterior, and moved by one chain's kernels."""

    def __init__(self, chain: Chain, count: int, watch: Watch) -> None:
        self.chain, self.count = chain, count
        self._watch, self._pace = watch, Pace(watch)
        self.temper = 0.0 if chain.constraints.any_factor else 1.0
        chain.constraints.temper = self.temper
        self._require_memory(count)
        self._arrays = [np.empty((count, *array.shape)) for array in chain.carried()]
        self.thresholds = np.full(len(chain.target.constraints), -np.inf)
        self.margins = np.empty((count, len(self.thresholds)))
        for index, _ in zip(range(count), unrestricted_points(chain, watch), strict=False):
            self._save(index)
        self._fail_undefined_margins()

    @property
    def arrived(self) -> bool:
        """Whether the particles now stand for the restricted posterior."""
        return not self.thresholds.any() and self.temper == 1

    def visit(self, index: int) -> None:
        """Set the chain to a particle."""
        self.chain.restore([array[index] for array in self._arrays])

    def admissible(self) -> list[Point]:
        """Return the particles that meet all restrictions."""
        indices = np.flatnonzero((self.margins > 0).all(axis=1))
        return [[array[index] for array in self._arrays] for index in indices]

    def log_factors(self) -> Array:
        """Return the logarithm of the smooth factor at each particle."""
        logs = np.empty(self.count)
        for index in range(self.count):
            self._watch.check()
            self.visit(index)
            logs[index] = self.chain.constraints.log_factor()
        return np.where(np.isfinite(logs), logs, -np.inf)

    def closest(self) -> Array:
        """Return the margins of a particle that violates the fewest restrictions."""
        return self.margins[np.argmax((self.margins > 0).sum(axis=1))]

    def _save(self, index: int) -> None:
        for array, current in zip(self._arrays, self.chain.carried(), strict=True):
            array[index] = current
        self.margins[index] = self.chain.constraints.margins()

    def _fail_undefined_margins(self) -> None:
        self.margins[np.isnan(self.margins)] = -np.inf

    def _require_memory(self, count: int) -> None:
        size = 2 * count * sum(array.nbytes for array in self.chain.carried())
        require_memory(size, f"{count:,} particles", "Use fewer draws, or method='gibbs'.")

    def select(self, thresholds: Array, count: int | None = None) -> float:
        """Resample `count` among the particles above `thresholds`, and return their share."""
        alive = (self.margins > thresholds).all(axis=1)
        if alive.any():
            self._resample(alive.astype(float), count)
            self.thresholds = thresholds
            self.chain.constraints.set_thresholds(thresholds)
        return float(alive.mean())

    def reweigh(self, temper: float, log_factors: Array, count: int | None = None) -> float:
        """Raise the factor's power to `temper`. Resample by the weight that adds, and return the
        logarithm of its mean."""
        if not np.isfinite(log_factors).any():
            raise SamplingError(
                f"All {self.count:,} particles have a weight of zero. Loosen the beliefs or the "
                "narrative restrictions, and check that the instruments are not shocks themselves."
            )
        step, top = temper - self.temper, log_factors.max()
        weights = np.exp(step * (log_factors - top))
        self._resample(weights, count)
        self.temper = self.chain.constraints.temper = temper
        return float(step * top + np.log(weights.mean()))

    def _resample(self, weights: Array, count: int | None) -> None:
        """Keep the particles' order, so that relatives stay side by side."""
        if count is not None:
            self._require_memory(count)
            self.count = count
        picks = systematic_picks(weights, self.chain.random.random(), self.count)
        self._arrays = [array[picks] for array in self._arrays]
        self.margins = self.margins[picks]

    def move(self, sweeper: Sweeper, sweeps: int) -> None:
        latent, points = self.chain.latent, self._arrays[-1]
        *coefs, chol, rotation, _ = (array.reshape(self.count, -1) for array in self._arrays)
        closing = NextParticle(
            self.chain.constraints,
            [*(coefs or [np.empty((self.count, 0))]), chol, rotation, points],
            self.margins,
            latent.point,
            lambda index: latent.go_to(points[index]),
        )
        self.visit(0)
        sweeper.run_with(closing, self.count, sweeps, self._pace)
        self._fail_undefined_margins()

    def snapshot(self) -> Array:
        """Return each particle's watched quantities."""
        return watched(self.chain, self.visit, range(self.count))
