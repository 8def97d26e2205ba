"""Looking for parts of the admissible set that the chains do not reach.

Chains that all sit in one part agree with each other, so their draws show nothing amiss. But the
starts leave many admissible particles, the scouts. Those that lie outside the region that the
chains have covered are moved by the chains' own sweeps, and whichever never enter it lie apart.
"""

from functools import partial
from itertools import compress

import numpy as np
from scipy import linalg

from signsvar._typing import Array, Tree
from signsvar.posterior.chain import Chain
from signsvar.posterior.target import Target
from signsvar.samplers.running.workers import Pace, Watch
from signsvar.samplers.start.first_point import SURVIVAL
from signsvar.samplers.start.ladder import climb
from signsvar.samplers.start.particles import Particles, Point
from signsvar.samplers.sweep.plan import Sweeper
from signsvar.samplers.sweep.watched import varies, watched

#: Parts that hold less of the posterior than this would hardly move a band.
NEGLIGIBLE = 0.02
#: So many more scouts are sent if the first raise a doubt, or if the chains are slow anyway.
REINFORCEMENTS = 1200
SLOW_PILOT = 10_000
#: After one look this many scouts are followed, and half as many whenever their walk doubles.
MOST_FOLLOWED, FEWEST_FOLLOWED = 128, 4
#: This is added to the diagonal of the correlations, some of which are exactly 1.
RIDGE = 0.01


class Region:
    """Where a trace with axes (chain, look, quantity) has been: a box, cut by an ellipsoid.

    The ellipsoid tells apart what overlaps in each single quantity. Its shape comes from the first
    half of the trace and its size from the second, which is how far new points lie.
    """

    def __init__(self, trace: Array) -> None:
        self._low, self._high = trace.min(axis=(0, 1)), trace.max(axis=(0, 1))
        slack = 0.05 * (self._high - self._low) + 1e-9 * np.abs(self._high)
        self._low, self._high = self._low - slack, self._high + slack
        first, second = (
            half.reshape(-1, trace.shape[2]) for half in np.array_split(trace, 2, axis=1)
        )
        self._used = varies(first)
        first = first[:, self._used]
        self._centre, self._spread = first.mean(axis=0), first.std(axis=0)
        scores = (first - self._centre) / self._spread
        root = np.linalg.cholesky(scores.T @ scores / len(first) + RIDGE * np.eye(scores.shape[1]))
        self._whitener = linalg.solve_triangular(root, np.eye(len(root)), lower=True).T
        self._radius = np.quantile(self.distance(second), 0.95)

    def holds(self, values: Array) -> np.ndarray:
        boxed = ((self._low <= values) & (values <= self._high)).all(axis=-1)
        return boxed & (self.distance(values) <= self._radius)

    def distance(self, values: Array) -> Array:
        scores = (values[..., self._used] - self._centre) / self._spread
        return np.square(scores @ self._whitener).sum(axis=-1)


class Scouts:
    """Admissible points that together stand for the posterior.

    They move with random numbers of their own, far ahead of those at a chain's `position`.
    """

    def __init__(self, target: Target, position: Tree, points: list[Point]) -> None:
        bits = np.random.PCG64()
        bits.state = position["rng"]
        self._chain = Chain(target, {**position, "rng": bits.jumped().state})
        self._points = points
        self._reinforced = not target.small

    def unreached(self, trace: Array, stride: int, plan: Tree, watch: Watch) -> float:
        """Estimate the share of the posterior that lies apart from a trace, or 0 if negligible.

        Each scout walks for up to half the trace's length, and is looked at every `stride` sweeps.
        """
        if not self._points:
            return 0.0
        follow = partial(self._follow, Region(trace), trace.shape[1] // 2, stride, plan, watch)
        slow = trace[..., 0].size * stride >= SLOW_PILOT
        if not self._reinforced:
            if not slow and not follow(1 / len(self._points) / 2):
                return 0.0
            self._reinforce(watch)
        return follow(NEGLIGIBLE)

    def _reinforce(self, watch: Watch) -> None:
        """A few particles can all but lose a part by chance, or overrate one of no weight."""
        chain, self._reinforced = self._chain, True
        particles = Particles(chain, REINFORCEMENTS, watch)
        for _ in climb(particles, SURVIVAL, 1, skipped="exact_coefs"):
            pass
        if particles.arrived:
            self._points = particles.admissible()
        chain.constraints.set_thresholds(np.zeros(len(particles.thresholds)))
        chain.constraints.temper = 1.0

    def _follow(
        self, region: Region, longest: int, stride: int, plan: Tree, watch: Watch, least: float
    ) -> float:
        """Return the share of scouts that stay out of the region, or 0 once it is below `least`."""
        chain = self._chain
        sweeper, pace = Sweeper(chain, plan), Pace(watch)

        def walk(point: Point) -> None:
            chain.restore(point)
            pace.run(sweeper.run, stride)
            point[:] = [array.copy() for array in chain.carried()]

        seen = watched(chain, chain.restore, self._points)
        strays = [list(point) for point in compress(self._points, ~region.holds(seen))]
        share = len(strays) / len(self._points)
        for walked in range(1, longest + 1):
            if share < least:
                break
            seen = watched(chain, walk, strays)
            outside = np.flatnonzero(~region.holds(seen))
            share *= len(outside) / len(strays)
            if walked.bit_count() == 1:  # follow ever fewer, from the nearest to the farthest
                outside = outside[np.argsort(region.distance(seen[outside]))]
                count = min(len(outside), max(FEWEST_FOLLOWED, MOST_FOLLOWED // walked))
                outside = outside[np.arange(1, count + 1) * len(outside) // max(count, 1) - 1]
            strays = [strays[at] for at in outside]
        return share if share >= least else 0.0
