"""Particles that climb from the unrestricted posterior to the restricted one.

This is the paper's initialisation. Each rung raises a threshold under every margin, towards zero.
The particles above all thresholds are resampled, and then moved by sweeps that respect them.
A smooth factor is left out until all thresholds are zero. Further rungs then raise its power, the
temper, from 0 to 1, and resample by the weight that each step adds.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import optimize

from signsvar._checks import require_memory
from signsvar._typing import Array, Tree
from signsvar.exceptions import SamplingError
from signsvar.record.sample import systematic_picks
from signsvar.samplers.sweep_plan import Sweeper, first_plan, tuned_plan, watched
from signsvar.samplers.target import Chain
from signsvar.samplers.workers import Pace, Watch

#: A rung's sweeps end when no quantity keeps this correlation with its value before them.
FORGOTTEN = 0.4
#: The climb has stalled if this many rungs have closed less than 1% of the remaining distance.
PATIENCE = 10
MAX_TEMPERS = 500


def has_factor(chain: Chain) -> bool:
    return getattr(chain.constraints, "any_factor", False)


def set_temper(chain: Chain, temper: float) -> None:
    if has_factor(chain):
        chain.constraints.temper = temper


class Particles:
    """A population drawn from the unrestricted posterior, and moved by one chain's kernels."""

    def __init__(self, chain: Chain, count: int, watch: Watch) -> None:
        self.chain, self.count = chain, count
        self._watch, self._pace = watch, Pace(watch)
        self.temper = 0.0 if has_factor(chain) else 1.0
        set_temper(chain, self.temper)
        point = chain.carried()
        size = 2 * count * sum(array.nbytes for array in point)
        require_memory(size, f"{count:,} particles", "Use fewer draws, or method='gibbs'.")
        self._arrays = [np.empty((count, *array.shape)) for array in point]
        self.thresholds = np.full(len(chain.target.constraints), -np.inf)
        self.margins = np.empty((count, len(self.thresholds)))
        for index in range(count):
            watch.check()
            chain.draw_unrestricted()
            self._save(index)

    @property
    def arrived(self) -> bool:
        """Whether the particles now stand for the restricted posterior."""
        return not self.thresholds.any() and self.temper == 1

    def visit(self, index: int) -> None:
        """Set the chain to a particle."""
        self.chain.restore([array[index] for array in self._arrays])

    def visit_admissible(self) -> bool:
        """Set the chain to a random particle that meets all restrictions, if there is one."""
        admissible = np.flatnonzero((self.margins > 0).all(axis=1))
        if len(admissible):
            self.visit(self.chain.random.choice(admissible))
        return len(admissible) > 0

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
        self.margins[index] = np.fmax(self.chain.constraints.margins(), -np.inf)  # NaN fails

    def select(self, thresholds: Array) -> float:
        """Resample in order among the particles above `thresholds`, and return their share."""
        alive = (self.margins > thresholds).all(axis=1)
        if alive.any():
            self._resample(alive.astype(float))
            self.thresholds = thresholds
            self.chain.constraints.set_thresholds(thresholds)
        return float(alive.mean())

    def reweigh(self, temper: float, log_factors: Array) -> None:
        """Raise the factor's power to `temper`, and resample in order by the weight that adds."""
        if not np.isfinite(log_factors).any():
            raise SamplingError(
                f"All {self.count:,} particles have a weight of zero. Loosen the beliefs or the "
                "narrative restrictions, and check that the instruments are not shocks themselves."
            )
        self._resample(np.exp((temper - self.temper) * (log_factors - log_factors.max())))
        self.temper = temper
        set_temper(self.chain, temper)

    def _resample(self, weights: Array) -> None:
        picks = systematic_picks(weights, self.chain.random.random(), self.count)
        self._arrays = [array[picks] for array in self._arrays]
        self.margins = self.margins[picks]

    def move(self, sweeper: Sweeper, sweeps: int) -> None:
        for index in range(self.count):
            self.visit(index)
            self._pace.run(sweeper.run, sweeps)
            self._save(index)

    def snapshot(self) -> Array:
        """Return each particle's watched quantities, standardised across particles."""
        rows = []
        for index in range(self.count):
            self.visit(index)
            rows.append(watched(self.chain))
        centred = np.array(rows) - np.mean(rows, axis=0)
        return centred / np.maximum(centred.std(axis=0), 1e-300)


