"""Which moves a sweep takes, and how often.

A plan is plain data: {"rates": {move: times a sweep}, "cautious": [moves]}. It is tuned from the
moves' tallies and never from the clock, so a seed fixes it, and it is frozen before any draw.
Stored results hold their plans, so the names of the moves belong to the file format.
"""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from signsvar._ext.moves.coefs import CoefDraw, CoefSlice
from signsvar._ext.moves.columns import Columns
from signsvar._ext.moves.directions import Directions
from signsvar._ext.moves.frame import Frame
from signsvar._ext.moves.joint import EquationSlice, VarianceSlice, WishartSlice
from signsvar._ext.moves.jumps import Mirrors, Swaps
from signsvar._ext.moves.move import Move, Sweep
from signsvar._ext.moves.named_columns import NamedColumns
from signsvar._ext.moves.pairs import PairRuns, Pairs, Spokes
from signsvar._ext.moves.rescale import Rescale
from signsvar._ext.moves.restart import Restart
from signsvar._ext.moves.rotation import FreeColumns, RotationSlice
from signsvar._ext.moves.rows import Rows
from signsvar._ext.posteriors.posterior import Wishart
from signsvar._ext.posteriors.recursive import Recursive
from signsvar._typing import Tree
from signsvar.posterior.restricted.linear_table import DATED, DYNAMIC, LONG_RUN, STRUCTURAL
from signsvar.posterior.target import Chain
from signsvar.samplers.sweep import plan_adaptation

#: A run of pairs is as long as this many passes over them.
RUN_PASSES = 4

#: Every move, in the order of a sweep.
MOVES: dict[str, Callable[[Chain, Frame], Move]] = {
    "restarts": lambda chain, frame: Restart(chain.constraints, chain.posterior),
    "columns": lambda chain, frame: Columns(frame),
    "pairs": lambda chain, frame: Pairs(frame, chain.target.scheme.busy_shocks),
    "pair_runs": lambda chain, frame: PairRuns(frame, RUN_PASSES),
    "spokes": lambda chain, frame: Spokes(frame, chain.target.scheme.pinned_shocks),
    "swaps": lambda chain, frame: Swaps(frame),
    "mirrors": lambda chain, frame: Mirrors(frame),
    "free_columns": lambda chain, frame: FreeColumns(chain.constraints),
    "rotation": lambda chain, frame: RotationSlice(chain.constraints, keep=False),
    "joint_rotation": lambda chain, frame: RotationSlice(chain.constraints, keep=True),
    "rows": lambda chain, frame: Rows(chain.constraints, chain.posterior, chain.carries_coefs),
    "named_columns": lambda chain, frame: NamedColumns(
        frame, cast(Wishart, chain.posterior), chain.carries_coefs
    ),
    "wishart": lambda chain, frame: WishartSlice(chain.constraints, chain.posterior),
    "variances": lambda chain, frame: VarianceSlice(chain.constraints, chain.posterior),
    "equations": lambda chain, frame: EquationSlice(chain.constraints, chain.posterior),
    "exact_coefs": lambda chain, frame: CoefDraw(chain.constraints, chain.posterior),
    "coefs": lambda chain, frame: CoefSlice(chain.constraints, chain.posterior),
    "directions": lambda chain, frame: Directions(chain.constraints, chain.posterior),
    "rescale": lambda chain, frame: Rescale(chain.constraints, chain.posterior),
    **plan_adaptation.MOVES,
}

#: With fewer free columns than this, integrating them out saves little, and pairs mix better.
MANY_FREE = 8
#: Below this gain of a slice step on all of B, the directional step takes over.
SMALL_COEF_GAIN = 0.05
#: Reflections that the nonlinear restrictions accept less often than this get a shrinking step.
SAFE_ACCEPTANCE = 0.5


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
    """The compiled sweep of a plan on a chain."""

    def __init__(self, chain: Chain, plan: Tree) -> None:
        frame = Frame(chain.constraints)
        makers = MOVES if chain.constraints.zeros is None else MOVES | plan_adaptation.UNDER_ZEROS
        self.moves = {name: makers[name](chain, frame) for name in MOVES if name in plan["rates"]}
        for name, move in self.moves.items():
            move.rate, move.cautious = plan["rates"][name], name in plan["cautious"]
        self.sweep = Sweep(chain.constraints, list(self.moves.values()))
        self.run = chain.runner(self.sweep)

    def tallies(self) -> dict[str, Tally]:
        """Return each move's tally, and the sweep's own under "sweep"."""
        moves: dict[str, Move] = {**self.moves, "sweep": self.sweep}
        return {name: Tally(m.steps, m.gain, m.effort, m.stalls) for name, m in moves.items()}


def pooled(tallies: list[dict[str, Tally]]) -> dict[str, Tally]:
    return {name: Tally(*np.sum([t[name] for t in tallies], axis=0)) for name in tallies[0]}


