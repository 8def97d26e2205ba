"""How much each restriction matters to a posterior."""

import copy
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from signsvar._checks import MAX_DRAWS, flag, whole_number
from signsvar._typing import Array, Tree
from signsvar.exceptions import InputError
from signsvar.fitting.job import Execution, Functions, Job, seeds
from signsvar.posterior.target import Chain, Target
from signsvar.record import Fit, mapped
from signsvar.restrictions.constraints import Role
from signsvar.samplers.methods.conditionally_uniform import ConditionallyUniform
from signsvar.samplers.methods.gibbs import TUNING_SWEEPS, Gibbs
from signsvar.samplers.running.workers import Pace, Watch, single_threaded_blas
from signsvar.samplers.sweep.plan import Sweeper, first_plan, tuned_plan

#: A draw is near a boundary if its margin is within this many posterior standard deviations.
NEAR = 0.25


def restriction_report(
    fit: Fit,
    *,
    omit: bool = False,
    draws: int = 200,
    rng: Any = None,
    functions: Functions | None = None,
    n_jobs: int | None = None,
) -> pd.DataFrame:
    """Tabulate each restriction's margin, and with `omit` how often it holds when left out.

    Zeros, foreign shocks, instruments and beliefs have no boundary, and their rows hold NaN.
    """
    draws = whole_number("draws", draws, 1, MAX_DRAWS)
    omit, execution = flag("omit", omit), Execution(n_jobs)
    with single_threaded_blas():
        job = Job.behind(fit, functions)
        target, count = job.target, len(job.target.constraints)
        if omit and isinstance(job.sampler, ConditionallyUniform):
            raise InputError(
                "omit=True runs Gibbs chains, whose posterior is not the conditionally uniform "
                "one of these results. Fit with method='gibbs' first."
            )
        own, *positions = seeds(rng, count + 1)
        chain = Chain(target, own)
        stored, moving = fit.draws, target.moving
        packed = moving.pack(fit.unknowns) if moving else np.empty((*stored.impact.shape[:2], 0))
        each_chain = map(partial(_margins, chain), stored.params, stored.impact, packed)
        margins = np.vstack(list(each_chain))
        spread = margins.std(axis=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            columns = {
                "median_margin": np.median(margins, axis=0),
                "distance": np.median(margins, axis=0) / spread,
                "near_boundary": (margins < NEAR * spread).mean(axis=0),
            }
        if omit:
            workers = execution.workers(target, count)
            thin = fit.sample.info.get("thin", 2)
            # A stored draw does not hold all of a point that has further unknowns.
            last = fit.sample.checkpoint["chains"][-1] if moving else chain.position()
            starts = [{**last, **position} for position in positions]
            short_chain = partial(_share_holding, target, draws, min(thin, 10), workers.watch)
            columns["holds_if_omitted"] = workers.map(short_chain, range(count), starts)
    others = [c for c in fit.constraints if c.role is not Role.MARGIN]
    listed = [*target.constraints, *others]
    report = pd.DataFrame(columns, dtype=float).reindex(range(len(listed)))
    report.index = pd.Index([constraint.label for constraint in listed], name="restriction")
    owners = [(*constraint.owners, target.k)[0] for constraint in listed]
    return report.iloc[np.argsort(owners, kind="stable")]


def _margins(chain: Chain, params: Array, impact: Array, unknowns: Array) -> Array:
    """One chain's margins, read a span of draws at a time in case they are kept in a file."""
    margins: list[Array] = []
    for span in mapped.spans(params, impact):
        margins += map(chain.margins_of, params[span], impact[span], unknowns[span])
    return np.array(margins)


def _share_holding(
    target: Target, draws: int, thin: int, watch: Watch, omitted: int, position: Tree
) -> float:
    """Run a chain without one restriction, and return how often that one holds anyway."""
    looser = copy.copy(target)
    looser.restrict([c for index, c in enumerate(target.constraints) if index != omitted])  # type: ignore
    chain = Chain(looser, position)
    sweeper = Sweeper(chain, first_plan(chain))
    Pace(watch).run(sweeper.run, TUNING_SWEEPS * thin)
    tuning = {"plan": tuned_plan(chain, sweeper.tallies()), "thin": thin}
    batch = target.batch(draws)
    Gibbs().advance(looser, tuning, chain.position(), batch, watch, draws)
    margins = _margins(Chain(target, position), batch.params, batch.impact, batch.unknowns)
    return float(np.average(margins[:, omitted] > 0, weights=batch.weights))
