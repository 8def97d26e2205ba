"""How much sampled scales add to a marginal likelihood, by annealed importance sampling.

Each run along a fixed ladder of tempers estimates that ratio without bias (Neal 2001).
"""

import math
from functools import partial

import numpy as np
from scipy.special import expit

from signsvar._typing import Array, Tree
from signsvar.fitting.execution import Execution, seeds
from signsvar.posterior.target import Target
from signsvar.record.specification import Specification
from signsvar.samplers.running.workers import Watch
from signsvar.studies.bayes_factor.estimate import BayesFactor, log_mean
from signsvar.studies.bayes_factor.walks import CommonWalk, OwnWalk, Walk

#: The ladder spans these logits of the temper, and then steps to 1.
LOGITS = (-16.0, 12.0)
BURN_IN_SWEEPS = 30
#: The rungs of the pilot runs, which place the rungs of the real ones and say how many they need.
PILOTS, PILOT_RUNS = (100, 200), 5
RUNS, STRETCHES = 16, 8
#: The error aimed at, unless that would take more than so many of a walk's `seconds`.
AIM, MOST_SECONDS = 0.1, 30


def log_gain_of_scales(
    specification: Specification, random: np.random.Generator, execution: Execution
) -> BayesFactor:
    """Set the model against that with constant scales. It may have zeros, and nothing else."""
    kind = OwnWalk if specification.volatility.by_shock else CommonWalk
    target = kind.target(specification)
    workers = execution.workers(target, RUNS)

    def run(logits: Array, count: int) -> Array:
        job = partial(_changes, kind, target, np.append(expit(logits), 1), workers.watch)
        return np.array(workers.map(job, seeds(random, count)))

    logits = np.linspace(*LOGITS, PILOTS[0])
    logits = _evened(logits, run(logits, PILOT_RUNS), PILOTS[1])
    changes = run(logits, PILOT_RUNS)
    sweeps = min(_variance(changes) * len(logits) / AIM**2, MOST_SECONDS / kind.seconds(target))
    changes = run(_evened(logits, changes, max(PILOTS[0], round(sweeps / RUNS))), RUNS)
    found = log_mean(changes.sum(axis=1))
    return found._replace(std_error=max(found.std_error, _error_if_normal(_variance(changes))))


def _changes(
    kind: type[Walk], target: Target, tempers: Array, watch: Watch, position: Tree
) -> list[float]:
    """Return the changes in the log density on the way to each temper."""
    walk, changes = kind(target, position), []
    for _ in range(BURN_IN_SWEEPS):
        watch.check()
        walk.sweep()
    for temper in tempers.tolist():
        watch.check()
        walk.sweep()
        changes.append(walk.anneal(temper))
    return changes


def _evened(logits: Array, changes: Array, count: int) -> Array:
    """Place `count` rungs so that the changes between them vary about equally."""
    widths = np.diff(logits)
    rates = changes[:, 1:-1].std(axis=0) / widths
    lengths = widths * np.convolve(rates, np.ones(5) / 5, "same")
    lengths += 0.05 * (lengths.sum() + 1e-9) * widths / widths.sum()
    distances = np.append(0, np.cumsum(lengths))
    return np.interp(np.linspace(0, distances[-1], count), distances, logits)


def _variance(changes: Array) -> float:
    """Return that of a run's total. Few runs may agree by chance, but seldom in every stretch."""
    stretches = np.array_split(changes, STRETCHES, axis=1)
    return max(_upper_variance(changes), sum(map(_upper_variance, stretches)))


def _upper_variance(changes: Array) -> float:
    """Judge by the upper half alone, since it does not matter how far behind a run falls."""
    logs = np.sort(changes.sum(axis=1))
    return float(np.mean((logs[(len(logs) + 1) // 2 :] - np.median(logs)) ** 2))


def _error_if_normal(variance: float) -> float:
    """Widely spread runs seldom include the few that make up their mean, and so understate its
    error. Their logarithms are nearly normal, and fall short by half their variance."""
    return min(math.sqrt(math.expm1(min(variance, 100)) / RUNS), variance / 2)
