"""The sweep of a chain, and the plan that it follows.

A plan is plain data: {"rates": {move: times a sweep}, "cautious": [moves]}. It is tuned from the
moves' tallies and never from the clock, so a seed fixes it, and it is frozen before any draw.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from signsvar._ext.latent.steps import Stepping
from signsvar._ext.moves.frame import Frame
from signsvar._ext.moves.move import Move, Sequence, Sweep, Thinned
from signsvar._typing import Tree
from signsvar.posterior.chain import Chain
from signsvar.samplers.running.workers import Pace
from signsvar.samplers.sweep.moves import moves_for
from signsvar.samplers.sweep.rates import Rates

#: The moves that reflect off the linear restrictions, and the share of their reflections that the
#: nonlinear ones must accept for a move to do without a shrinking step after each.
SAFE_ACCEPTANCE = {"rows": 0.5, "directions": 0.5, "impact_columns": np.inf}


class Tally(NamedTuple):
    """What a move has done. See `Move`."""

    steps: float = 0
    gain: float = 0
    effort: float = 0
    stalls: float = 0

    @property
    def mean_gain(self) -> float:
        return self.gain / max(self.steps, 1)


class Sweeper:
    """A whole sweep: the steps on latent quantities, and then the `moves` of a plan."""

    def __init__(self, chain: Chain, plan: Tree) -> None:
        frame, possible = Frame(chain.constraints), moves_for(chain)
        assert can_follow(chain, plan), f"{plan} needs more than {chain.traits}."
        self.moves = {n: e.build(chain, frame) for n, e in possible.items() if n in plan["rates"]}
        for name, move in self.moves.items():
            move.rate, move.cautious = plan["rates"][name], name in plan["cautious"]
        self._sweep = Sweep(chain.constraints, list(self.moves.values()))
        self._whole: Move = self._sweep
        if chain.latent.round:
            steps = Stepping(chain.constraints, chain.latent.round)
            self._whole = Sequence(chain.constraints, [steps, self._sweep])

    def run(self, sweeps: int) -> None:
        self._whole.run(sweeps)

    def run_with(self, closing: Move, times: int, sweeps: int, pace: Pace) -> None:
        """Take so many `sweeps` and then the `closing` move, so many `times`."""
        pace.run(Thinned(self._whole, sweeps, closing).run, sweeps * times)

    def tallies(self) -> dict[str, Tally]:
        """Return each move's tally, and the sweep's own under "sweep"."""
        moves: dict[str, Move] = {**self.moves, "sweep": self._sweep}
        return {name: Tally(m.steps, m.gain, m.effort, m.stalls) for name, m in moves.items()}


def pooled(tallies: list[dict[str, Tally]]) -> dict[str, Tally]:
    return {name: Tally(*np.sum([t[name] for t in tallies], axis=0)) for name in tallies[0]}


def can_follow(chain: Chain, plan: Tree) -> bool:
    return bool(plan["rates"].keys() <= moves_for(chain).keys())


def joint_plan(chain: Chain) -> Tree:
    """The paper's three blocks: Q, then Σ or the variances, then the coefficients."""
    others = ["wishart", "coefs"] if "wishart" in moves_for(chain) else ["variances", "equations"]
    return {"rates": dict.fromkeys(["joint_rotation", *others], 1.0), "cautious": []}


def fine_plan(chain: Chain, tallies: Mapping[str, Tally] | None = None) -> Tree:
    """Set the rates from the `tallies` of some sweeps, or without any to try every move out."""
    possible = moves_for(chain)
    gains = {name: tallies.get(name, Tally()).mean_gain for name in possible} if tallies else {}
    tuning = Rates(chain, possible, gains)
    if alone := tuning.restarts_alone():
        return {"rates": {"restarts": alone}, "cautious": []}
    rates = {name: float(entry.rate(tuning)) for name, entry in possible.items()}
    unsafe = [name for name, safe in SAFE_ACCEPTANCE.items() if gains.get(name, 0) < safe]
    return {
        "rates": {name: rate for name, rate in rates.items() if rate},
        "cautious": unsafe if chain.constraints.any_nonlinear else [],
    }
