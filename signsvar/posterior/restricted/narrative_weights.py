"""The weights of narrative restrictions (Antolín-Díaz and Rubio-Ramírez 2018).

The weight is one over the probability that the restrictions hold under fresh shocks. Episodes that
share no date are independent, so their weights multiply. Signs and bounds of shocks alone give a
constant factor, which only Bayes factors need.
"""

import math
from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import erf, erfc, ndtr

from signsvar._ext.constraints import narrative
from signsvar._ext.constraints.nonlinear import Nonlinear
from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.restrictions.constraints import Constraint, Contribution, DatedShock

#: Where the weights are taken in. A weight that is one integral is a smooth factor, except in the
#: chains of version 1 files, which weigh all their DRAWS. One that needs simulation is part of the
#: CHAIN under Gibbs sampling, and weighs the draws of methods that take only FACTORS.
CHAIN, FACTORS, DRAWS = "chain", "factors", "draws"

SUCCESSES = 50
MAX_SIMULATIONS = 200_000
#: The most random numbers that a chain keeps for one episode.
MAX_KEPT = 4_000_000


class Episode(NamedTuple):
    """Contributions whose windows overlap, and the restrictions on shocks within them."""

    parts: list[Contribution]
    dated: list[DatedShock]

    @property
    def integrable(self) -> bool:
        """Whether the weight is one integral. A lone sign leaves a contribution's size as it is."""
        return (
            len(self.parts) == 1
            and self.parts[0].rank in ("largest", "smallest")
            and not any(dated.offset for dated in self.dated)
            and len({dated.shock for dated in self.dated}) == len(self.dated)
        )

    def compile(self, state: State, kept: bool) -> narrative.Episode:
        first, last = self.parts[0].first, max(part.last for part in self.parts)
        highs = np.full((last - first + 1, state.n), np.inf)
        lows = -highs
        for dated in self.dated:
            at = dated.row - first, dated.shock
            if dated.sign > 0:
                lows[at] = max(lows[at], -dated.offset)
            else:
                highs[at] = min(highs[at], dated.offset)
        parts = [narrative.Contribution(state, *part.arguments) for part in self.parts]
        room = min(MAX_SIMULATIONS, math.ceil(MAX_KEPT / lows.size)) if kept else 1
        return narrative.Episode(state, parts, first, lows, highs, room)


class NarrativeWeights:
    """The episodes of a scheme: those whose weights are `integrated`, and those `simulated`."""

    def __init__(self, constraints: Sequence[Constraint], place: str | None) -> None:
        self._in_chain = place == CHAIN
        self.integrated: list[Contribution] = []
        self.simulated: list[Episode] = []
        for episode in _episodes(constraints):
            if episode.integrable and place != DRAWS:
                self.integrated += episode.parts
            else:
                self.simulated.append(episode)

    def __bool__(self) -> bool:
        return bool(self.integrated or self.simulated)

    @property
    def weigh_draws(self) -> bool:
        return bool(self.simulated) and not self._in_chain

    def factors(self, state: State) -> list[Nonlinear]:
        """Compile the integrals, with one kernel for single dates that have the same weight."""
        alike: dict[Hashable, list[Contribution]] = {}
        for part in self.integrated:
            dated = part.last > part.first or state.own_scales is not None
            window = (part.first, part.last) if dated else None
            key = part.shock, part.weights.tobytes(), part.rank, window
            alike.setdefault(key, []).append(part)
        return [
            narrative.RankWeight(state, *parts[0].arguments, _grid(state.n), len(parts))
            for parts in alike.values()
        ]

    def auxiliary(self, state: State) -> list[narrative.Episode]:
        return [episode.compile(state, kept=True) for episode in self.simulated if self._in_chain]

    def weighers(self, state: State) -> list[narrative.Episode]:
        return [e.compile(state, kept=False) for e in self.simulated if not self._in_chain]


def estimated_weight(episodes: Sequence[narrative.Episode]) -> tuple[float, bool]:
    """Estimate the weight without bias, as the simulations needed for each success.

    Also returns whether the cap on simulations cut the estimate short.
    """
    counts = [episode.simulate(SUCCESSES, MAX_SIMULATIONS) for episode in episodes]
    weight = np.prod([tries / max(found, 1) for tries, found in counts])
    return float(weight), any(found < SUCCESSES for _, found in counts)


def log_chance(constraints: Sequence[Constraint]) -> float:
    """Return the log probability that fresh shocks meet their signs and bounds."""
    limits: dict[Hashable, list[float]] = {}
    for dated in _dated(constraints):
        sides = limits.setdefault((dated.row, dated.shock), [math.inf, math.inf])
        sides[dated.sign > 0] = min(sides[dated.sign > 0], dated.offset)
    # Each interval, or its mirror image, is measured in the lower tail.
    return sum(math.log(ndtr(min(pair)) - ndtr(-max(pair))) for pair in limits.values())


def _dated(constraints: Sequence[Constraint]) -> list[DatedShock]:
    return [one for one in constraints if isinstance(one, DatedShock)]


def _episodes(constraints: Sequence[Constraint]) -> list[Episode]:
    groups: list[list[Contribution]] = []
    parts = [part for part in constraints if isinstance(part, Contribution)]
    for part in sorted(parts, key=lambda part: part.first):
        if groups and part.first <= max(other.last for other in groups[-1]):
            groups[-1].append(part)
        else:
            groups.append([part])
    dated = _dated(constraints)
    return [
        Episode(group, [d for d in dated if any(p.first <= d.row <= p.last for p in group)])
        for group in groups
    ]


class _Grid(NamedTuple):
    """The log of the size of a standard normal: its `density`, and the chances `below` and `above`.

    They are tabulated at `nodes` points a `step` apart, shifted by up to `reach` either way.
    """

    density: Array
    below: Array
    above: Array
    step: float
    reach: float
    nodes: int


@lru_cache(maxsize=4)
def _grid(n: int) -> _Grid:
    """The integrand's peak narrows as n grows. This grid gets five digits of the integral."""
    step, reach, phases = min(0.3, 0.9 / math.sqrt(n)), 25.0, 64
    first = -12 - math.log(n)
    nodes = math.ceil((math.log(math.sqrt(n) + 6) - first) / step)
    steps = np.arange(nodes + math.ceil(2 * reach / step) + 1)
    sizes = np.exp(first - reach + step * (steps + np.linspace(0, 1, phases + 1)[:, None]))
    density = math.sqrt(2 / math.pi) * sizes * np.exp(-(sizes**2) / 2)
    return _Grid(density, erf(sizes / math.sqrt(2)), erfc(sizes / math.sqrt(2)), step, reach, nodes)
