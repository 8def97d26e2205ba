"""How much each restriction matters to a posterior."""

import copy
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from signsvar._checks import MAX_DRAWS, flag, whole_number
from signsvar._typing import Array, Tree
from signsvar.fitting.combinations import OMISSION, Request, refuse_conflicts
from signsvar.fitting.execution import Execution, seeds
from signsvar.fitting.job import Functions, Job
from signsvar.numerics.threads import single_threaded_blas
from signsvar.posterior.chain import Chain
from signsvar.posterior.target import Target
from signsvar.record import Batch, Columns, Fit
from signsvar.restrictions.constraints import Role
from signsvar.samplers.methods.gibbs import TUNING_SWEEPS, Gibbs
from signsvar.samplers.running.buffer import Buffer
from signsvar.samplers.running.workers import Pace, Watch
from signsvar.samplers.sweep.plan import Sweeper, fine_plan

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
        if omit:
            refuse_conflicts(
                Request(fit.design, fit.volatility, [*job.sampler.uses, OMISSION.name])
            )
        own, *positions = seeds(rng, count + 1)
        chain = Chain(target, own)

        def margins(batch: Batch) -> Array:
            latent = {name: batch.unknown(name) for name in fit.sample.unknowns}
            return _margins(chain, batch.params, batch.impact, latent)

        median, distance, near = Columns(fit.source, margins, count).apply(_closeness)
        columns: Tree = {"median_margin": median, "distance": distance, "near_boundary": near}
        if omit:
            workers = execution.workers(target, max(count, 1))
            thin = fit.sample.info.get("thin", 2)
            # A stored draw does not hold all of a point that has latent quantities.
            last = (
                fit.sample.checkpoint["chains"][-1] if target.latent.sampled else chain.position()
            )
            starts = [{**last, **position} for position in positions]
            short_chain = partial(_share_holding, target, draws, min(thin, 10), workers.watch)
            columns["holds_if_omitted"] = workers.map(short_chain, range(count), starts)
    others = [c for c in fit.constraints if c.role is not Role.MARGIN]
    listed = [*target.constraints, *others]
    report = pd.DataFrame(columns, dtype=float).reindex(range(len(listed)))
    report.index = pd.Index([constraint.label for constraint in listed], name="restriction")
    owners = [(*constraint.owners, target.k)[0] for constraint in listed]
    return report.iloc[np.argsort(owners, kind="stable")]


def _closeness(margins: Array) -> list[Array]:
    margins = np.concatenate(margins)
    median, spread = np.median(margins, axis=0), margins.std(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return [median, median / spread, (margins < NEAR * spread).mean(axis=0)]


def _margins(chain: Chain, params: Array, impact: Array, latent: dict[str, Array]) -> Array:
    each = ({name: values[i] for name, values in latent.items()} for i in range(len(params)))
    return np.array(list(map(chain.margins_of, params, impact, each)))


def _share_holding(
    target: Target, draws: int, thin: int, watch: Watch, omitted: int, position: Tree
) -> float:
    """Run a chain without one restriction, and return how often that one holds anyway."""
    looser = copy.copy(target)
    looser.restrict([c for index, c in enumerate(target.constraints) if index != omitted])
    chain = Chain(looser, position)
    sweeper = Sweeper(chain, fine_plan(chain))
    Pace(watch).run(sweeper.run, TUNING_SWEEPS * thin)
    tuning = {"plan": fine_plan(chain, sweeper.tallies()), "thin": thin}
    out = Buffer.empty(target, draws)
    Gibbs().advance(looser, tuning, chain.position(), out, watch, draws)
    latent = target.latent.unpack(out.latent)
    margins = _margins(Chain(target, position), out.params, out.impact, latent)
    return float(np.average(margins[:, omitted] > 0, weights=out.weights))