def climb(
    particles: Particles, survival: float, max_sweeps: int, skipped: str | None = None
) -> Iterator[Tree]:
    """Choose and climb one rung after another, and yield each.

    A rung holds its "thresholds" or its "temper", and the "plan" and number of "sweeps" that moved
    the particles. Unless the climb stalls, it leaves them admissible and at a temper of 1. No plan
    has the `skipped` move.
    """
    plan = first_plan(particles.chain)
    for step in _steps(particles, survival):
        plan["rates"].pop(skipped, None)
        sweeper = Sweeper(particles.chain, plan)
        yield {**step, "plan": plan, "sweeps": _mix(particles, sweeper, max_sweeps)}
        plan = tuned_plan(particles.chain, sweeper.tallies())


def _steps(particles: Particles, survival: float) -> Iterator[Tree]:
    """Resample the particles for one rung after another, and yield what defines it."""
    thresholds = particles.thresholds
    spreads = np.maximum(np.ptp(np.clip(particles.margins, -1e100, 1e100), axis=0), 1e-300)
    distances = [math.inf] * PATIENCE
    while thresholds.any():
        thresholds = next_thresholds(particles.margins, thresholds, survival)
        if not particles.select(thresholds):
            return
        yield {"thresholds": thresholds}
        distances.append(float(np.sum(-thresholds / spreads)))
        stalled = distances[-1] > 0.99 * distances[-1 - PATIENCE]
        if thresholds.any() and (stalled or len(distances) > 110 + 2 * len(thresholds)):
            return
    for remaining in reversed(range(MAX_TEMPERS)):
        if particles.temper == 1:
            return
        logs = particles.log_factors()
        # Weights have tails that a count of survivors has not, so these steps are shorter.
        temper = next_temper(logs, particles.temper, math.sqrt(survival)) if remaining else 1.0
        particles.reweigh(temper, logs)
        yield {"temper": temper}


def _mix(particles: Particles, sweeper: Sweeper, max_sweeps: int) -> int:
    """Sweep until the particles have forgotten their parents, and return how often."""
    before, sweeps = particles.snapshot() if max_sweeps > 1 else 0, 0
    while True:
        more = min(max(1, sweeps // 2), max_sweeps - sweeps)
        particles.move(sweeper, more)
        sweeps += more
        if sweeps == max_sweeps or (before * particles.snapshot()).mean(axis=0).max() < FORGOTTEN:
            return sweeps


def next_temper(log_factors: Array, previous: float, share: float) -> float:
    """Find the highest temper, up to 1, whose added weights keep this effective share."""
    logs = log_factors[np.isfinite(log_factors)]
    if not len(logs):
        return 1.0
    logs = logs - logs.max()

    def surplus(log_step: float) -> float:
        weights = np.exp(math.exp(log_step) * logs)
        return float(weights.mean() ** 2 / np.mean(weights**2) - share)

    longest = math.log(1 - previous)
    if surplus(longest) >= 0:
        return 1.0
    # A step this short changes no weight by more than the share itself.
    shortest = math.log(math.log(share) / logs.min())
    return min(1.0, previous + math.exp(optimize.brentq(surplus, shortest, longest, xtol=1e-3)))


def next_thresholds(margins: Array, previous: Array, survival: float) -> Array:
    """Find the highest common quantile of the margins that a share `survival` lies above.

    Thresholds stop at zero. Where ties leave no such step, take the smallest that there is.
    """
    ordered = np.sort(margins, axis=0)
    # Below the smallest margin, but finite: the reflections need a wall that they can locate.
    lowest = np.where(np.isfinite(ordered), ordered, 0).min(axis=0)
    floor = np.where(np.isfinite(previous), previous, np.minimum(2 * lowest, 0) - 1e-300)

    def at(rank: int) -> Array:
        """The thresholds that each cut off `rank` particles, but for ties."""
        return np.clip(ordered[rank - 1], floor, 0) if rank else floor

    def share(rank: int) -> float:
        return float((margins > at(rank)).all(axis=1).mean())

    low, high = 0, len(margins)
    if share(high) >= survival:
        return at(high)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if share(middle) >= survival else (low, middle)
    if share(low) < 1:
        return at(low)
    if share(high) > 0:
        return at(high)
    # More margins than particles: raise each threshold to just under its smallest margin.
    return np.clip(ordered[0] - 1e-3 * np.abs(ordered[0]), floor, 0)
