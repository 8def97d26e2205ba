"""How many times a sweep takes each move. That sets a chain's speed, and never its posterior."""

from collections.abc import Collection, Mapping

import numpy as np

from signsvar.posterior.chain import Chain
from signsvar.posterior.traits import Trait
from signsvar.restrictions.constraints import Kind

#: A run of pairs is as long as this many passes over them.
RUN_PASSES = 4
#: One step on a structural prior's parameters takes so many jumps, or so many slices.
JUMPS, SLICES = 20, 20
#: With fewer free columns than this, integrating them out saves little, and pairs mix better.
MANY_FREE = 8
#: From so many on, a factor for each equation is a large part of a sweep.
MANY_REGRESSORS = 40
#: So many mirrors cost less than one step on the latent vectors of Q.
FLIPS = 100
#: Restarts under zeros that succeed this often need no other move beside them.
ENOUGH_RESTARTS = 0.4
#: Below these gains a move on a column is stuck, and a jump is rare.
STUCK, RARE = 0.2, 0.005
#: Below the first gain of a slice step on all of B, directional steps take over. Under zeros that
#: involve B, steps on each equation do below the second.
SMALL_COEF_GAIN, SHORT_STEPS = 0.05, 0.02


class Rates:
    """One method for each move, asked only if the move is among those `possible`.

    `gains` are each move's mean over some sweeps. Without any, a sweep takes every move that may
    help, to find out which do.
    """

    def __init__(self, chain: Chain, possible: Collection[str], gains: Mapping[str, float]) -> None:
        target, constraints = chain.target, chain.constraints
        self._chain, self._scheme, self._gains = chain, target.scheme, gains
        self._n, self._free, self._small = target.n, target.n - target.k, target.small
        self._nonlinear, self._moves_coefs = constraints.any_nonlinear, constraints.involve_coefs
        self._zeros, self._possible = target.scheme.zeros, possible
        pinned = bool(target.scheme.pinned_shocks)
        #: The chain on the named columns takes the place of the moves on Σ and Q. Given B, the
        #: restrictions leave a lone column a convex set, which needs no jumps either.
        self._lone = "named_columns" in possible and target.k == 1 < self._free
        self._turning = not (
            self._lone or ("named_columns" in possible and self._free >= MANY_FREE)
        )
        #: Pairs cost little in a small model, and there short arcs are what slows the chain.
        self._passes = _clip(0.2 / max(gains.get("pairs", 1), 1e-3), 1, max(2, 48 / self._n))
        #: Such restrictions refuse most reflections of their own columns, and few of the others.
        self._few_pinned = bool(gains) and self._nonlinear and pinned and self._free >= MANY_FREE
        #: Otherwise they slow Q most, and its moves need fewer checks than the rows do.
        self._slow_rotation = bool(gains) and self._nonlinear and not self._few_pinned
        #: A reflection on a whole sphere seldom lands where a sharp factor allows.
        stuck = self._free > 1 and gains.get("columns", 1) < STUCK
        self._sharp = bool(target.scheme.factors) or (pinned and stuck)
        #: The spokes then take every turn that the pairs would.
        self._all_hubs = self._sharp and len(target.scheme.pinned_shocks) == target.k
        self._stuck_hubs = self._all_hubs and stuck and self._zeros is None
        #: Narrative contributions hold a column so tightly that B and the free ones lag behind.
        self._by_dates = self._small and self._stuck_hubs and bool(target.scheme.narrative)
        self._short_coef_steps = gains.get("coefs", 1) < SMALL_COEF_GAIN

    def restarts_alone(self) -> float:
        """Return the rate of restarts if they need no other move beside them, and otherwise 0."""
        if "restarts" not in self._possible:
            return 0
        if self._zeros is None:  # without any restriction each is an independent draw
            chain = self._chain
            return not (chain.target.k or chain.carries_coefs) and Trait.MARGINAL in chain.traits
        table, constraints = self._scheme.table, self._chain.constraints
        only_signed = not (
            constraints.any_factor
            or self._nonlinear
            or table.offsets.any()
            or (table.rivals >= 0).any()
            or len(set(table.shocks)) < len(table.shocks)
        )
        success = 1 if only_signed else self._gains.get("restarts", 0)
        return float(np.ceil(2 / success - 1)) if success >= ENOUGH_RESTARTS else 0

    def never(self) -> float:
        """The paper's three blocks serve only ``blocks="joint"``."""
        return 0

    def restarts(self) -> float:
        """Aim at one in every fourth sweep. Where none succeeds, keep trying now and then."""
        first = 20.0 if self._small else 1.0
        if self._lone and self._small:
            return 1
        if not self._gains:
            return first
        gain = self._gains["restarts"]
        return self._spared(min(0.25 / gain, 2 * first) if gain else first / 20, gain, 0.5)

    def columns(self) -> float:
        # The pairs cover a lone free column's circle.
        if not self._turning or self._free < 2 or self._stuck_hubs:
            return 0
        return 4 if self._slow_rotation and not self._sharp and self._gains["columns"] < 0.9 else 1

    def pairs(self) -> float:
        rate = (
            3 if self._slow_rotation and self._n >= 10 else 1 if self._nonlinear else self._passes
        )
        return (self._turning and not self._all_hubs) * (min(rate, 2) if self._sharp else rate)

    def free_pairs(self) -> float:
        """They serve where the free columns can seldom be drawn all at once."""
        return bool(self.free_columns()) and self._gains.get("free_columns", 0) < STUCK

    def planes(self) -> float:
        assert self._zeros is not None
        return 4 * bool(self._small and not self._roomy() and self._zeros.planes)

    def pair_runs(self) -> float:
        needed = self._slow_rotation and not self._sharp and self._passes > 2
        return needed * self._passes / RUN_PASSES

    def spokes(self) -> float:
        return (2 if self._small else 1) if self._sharp else 3 * self._few_pinned

    def swaps(self) -> float:
        return self._spared(self._jumps("swaps", 100), self._gains.get("swaps", 1), 8)

    def mirrors(self) -> float:
        """With many free columns to pass through, a mirror is only a costly small step."""
        if not self._free and "planes" in self._possible and self.planes():
            return FLIPS
        rate = self._jumps("mirrors", 100 if self._free < 4 else 2)
        return self._spared(rate, self._gains.get("mirrors", 1), 8)

    def _jumps(self, name: str, most: float) -> float:
        """Aim at one a sweep. One never seen may yet be what links two parts of the set."""
        if not self._gains:
            return self._turning * 20
        gain = self._gains[name]
        return self._turning * (_clip(1 / gain, 2, most) if gain else min(8, most))

    def _spared(self, rate: float, gain: float, most: float) -> float:
        """Where each try of a jump is dear, one that hardly ever succeeds is not pressed."""
        dear = self._scheme.factors or self._scheme.narrative or self._zeros is not None
        return min(rate, most) if dear and gain < RARE else rate

    def free_columns(self) -> float:
        return self._chain.constraints.involve_free * (1 + self._by_dates)

    def rotation(self) -> float:
        return self._turning * _clip(2 * self._gains.get("rotation", 0.25), 0.05, 1)

    def rows(self) -> float:
        none_steady = self._zeros is not None and not self._zeros.steady_rows.any()
        taken = self._turning and not (none_steady or self._by_columns())
        return taken * (0.4 if self._by_dates else 1)

    def named_columns(self) -> float:
        return not self._turning

    def exact_coefs(self) -> float:
        return self._chain.carries_coefs

    def coefs(self) -> float:
        gain = self._gains.get("coefs", 0)
        if not self._moves_coefs or self._only_by_shocks() or self._dated_blocks():
            return 0
        if self._long_run_turns():
            return 0.5
        if Trait.ZEROS_FREE_OF_COEFS not in self._chain.traits and not self.equation_blocks():
            return _clip(0.25 / max(gain, SHORT_STEPS), 1, 6)
        if self._short_coef_steps:
            return 0.25
        # Σ follows B, so beside moves as dear as the spokes it pays to renew B thoroughly.
        aim = 2 if self._few_pinned else 0.9 if self._small else 0.5
        return _clip(aim / gain, 1, 4) if self._gains else 1

    def held_responses(self) -> float:
        return self._small

    def directions(self) -> float:
        ends = self._scheme.table.ends
        walls = ends[Kind.DYNAMIC] > ends[Kind.LONG_RUN] or ends[Kind.DATED] > ends[Kind.STRUCTURAL]
        useful = self._short_coef_steps if self._gains else walls
        return self._moves_coefs and useful and not self._only_by_shocks()

    def rescale(self) -> float:
        return bool(self._gains) and self._moves_coefs and not self._small

    def carried_columns(self) -> float:
        """The planes replace them, if something else can change the sign of det Q."""
        replaced = self.planes() and (self._free or self._gains.get("mirrors", 1))
        if self._roomy() or replaced:
            return self._rarely()
        return 3 if self._small and not self.planes() else 1

    def _roomy(self) -> bool:
        """Whether each column with zeros can turn among the free ones, which is far cheaper."""
        zeros, k = self._zeros, self._chain.target.k
        assert zeros is not None
        room = np.array([np.sum(zeros.lows[k:] == low) for low in zeros.lows])
        return bool(np.all(room >= 2 * zeros.counts + (zeros.counts > 0)))

    def impact_columns(self) -> float:
        """They cross a thin set another way than the pairs do."""
        thin = self._turning and self._passes > 2 and "named_columns" in self._possible
        instrumented = self._small and bool(self._scheme.evidence_shocks)
        return thin or instrumented or self._columns_for_rows()

    def carried_rows(self) -> float:
        return self._zeros_hold_rows() * (self._rarely() if self._columns_for_rows() else 1)

    def shock_blocks(self) -> float:
        return self._moves_coefs and bool(self._scheme.evidence_shocks or self._dated_blocks())

    def own_blocks(self) -> float:
        """The strength of an instrument is what moves slowest, and it goes with these."""
        return 4 * self._small * self.shock_blocks() * bool(self._scheme.evidence_shocks)

    def equation_blocks(self) -> float:
        needed = Trait.ZEROS_FREE_OF_COEFS not in self._chain.traits
        short = self._gains.get("coefs", 0) < SHORT_STEPS
        return (
            needed and short and "equation_blocks" in self._possible and not self._long_run_turns()
        )

    def once(self) -> float:
        return 1

    def weighted_columns(self) -> float:
        return 1 if self._small else 0.5 if self._leaps() else 2

    def shock_coefs(self) -> float:
        """With many regressors the equations' factors are dear, and B is not what mixes slowly."""
        if self._moves_coefs or (self._small and self._chain.target.m < MANY_REGRESSORS):
            rate = 1.0
        else:
            rate = 0.02 if self._leaps() else 0.5
        return (self._chain.target.m > 0) * rate

    def robust_equations(self) -> float:
        return self._chain.target.m > 0

    def _leaps(self) -> bool:
        """Whether the robust equations move well. Outliers then change hands in short sweeps."""
        return "robust_equations" in self._possible and self._gains.get("robust_equations", 0) > 0.5

    def turns(self) -> float:
        return 1 if self._small or self._leaps() else 4

    def scale_paths(self) -> float:
        return self._chain.target.latent.volatility.has_level

    def tilted(self) -> float:
        """The column move leaves the equations that have zeros as they are, but for their size."""
        assert self._zeros is not None
        ends = self._zeros.forms.ends
        structural = ends[Kind.STRUCTURAL] > ends[Kind.IMPACT]
        return (3 if structural else 1) if self._small else (1 if structural else 0.02)

    def tilted_coefs(self) -> float:
        return 2 * (Trait.ZEROS_FREE_OF_COEFS not in self._chain.traits)

    def parameter_jumps(self) -> float:
        """Aim at six a sweep. Where they hardly succeed, slices are the better use of time."""
        gain = self._gains.get("parameter_jumps", 1)
        return _clip(6 / JUMPS / gain, 1, 10) if gain > RARE else 1

    def parameter_slices(self) -> float:
        size = len(self._chain.target.latent.system.start)
        return 1 if self._gains.get("parameter_jumps", 1) > SHORT_STEPS else size

    def _rarely(self) -> float:
        return 0.3 if self._small else 0.01

    def _dated_blocks(self) -> bool:
        return self._by_dates and "shock_blocks" in self._possible and not self._short_coef_steps

    def _long_run_turns(self) -> bool:
        """Whether B and a column with a long-run zero move together without carrying all of Q."""
        if "held_responses" not in self._possible or not self.held_responses():
            return False
        assert self._zeros is not None
        return bool(self._zeros.partners)

    def _zeros_hold_rows(self) -> bool:
        return self._zeros is not None and not self._zeros.steady_rows.all()

    def _by_columns(self) -> bool:
        return "impact_columns" in self._possible and bool(self.impact_columns())

    def _columns_for_rows(self) -> bool:
        """The move on impact columns weighs every shock's zeros at each of its steps."""
        cheap = self._zeros is not None and np.sum(self._zeros.counts**3) < 10 * self._n**3
        return bool(cheap) and self._zeros_hold_rows() and "impact_columns" in self._possible

    def _only_by_shocks(self) -> bool:
        """Whether the restrictions see B only through shocks that have blocks of their own."""
        if not ("shock_blocks" in self._possible and self.shock_blocks()):
            return False
        others = self._scheme.table.ends[Kind.DYNAMIC] or any(
            margin.kind is Kind.NONLINEAR and not margin.on_series
            for margin in self._scheme.margins
        )
        return self._chain.constraints.involve_data and not others


def _clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
