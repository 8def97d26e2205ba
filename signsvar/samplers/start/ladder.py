"""The ladder by which particles climb from the unrestricted posterior to the restricted one.

This is the paper's initialisation. Each rung raises a threshold under every margin, towards zero.
The particles above all thresholds are resampled, and then moved by sweeps that respect them.
A smooth factor is left out until all thresholds are zero. Further rungs then raise its power, the
temper, from 0 to 1, and resample by the weight that each step adds.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from signsvar._typing import Array, Tree
from signsvar.numerics.tempering import next_temper
from signsvar.samplers.start.particles import Particles
from signsvar.samplers.sweep.plan import Sweeper, Tally, fine_plan
from signsvar.samplers.sweep.watched import varies

#: A quantity is forgotten when it keeps less than this correlation with its value before a rung.
FORGOTTEN = 0.4
#: The climb has stalled if this many rungs have closed less than 1% of the remaining distance.
PATIENCE = 10
MAX_TEMPERS = 500
#: The most times that a particle's sweep tries each move that jumps between parts of the set.
JUMPS = {"restarts": 3.0, "swaps": 8.0, "mirrors": 8.0}
#: The rate of a move that is taken only to find out what it gains.
TRIAL_RATE = 0.2
#: A sticky rung multiplies its particles until it takes this many sweeps for each at the start.
STICKY_SWEEPS = 6

#: Returns what a rung selects by, with axes (particle, quantity).
Criteria = Callable[[], Array]


def climb(
    particles: Particles, survival: float, max_sweeps: int, skipped: str | None = None
) -> Iterator[Tree]:
    """Choose and climb one rung after another, and yield each.

    A rung holds its "thresholds" or its "temper", the "plan" and number of "sweeps" that moved the
    particles, and whether they proved "sticky" (see `_mix`). Unless the climb stalls, the particles
    have `arrived` at its end. No plan has the `skipped` move.
    """
    plan = fine_plan(particles.chain)
    if "directions" in plan["rates"]:
        plan["rates"]["directions"] = TRIAL_RATE
    tallies: dict[str, Tally] = {}
    for step, criteria in _steps(particles, survival):
        plan["rates"].pop(skipped, None)
        _spare_jumps(plan["rates"], tallies)
        sweeper = Sweeper(particles.chain, plan)
        sweeps, sticky = _mix(particles, sweeper, max_sweeps, criteria)
        yield {**step, "plan": plan, "sweeps": sweeps, "sticky": sticky}
        tallies = sweeper.tallies()
        plan = fine_plan(particles.chain, tallies)


def follow(particles: Particles, ladder: list[Tree]) -> Iterator[float]:
    """Climb rungs that `climb` chose, and yield the log of the share or weight that each keeps.

    The product is an unbiased estimate of the mass at the top, as that of the climb which chose
    them is not. The last value is -inf if the particles die out.
    """
    count = particles.count
    for rung in ladder:
        crowd = count * (math.ceil(STICKY_SWEEPS / rung["sweeps"]) if rung.get("sticky") else 1)
        if "temper" in rung:
            yield particles.reweigh(rung["temper"], particles.log_factors(), crowd)
        elif share := particles.select(rung["thresholds"], crowd):
            yield math.log(share)
        else:
            yield -math.inf
            return
        particles.move(Sweeper(particles.chain, rung["plan"]), rung["sweeps"])


def _spare_jumps(rates: dict[str, float], tallies: dict[str, Tally]) -> None:
    """A lone chain must jump to weigh the parts of the set. Among particles, resampling does it."""
    for name in JUMPS.keys() & rates.keys():
        rare = name in tallies and tallies[name].mean_gain * JUMPS[name] < 0.1
        rates[name] = min(rates[name], JUMPS[name] * (TRIAL_RATE if rare else 1))


def _steps(particles: Particles, survival: float) -> Iterator[tuple[Tree, Criteria]]:
    """Resample the particles for one rung after another, and yield what defines it."""
    spreads = np.maximum(np.ptp(np.clip(particles.margins, -1e100, 1e100), axis=0), 1e-300)
    distances = [math.inf] * PATIENCE
    while particles.thresholds.any():
        unmet = np.flatnonzero((particles.margins <= 0).any(axis=0))
        thresholds = next_thresholds(particles.margins, particles.thresholds, survival)
        if not particles.select(thresholds):
            return
        yield {"thresholds": thresholds}, partial(_margins, particles, unmet)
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
        yield {"temper": temper}, lambda: particles.log_factors()[:, None]


def _margins(particles: Particles, columns: np.ndarray) -> Array:
    return particles.margins[:, columns]


def _mix(
    particles: Particles, sweeper: Sweeper, max_sweeps: int, criteria: Criteria
) -> tuple[int, bool]:
    """Sweep until the particles have forgotten their parents. Return how often, and if in vain.

    Something that `max_sweeps` would not erase either, such as the part of the set that a particle
    is in, makes them sticky. It is then enough that they forget most of what they were selected
    by, and the time is better spent on more particles.
    """
    if max_sweeps == 1:
        particles.move(sweeper, 1)
        return 1, False
    before, selected, sweeps = particles.snapshot(), criteria(), 0
    kept = 1.0
    while True:
        more = min(max(1, sweeps // 2), max_sweeps - sweeps)
        particles.move(sweeper, more)
        sweeps += more
        earlier, kept = kept, _memory(before, particles.snapshot()).max()
        if kept < FORGOTTEN or sweeps == max_sweeps:
            return sweeps, False
        at_this_rate = kept * min(1, kept / earlier) ** ((max_sweeps - sweeps) / more)
        if at_this_rate > FORGOTTEN > np.median(_memory(selected, criteria())):
            return sweeps, True


def _memory(before: Array, after: Array) -> Array:
    """Return the correlation, across particles, of each quantity with its earlier value."""
    before, after = np.clip(before, -1e100, 1e100), np.clip(after, -1e100, 1e100)
    used = varies(before) & varies(after)
    if not used.any():
        return np.zeros(1)
    a, b = (x[:, used] - x[:, used].mean(axis=0) for x in (before, after))
    return (a * b).mean(axis=0) / a.std(axis=0) / b.std(axis=0)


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
