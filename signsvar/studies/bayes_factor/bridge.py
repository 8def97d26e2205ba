"""A marginal likelihood with few unknowns, by bridge sampling (Meng and Wong 1996).

The bridge leads from a mixture, which is fitted to pilot draws, to their posterior.
"""

from functools import partial

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from signsvar._typing import Array, Tree
from signsvar.fitting.execution import Execution, seeds
from signsvar.numerics.mixtures import StudentMixture
from signsvar.posterior import target_for
from signsvar.posterior.chain import BURN_IN_ROUNDS, Chain
from signsvar.posterior.restricted.narrative_weights import FACTORS
from signsvar.posterior.target import Target
from signsvar.record.specification import Specification
from signsvar.samplers.running.workers import Watch
from signsvar.studies.bayes_factor.estimate import BayesFactor
from signsvar.studies.bayes_factor.unknowns import Unknowns

#: Each pilot chain makes `DRAWS` draws, and so many more for each unknown.
PILOTS, PILOT_DRAWS = 4, 10
RUNS, DRAWS = 12, 60
#: The spread of those runs sets how many more are made, for this error.
AIM, MOST_RUNS = 0.03, 60
#: Up to `FEW` unknowns, the mixture has several components.
FEW, COMPONENTS = 12, 4


def log_integral(
    specification: Specification, random: np.random.Generator, execution: Execution
) -> BayesFactor:
    """Integrate over all unknowns of a model that has no restrictions and no sampled path."""
    target = target_for(specification, FACTORS, True)
    unknowns, workers = Unknowns(target.latent), execution.workers(target, 1)
    if not unknowns.size:
        chain = Chain(target, seeds(random, 1)[0])
        return BayesFactor(float(unknowns.log_densities(chain, np.empty((1, 0)))[0]), 0.0)
    pilot = partial(_pilot, target, unknowns, workers.watch)
    mixture = _mixture(np.vstack(workers.map(pilot, seeds(random, PILOTS))), random)
    run = partial(_log_ratios, target, unknowns, workers.watch, mixture)
    ratios = workers.map(run, seeds(random, RUNS))
    wanted = min(RUNS * (_bridged(ratios).std_error / AIM) ** 2, MOST_RUNS)
    if (more := round(wanted) - RUNS) > 0:
        ratios += workers.map(run, seeds(random, more))
    return _bridged(ratios)


def _draws(chain: Chain, unknowns: Unknowns, watch: Watch, count: int) -> Array:
    chain.latent.draw_unrestricted(BURN_IN_ROUNDS)
    points = []
    for _ in range(count):
        watch.check()
        chain.latent.draw_unrestricted(1)
        points.append(unknowns.point(chain))
    return np.array(points)


def _pilot(target: Target, unknowns: Unknowns, watch: Watch, position: Tree) -> Array:
    return _draws(Chain(target, position), unknowns, watch, DRAWS + PILOT_DRAWS * unknowns.size)


def _mixture(points: Array, random: np.random.Generator) -> StudentMixture:
    count = COMPONENTS if points.shape[1] <= FEW else 1
    roots = np.tile(np.linalg.cholesky(np.atleast_2d(np.cov(points.T))), (count, 1, 1))
    first = StudentMixture(np.full(count, 1 / count), random.choice(points, count), roots)
    return first.refitted(points, np.ones(len(points)), 15)


def _log_ratios(
    target: Target, unknowns: Unknowns, watch: Watch, mixture: StudentMixture, position: Tree
) -> Array:
    """Return the posterior's kernel over the mixture, at draws from the one and from the other."""
    chain = Chain(target, position)
    points = np.vstack([_draws(chain, unknowns, watch, DRAWS), mixture.draw(chain.random, DRAWS)])
    return (unknowns.log_densities(chain, points) - mixture.log_density(points)).reshape(2, -1)


def _bridged(runs: list[Array]) -> BayesFactor:
    """Find the constant at which as many draws of each kind look like the other."""
    ratios = np.array(runs)
    finite = ratios[np.isfinite(ratios)]
    log = brentq(lambda c: expit(ratios - c).mean() - 0.5, finite.min() - 1, finite.max() + 1)
    chances = expit(ratios - log)
    error = chances.mean(axis=(1, 2)).std(ddof=1) / np.sqrt(len(runs))
    return BayesFactor(float(log), float(error / np.mean(chances * (1 - chances))))
