"""The importance weights of narrative restrictions (Antolín-Díaz and Rubio-Ramírez 2018)."""

from collections.abc import Sequence

import numpy as np

from signsvar._ext.constraints.narrative import Episode
from signsvar._ext.state import State
from signsvar.restrictions.constraints import Constraint, Contribution, DatedShock
from signsvar.samplers.compiled_constraints import Data, compile_nonlinear

SUCCESSES = 50
MAX_SIMULATIONS = 200_000


class NarrativeWeight:
    """One over the probability that the narrative restrictions hold under fresh shocks.

    Episodes that share no date are independent, so their weights multiply. Each is estimated
    without bias, as the simulations needed for `SUCCESSES` successes over that number. Signs of
    shocks add a constant factor, which is left out.
    """

    def __init__(self, constraints: Sequence[Constraint], state: State, data: Data) -> None:
        self._episodes = []
        for parts in _overlapping([c for c in constraints if isinstance(c, Contribution)]):
            first, last = parts[0].first, max(part.last for part in parts)
            signs = np.zeros((last - first + 1, state.n))
            for dated in constraints:
                if isinstance(dated, DatedShock) and first <= dated.row <= last:
                    signs[dated.row - first, dated.shock] = dated.sign
            windows = [(compile_nonlinear(part, state, data), part.first - first) for part in parts]
            self._episodes.append(Episode(state, windows, signs))

    def estimate(self) -> tuple[float, bool]:
        """Return the weight, and whether the cap on simulations cut it short."""
        counts = [episode.simulate(SUCCESSES, MAX_SIMULATIONS) for episode in self._episodes]
        weight = np.prod([tries / max(found, 1) for tries, found in counts])
        return float(weight), any(found < SUCCESSES for _, found in counts)


def _overlapping(parts: list[Contribution]) -> list[list[Contribution]]:
    groups: list[list[Contribution]] = []
    for part in sorted(parts, key=lambda part: part.first):
        if groups and part.first <= max(other.last for other in groups[-1]):
            groups[-1].append(part)
        else:
            groups.append([part])
    return groups