def joint_plan(chain: Chain) -> Tree:
    """The paper's three blocks: Q, then Σ or the variances, then the coefficients."""
    recursive = isinstance(chain.posterior, Recursive)
    names = ["joint_rotation", *(["variances", "equations"] if recursive else ["wishart", "coefs"])]
    return {"rates": dict.fromkeys(names, 1.0), "cautious": []}


def on_named_columns(chain: Chain) -> bool:
    """Tell whether the chain on the named columns takes the place of the moves on Σ and Q."""
    return _wishart_responses(chain) and chain.target.n - chain.target.k >= MANY_FREE


def _wishart_responses(chain: Chain) -> bool:
    return chain.constraints.on_named_responses and isinstance(chain.posterior, Wishart)


def first_plan(chain: Chain) -> Tree:
    """Take every fine move that may help, to find out which do."""
    return plan_adaptation.adapted(chain, _full_plan(chain))


def _full_plan(chain: Chain) -> Tree:
    target, constraints = chain.target, chain.constraints
    rates = {"restarts": 20.0 if target.small else 1.0}
    if on_named_columns(chain):
        rates["named_columns"] = 1.0
    else:
        rates |= {"pairs": 1.0, "swaps": 20.0, "mirrors": 20.0, "rotation": 0.5, "rows": 1.0}
        if target.n - target.k > 1:  # with one free column, the pairs already cover its circle
            rates["columns"] = 1.0
    if constraints.involve_free:
        rates["free_columns"] = 1.0
    if constraints.involve_coefs:
        rates["coefs"] = 1.0
        ends = target.table.ends
        if ends[DYNAMIC] > ends[LONG_RUN] or ends[DATED] > ends[STRUCTURAL]:
            rates["directions"] = 1.0
    elif chain.carries_coefs:
        rates["exact_coefs"] = 1.0
    return {"rates": rates, "cautious": ["rows", "directions"] if constraints.any_nonlinear else []}


def tuned_plan(chain: Chain, tallies: dict[str, Tally]) -> Tree:
    """Set the rates from the tallies of some sweeps."""
    plan = _full_plan(chain)
    rates = plan["rates"]
    gains = {name: tallies.get(name, Tally()).mean_gain for name in MOVES}
    if "pairs" in rates:
        _tune_rotation(chain, rates, gains)
    # Aim at a restart in every fourth sweep. Where none succeeds, keep trying now and then.
    most = 2 * rates["restarts"]
    rates["restarts"] = min(0.25 / gains["restarts"], most) if gains["restarts"] else most / 40
    if "coefs" in rates:
        if gains["coefs"] < SMALL_COEF_GAIN:
            rates["directions"], rates["coefs"] = 1.0, 0.25
        else:
            rates.pop("directions", None)
            # Σ follows B, so beside moves as dear as the spokes it pays to renew B thoroughly.
            aim = 2.0 if "spokes" in rates else 0.5
            rates["coefs"] = float(np.clip(aim / gains["coefs"], 1, 4))
        if chain.posterior.has_marginal and not chain.target.small:
            rates["rescale"] = 1.0
    plan["cautious"] = [name for name in plan["cautious"] if gains[name] < SAFE_ACCEPTANCE]
    return plan_adaptation.adapted(chain, plan, gains)


def _tune_rotation(chain: Chain, rates: dict[str, float], gains: dict[str, float]) -> None:
    n, free = chain.target.n, chain.target.n - chain.target.k
    # Pairs cost little in a small model, and there short arcs are what slows the chain.
    passes = float(np.clip(0.2 / max(gains["pairs"], 1e-3), 1, max(2, 32 / n)))
    if not chain.constraints.any_nonlinear:
        rates["pairs"] = passes
        if passes > 2 and _wishart_responses(chain):  # the set is thin, so cross it another way too
            rates["impact_columns"] = 1.0
    elif free >= MANY_FREE and chain.target.scheme.pinned_shocks:
        # Those restrictions refuse most reflections of their own columns, and few of the others.
        rates["spokes"] = 3.0
    else:
        # Nonlinear restrictions slow Q most, and its moves need fewer checks than the rows do.
        rates["pairs"] = 1.0 if n < 10 else 3.0
        if "columns" in rates:
            rates["columns"] = 4.0 if gains["columns"] < 0.9 else 1.0
        if passes > 2:
            rates["pair_runs"] = passes / RUN_PASSES
    # With many free columns to pass through, a mirror is only a costly small step.
    for jump, most in [("swaps", 100.0), ("mirrors", 100.0 if free < 4 else 2.0)]:
        # Aim at one jump a sweep. One never seen may yet be what links two parts of the set.
        rates[jump] = float(np.clip(1 / gains[jump], 2, most)) if gains[jump] else min(8.0, most)
    rates["rotation"] = float(np.clip(2 * gains["rotation"], 0.05, 1))
