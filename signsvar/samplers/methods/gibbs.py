"""Slice sampling within Gibbs."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from signsvar._checks import position as check_option
from signsvar._checks import positive_number, whole_number
from signsvar._ext.moves.rotation import RotationSlice
from signsvar._typing import Array, Tree
from signsvar.posterior.chain import Chain
from signsvar.posterior.restricted.narrative_weights import CHAIN
from signsvar.posterior.target import Target
from signsvar.posterior.traits import Trait
from signsvar.samplers.methods.base import Report, Sampler, total
from signsvar.samplers.running.buffer import Buffer
from signsvar.samplers.running.workers import Pace, Watch, Workers
from signsvar.samplers.start.costly_stability import blaming_stability
from signsvar.samplers.start.first_point import Start
from signsvar.samplers.start.particles import Point
from signsvar.samplers.start.separate_parts import Scouts
from signsvar.samplers.sweep.plan import (
    Sweeper,
    Tally,
    fine_plan,
    joint_plan,
    pooled,
)
from signsvar.samplers.sweep.recorder import Recorder
from signsvar.samplers.sweep.thinning import autocorrelation_time, enough_thinning
from signsvar.samplers.sweep.watched import SHARES, Looks

#: Sweeps from whose tallies the plan is tuned.
TUNING_SWEEPS = 20
#: A pilot run looks at all chains together this often, at the first stride that proves enough.
#: Small models can afford a longer one.
PILOT_LOOKS = 400
SMALL_MODEL_LOOKS = 1000
PILOT_STRIDES = (1, 3, 9, 27)
#: A pilot is long enough when each chain has run for this many of the autocorrelation times that
#: set the thinning.
PILOT_LENGTHS = 30
#: A pilot cannot resolve an autocorrelation time of fewer strides, where a finer pilot's stands.
RESOLVED = 1.5
#: In a shorter one than this, the chains have not covered even their own part of the set.
COVERING_LENGTHS = 10
#: Nor do fewer looks than this, for each chain and in all, outline it.
COVERING_LOOKS = (100, 300)


@dataclass(frozen=True)
class Gibbs(Sampler):
    name = "gibbs"
    narrative_place = CHAIN

    blocks: str = "fine"
    start: str = "auto"
    start_time: float = 120.0
    warmup: int | str = "auto"
    thin: int | str = "auto"

    def __post_init__(self) -> None:
        check_option("blocks", self.blocks, ["fine", "joint"])
        check_option("start", self.start, ["auto", "smc"])
        positive_number("start_time", self.start_time)
        for name, value, minimum in [("warmup", self.warmup, 0), ("thin", self.thin, 1)]:
            if isinstance(value, str):
                check_option(name, value, ["auto"])
            else:
                whole_number(name, value, minimum, 10**9)

    @property
    def whole_coefs(self) -> bool:
        return self.blocks == "joint"

    def plans(self, tuning: Tree) -> list[Tree]:
        return [tuning["plan"]]

    def prepare(
        self, target: Target, positions: list[Tree], workers: Workers
    ) -> tuple[Tree, list[Tree]]:
        with blaming_stability(target, positions[0], workers.watch):
            return self._warm_up(target, positions, workers)

    def _warm_up(
        self, target: Target, positions: list[Tree], workers: Workers
    ) -> tuple[Tree, list[Tree]]:
        watch = workers.watch
        sweeps = TUNING_SWEEPS if self.warmup == "auto" else min(int(self.warmup), TUNING_SWEEPS)
        begun = workers.map(partial(self._begin, target, sweeps, len(positions), watch), positions)
        positions, tallies, found = map(list, zip(*begun, strict=True))
        scouts = Scouts(target, positions[0], [point for points in found for point in points])
        chain = Chain(target, positions[0])
        if self.blocks == "joint":
            plan = joint_plan(chain)
        else:
            plan = fine_plan(chain, pooled(tallies) if sweeps else None)

        times, felt, unreached = np.full(len(SHARES), np.inf), 1.0, 0.0
        for length, stride in self._pilots(target, len(positions)):
            job = partial(_pilot, target, plan, length, stride, watch)
            pilots = workers.map(job, positions)
            positions = [position for position, _ in pilots]
            sweeps += length
            groups = [np.array(group) for group in zip(*(own for _, own in pilots), strict=True)]
            trace = np.concatenate(groups, axis=2)
            seen = stride * np.array([autocorrelation_time(group) for group in groups])
            times = np.where(seen < RESOLVED * stride, np.minimum(seen, times), seen)
            time = times.max()
            looks = (trace.shape[1], trace[..., 0].size)
            covered = np.all(np.greater_equal(looks, COVERING_LOOKS))
            covered &= length >= COVERING_LENGTHS * time
            # A longer pilot may yet cross to another part, and then shows how seldom that happens.
            unreached = scouts.unreached(trace, stride, plan, watch) if covered else 0.0
            hurried = watch.elapsed() > watch.max_time / 10
            felt = float(np.max(SHARES * times))
            enough = length >= max(PILOT_LENGTHS * felt, COVERING_LENGTHS * time)
            if (enough and not unreached) or hurried:
                break
        dear = Trait.OWN_SCALES in chain.traits and not target.small
        thin = enough_thinning(felt, dear) if self.thin == "auto" else int(self.thin)
        return {"plan": plan, "warmup": sweeps, "thin": thin, "unreached": unreached}, positions

    def _begin(
        self, target: Target, sweeps: int, chains: int, watch: Watch, position: Tree
    ) -> tuple[Tree, dict[str, Tally], list[Point]]:
        chain = Chain(target, position)
        start = Start(chain, self.start_time, watch)
        if "chol" not in position:
            start.find(self.start, chains)
        sweeper = Sweeper(chain, fine_plan(chain))
        Pace(watch).run(sweeper.run, sweeps)
        return chain.position(), sweeper.tallies(), start.scouts

    def _pilots(self, target: Target, chains: int) -> list[tuple[int, int]]:
        """Return the sweeps and the stride of each pilot run that may be needed."""
        looks = max(100, (SMALL_MODEL_LOOKS if target.small else PILOT_LOOKS) // chains)
        if self.warmup == "auto":
            return [(looks * stride, stride) for stride in PILOT_STRIDES]
        length = int(self.warmup) - TUNING_SWEEPS
        return [(length, max(1, length // looks))] if length > 0 else []

    def advance(
        self,
        target: Target,
        tuning: Tree,
        position: Tree,
        buffer: Buffer,
        watch: Watch,
        queue: float,
    ) -> Tree:
        walk = Walk(target, tuning["plan"], position, watch)
        fine = self.blocks == "fine"
        turned = "named_columns" in tuning["plan"]["rates"]  # which draws the free ones afresh
        recorder = Recorder(walk.chain, buffer, coefs=fine, free_columns=fine and not turned)
        walk.record(recorder, tuning["thin"])
        return walk.position()

    def report(self, tuning: Tree, positions: list[Tree]) -> Report:
        stalls, undone = int(total(positions, "stalls")), int(total(positions, "undone"))
        sweeps = total(positions, "sweeps")
        info = {"blocks": self.blocks, "warmup": tuning["warmup"], "thin": tuning["thin"]}
        report = Report({**info, "stalled_moves": stalls + undone})
        if tuning.get("unreached"):
            report.info["unreached_share"] = tuning["unreached"]
        if undone > 0.01 * sweeps:
            report.warnings.append(
                f"{undone / sweeps:.0%} of the sweeps ended outside the restrictions and were "
                "undone. Check that no bound is as narrow as rounding error, and that a custom "
                "restriction always gives the same answer for the same draw."
            )
        return report


class Walk:
    """A chain that follows a plan."""

    def __init__(self, target: Target, plan: Tree, position: Tree, watch: Watch) -> None:
        self.chain = Chain(target, position)
        self._sweeper = Sweeper(self.chain, plan)
        self._pace = Pace(watch)
        # The paper's algorithm carries more than Q from sweep to sweep.
        move = self._sweeper.moves.get("joint_rotation")
        self._carried = {"triangle": move.triangle} if isinstance(move, RotationSlice) else {}
        for name, array in self._carried.items():
            array[...] = position.get(name, 0)

    def sweep(self, sweeps: int) -> None:
        self._pace.run(self._sweeper.run, sweeps)

    def watch(self, count: int, stride: int) -> list[Array]:
        """Look after every `stride` sweeps, and return the groups of what was seen."""
        looks = Looks(self.chain, count)
        self._sweeper.run_with(looks.move, count, stride, self._pace)
        return looks.groups()

    def record(self, recorder: Recorder, thin: int) -> None:
        recorder.follow(self._sweeper, thin, self._pace)

    def position(self) -> Tree:
        """End the walk, and return where it stands."""
        tallies = self._sweeper.tallies()
        whole = tallies.pop("sweep")
        stalls = sum(tally.stalls for tally in tallies.values())
        self.chain.count(sweeps=whole.steps, undone=whole.stalls, stalls=stalls)
        return self.chain.position(**self._carried)


def _pilot(
    target: Target, plan: Tree, length: int, stride: int, watch: Watch, position: Tree
) -> tuple[Tree, list[Array]]:
    walk = Walk(target, plan, position, watch)
    walk.sweep(length % stride)
    groups = walk.watch(length // stride, stride)
    return walk.position(), groups
