"""The ladder of particles, run to its end as a sampler."""

import math
from dataclasses import dataclass

import numpy as np

from signsvar._typing import Tree
from signsvar.exceptions import SamplingError
from signsvar.posterior.chain import Chain
from signsvar.posterior.target import Target
from signsvar.record.sample import Probability
from signsvar.samplers.methods.base import Report, Sampler
from signsvar.samplers.running.buffer import Buffer
from signsvar.samplers.running.workers import Watch, Workers
from signsvar.samplers.start.costly_stability import blaming_stability
from signsvar.samplers.start.first_point import no_admissible_draw
from signsvar.samplers.start.ladder import STICKY_SWEEPS, climb, follow
from signsvar.samplers.start.particles import Particles
from signsvar.samplers.sweep.plan import Sweeper
from signsvar.samplers.sweep.recorder import Recorder

MIN_PARTICLES = 500
SURVIVAL = 0.3
RUNG_SWEEPS = 20


@dataclass(frozen=True)
class SequentialMonteCarlo(Sampler):
    """A pilot run fixes the ladder, and then each chain is an independent climb of it.

    The shares that survive each rung multiply to the probability of the restrictions.
    The rungs that temper a smooth factor in come afterwards, and have no part in it.
    """

    name = "smc"
    divisible = False

    def plans(self, tuning: Tree) -> list[Tree]:
        return [rung["plan"] for rung in tuning["ladder"]]

    def prepare(
        self, target: Target, positions: list[Tree], workers: Workers
    ) -> tuple[Tree, list[Tree]]:
        chain = Chain(target, positions[0])
        with blaming_stability(target, positions[0], workers.watch):
            particles = Particles(chain, MIN_PARTICLES, workers.watch)
            ladder = list(climb(particles, SURVIVAL, RUNG_SWEEPS))
        if not particles.arrived:
            reason = "the particles stopped making progress"
            raise no_admissible_draw(target, particles.closest(), reason)
        tuning = {"ladder": ladder, "has_probability": target.has_probability}
        return tuning, [positions[0] | {"rng": chain.position()["rng"]}, *positions[1:]]

    def advance(
        self,
        target: Target,
        tuning: Tree,
        position: Tree,
        buffer: Buffer,
        watch: Watch,
        queue: float,
    ) -> Tree:
        chain = Chain(target, {"rng": position["rng"], "counts": position.get("counts", {})})
        draws = len(buffer.weights)
        count = draws * math.ceil(MIN_PARTICLES / draws)
        particles = Particles(chain, count, watch)
        logs = list(follow(particles, tuning["ladder"]))
        if -math.inf in logs:
            raise SamplingError(
                f"All {particles.count:,} particles of one run fell below a rung of the ladder. "
                "Use more draws, or method='gibbs'."
            )
        log_probability = math.fsum(logs[: sum("temper" not in rung for rung in tuning["ladder"])])
        for rung in tuning["ladder"][-1:]:  # those to be stored part further from their copies
            particles.select(particles.thresholds, draws)
            sweeps = STICKY_SWEEPS if rung.get("sticky") else rung["sweeps"]
            particles.move(Sweeper(chain, rung["plan"]), sweeps)
        stride = particles.count // draws
        recorder = Recorder(chain, buffer, coefs=True, free_columns=True)
        for index in range(draws):
            watch.check()
            particles.visit(index * stride)
            recorder.store()
        return chain.position(estimates=[*position.get("estimates", []), log_probability])

    def report(self, tuning: Tree, positions: list[Tree]) -> Report:
        logs = np.concatenate([position["estimates"] for position in positions])
        info = {"runs": len(logs), "rungs": len(tuning["ladder"])}
        if not tuning.get("has_probability", True):
            return Report(info)
        top = float(logs.max())
        scaled = np.exp(logs - top)
        error = scaled.std(ddof=1) / math.sqrt(len(logs)) if len(logs) > 1 else math.nan
        probability = Probability(
            float(scaled.mean()) * math.exp(top),
            float(error) * math.exp(top),
            math.log(scaled.mean()) + top,
        )
        return Report(info, probability=probability)
