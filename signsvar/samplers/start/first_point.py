"""Finding a first admissible draw.

A chain seldom leaves the part of the admissible set in which it starts. A lone chain that works its
way in can end in a part of no weight, such as the tip of a cone where a shock moves the restricted
variables hardly at all. Particles compete, and so find the heavy parts. They go first wherever
they are cheap.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from signsvar._typing import Array
from signsvar.exceptions import SamplingError
from signsvar.posterior.chain import Chain
from signsvar.posterior.target import Target
from signsvar.samplers.running.workers import Watch
from signsvar.samplers.start.ladder import climb
from signsvar.samplers.start.particles import Particles, Point
from signsvar.samplers.start.unrestricted import at_common_scales, ease_into_own_scales
from signsvar.samplers.sweep.plan import Sweeper, fine_plan

RATCHET_ATTEMPTS = 10
RATCHET_SWEEPS = 1000
#: An attempt is abandoned after this many sweeps in which no further restriction came true.
RATCHET_PATIENCE = 100
#: A violated margin may slip back by this factor, so that the chain does not start on its walls.
SLACK = 1.1
#: A lone chain takes a smooth factor in by one sweep at each of these powers.
TEMPERS = np.geomspace(1e-3, 1, 30)

#: Small models send a few particles ahead, with one sweep a rung. These scouts of each chain, and
#: of all chains together, number at least this.
SCOUTS, ALL_SCOUTS = 60, 240

PARTICLES = 500
SURVIVAL = 0.2
RUNG_SWEEPS = 3


class _OutOfBudget(Exception):
    pass


class _Budget(Watch):
    """The start's own time limit, within that of the fit."""

    def __init__(self, seconds: float, outer: Watch) -> None:
        super().__init__(seconds)
        self._outer = outer

    def check(self) -> None:
        self._outer.check()
        if self.elapsed() > self.max_time:
            raise _OutOfBudget


class Start:
    """One chain's search for the admissible set. It keeps the `scouts` that arrive, if any."""

    def __init__(self, chain: Chain, seconds: float, watch: Watch) -> None:
        self._chain, self._watch = chain, watch
        self.scouts: list[Point] = []
        self._budget = _Budget(seconds, watch)
        self._closest = np.full(len(chain.target.constraints), np.nan)

    def find(self, method: str, chains: int = 1) -> None:
        """Leave the chain, which is one of so many `chains`, at an admissible point, or raise."""
        if self._chain.target.common:  # whose scouts do not stand for this posterior
            with at_common_scales(self._chain) as other:
                Start(other, self._budget.max_time, self._watch).find(method, chains)
            ease_into_own_scales(self._chain, self._watch)
            return
        searches: list[Callable[[], bool]] = [partial(self._particles, PARTICLES, RUNG_SWEEPS)]
        if method == "auto":
            searches.insert(0, self._ratchet)
            if self._chain.target.small:
                count = max(SCOUTS, ALL_SCOUTS // chains)
                searches.insert(0, partial(self._particles, count, 1))
        try:
            if any(search() for search in searches):
                self._chain.constraints.set_thresholds(np.zeros(len(self._closest)))
                self._chain.constraints.temper = 1.0
                return
            reason = "the search stopped making progress"
        except _OutOfBudget:
            reason = f"start_time={self._budget.max_time:g} seconds ran out"
        raise no_admissible_draw(self._chain.target, self._closest, reason)

    def _ratchet(self) -> bool:
        """From an unrestricted draw, sweep without letting any violated margin fall far back."""
        chain = self._chain
        chain.constraints.temper = 0.0
        sweeper = Sweeper(chain, fine_plan(chain))
        for _ in range(RATCHET_ATTEMPTS):
            chain.draw_unrestricted()
            thresholds = np.full(len(self._closest), -np.inf)
            fewest, since = len(thresholds), 0
            for _ in range(RATCHET_SWEEPS):
                self._budget.check()
                margins = chain.constraints.margins()
                violated = self._note(margins)
                if not violated:
                    self._temper_in(sweeper)
                    return True
                fewest, since = min(fewest, violated), 0 if violated < fewest else since + 1
                if since > RATCHET_PATIENCE or not (margins > -np.inf).all():
                    break
                thresholds = np.clip(SLACK * margins - 1e-300, thresholds, 0)
                chain.constraints.set_thresholds(thresholds)
                sweeper.run(1)
        return False

    def _temper_in(self, sweeper: Sweeper) -> None:
        self._chain.constraints.set_thresholds(np.zeros(len(self._closest)))
        for temper in TEMPERS if self._chain.constraints.any_factor else []:
            self._budget.check()
            self._chain.constraints.temper = temper
            sweeper.run(1)

    def _particles(self, count: int, sweeps: int) -> bool:
        """Climb the ladder, and pick among the particles that end up admissible."""
        particles = Particles(self._chain, count, self._budget)
        self._note(particles.closest())
        # Where no restriction involves B, drawing it again is dear and brings no particle nearer.
        for _ in climb(particles, SURVIVAL, sweeps, skipped="exact_coefs"):
            self._note(particles.closest())
        self.scouts = particles.admissible()
        if self.scouts:
            self._chain.restore(self.scouts[self._chain.random.integers(len(self.scouts))])
        return bool(self.scouts)

    def _note(self, margins: Array) -> int:
        """Remember the margins if they come closest so far, and count the violations."""
        violated = int(np.sum(~(margins > 0)))
        if violated <= np.sum(~(self._closest > 0)):
            self._closest = margins.copy()
        return violated


def no_admissible_draw(target: Target, margins: Array, reason: str) -> SamplingError:
    """Say which restrictions the closest draw violated, and by how much."""
    lines = [
        f"  {constraint.label}: "
        + (f"short by {abs(margin):.3g}" if np.isfinite(margin) else "its margin is not a number")
        for constraint, margin in zip(target.constraints, margins, strict=True)
        if not margin > 0
    ]
    more = [f"  and {len(lines) - 20} more"] if len(lines) > 20 else []
    return SamplingError(
        "\n".join(
            [
                f"No draw met all restrictions: {reason}. The closest one still violated",
                *lines[:20],
                *more,
                "These conflict with the other restrictions or with the data. Drop or loosen "
                "them, or allow more time if that ran out.",
            ]
        )
    )
