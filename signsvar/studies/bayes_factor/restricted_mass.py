"""The constant by which restrictions scale a prior or a posterior.

It is the unrestricted mean of their indicator, times the beliefs and the weights of the zeros and
of narratives. Each climb of a fixed ladder of particles estimates it without bias.
"""

import math
from functools import partial
from itertools import islice

import numpy as np

from signsvar._typing import Tree
from signsvar.exceptions import SamplingError
from signsvar.fitting.execution import Execution, seeds
from signsvar.posterior import target_for
from signsvar.posterior.chain import Chain
from signsvar.posterior.restricted import narrative_weights
from signsvar.posterior.target import Target
from signsvar.record.specification import Specification
from signsvar.samplers.running.workers import Watch
from signsvar.samplers.start.first_point import no_admissible_draw
from signsvar.samplers.start.ladder import climb, follow
from signsvar.samplers.start.particles import Particles
from signsvar.studies.bayes_factor.estimate import BayesFactor, log_mean

PARTICLES = 500
SURVIVAL = 0.3
RUNG_SWEEPS = 20
#: The spread of so many climbs sets how many more are made, which the clock never does.
FIRST_CLIMBS = 12
#: The error aimed at. A factor between two schemes is made of four such estimates.
AIM = 0.02
#: But the climbs stop at this many sweeps of a particle, each counted as in `_work`.
MOST_WORK = 4e6


def restricted_mass(
    specification: Specification, random: np.random.Generator, execution: Execution
) -> BayesFactor:
    if not specification.constraints:
        return BayesFactor(0.0, 0.0)
    target = target_for(specification, narrative_weights.FACTORS, False)
    workers = execution.workers(target, FIRST_CLIMBS)
    particles = Particles(Chain(target, seeds(random, 1)[0]), PARTICLES, workers.watch)
    ladder = list(climb(particles, SURVIVAL, RUNG_SWEEPS))
    if not particles.arrived:
        raise no_admissible_draw(
            target, particles.closest(), "the particles stopped making progress"
        )
    one_climb = partial(_log_mass, target, ladder, workers.watch)
    logs = workers.map(one_climb, seeds(random, FIRST_CLIMBS))
    spread = log_mean(logs).std_error if max(logs) > -math.inf else math.inf
    wanted = min(FIRST_CLIMBS * (spread / AIM) ** 2, MOST_WORK / _work(target, ladder))
    if (more := round(wanted) - FIRST_CLIMBS) > 0:
        logs += workers.map(one_climb, seeds(random, more))
    if max(logs) == -math.inf:
        raise SamplingError(
            "The restrictions are so unlikely that every run of particles died out on its way to "
            "them. Loosen the tightest, which restriction_report() shows."
        )
    return log_mean(np.add(logs, _log_constant(particles.chain)))


def _work(target: Target, ladder: list[Tree]) -> float:
    sweeps = 1 + sum(rung["sweeps"] for rung in ladder)
    return PARTICLES * sweeps * (1 + (target.n / 10) ** 2) * (1 + 10 * len(target.latent.sampled))


def _log_mass(target: Target, ladder: list[Tree], watch: Watch, position: Tree) -> float:
    chain = Chain(target, position)
    particles = Particles(chain, PARTICLES, watch)
    log_mass = sum(islice(follow(particles, ladder), len(ladder)))  # with no move at the top
    episodes = target.scheme.narrative.weighers(chain.state)
    if not episodes or log_mass == -math.inf:
        return log_mass
    weights = []
    for index in range(particles.count):
        particles.visit(index)
        weight, capped = narrative_weights.estimated_weight(episodes)
        if capped:
            raise SamplingError(
                "A narrative contribution is so unlikely under some draws that its weight cannot "
                "be simulated, and the Bayes factor would be too small. Loosen it."
            )
        weights.append(weight)
    return log_mass + math.log(np.mean(weights))


def _log_constant(chain: Chain) -> float:
    """Return what the kernels leave out, since it is the same for every draw."""
    table = chain.target.table
    # Under zeros, a fresh column is flipped to meet its first sign, which half would have failed.
    signs = table.shocks[(table.rivals < 0) & (table.offsets <= 0)]
    fresh = chain.constraints.zeros is not None and not chain.target.common
    flipped = fresh * len(set(signs.tolist()))
    return -flipped * math.log(2) - narrative_weights.log_chance(chain.target.constraints)
