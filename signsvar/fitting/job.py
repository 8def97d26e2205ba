"""From a checked model to results: running a sampler, and continuing it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from signsvar._checks import MAX_DRAWS, require_memory, warn, whole_number
from signsvar._typing import Array, Tree
from signsvar.diagnostics.close_shares import check_close_shares
from signsvar.diagnostics.convergence_warning import check_convergence
from signsvar.diagnostics.naming import check_names
from signsvar.diagnostics.outlying_dates import check_outliers
from signsvar.exceptions import ConvergenceWarning, FitInterrupted, SamplingError, SignSVARWarning
from signsvar.fitting.execution import Execution, seeds
from signsvar.numerics.threads import single_threaded_blas
from signsvar.posterior import target_for
from signsvar.posterior.chain import Chain
from signsvar.posterior.restricted.narrative_weights import DRAWS
from signsvar.record import Fit, mapped
from signsvar.record.sample import Draws, Sample
from signsvar.record.specification import Specification
from signsvar.samplers import METHODS
from signsvar.samplers.methods.base import Sampler, total
from signsvar.samplers.running.buffer import Buffer
from signsvar.samplers.running.rounds import Run
from signsvar.samplers.running.workers import OutOfTime
from signsvar.samplers.sweep.plan import can_follow

Results = TypeVar("Results")
Functions = Mapping[str, Callable[[Any], Any]]
Check = Callable[[Fit], None]

_KEPT = "They are in this exception's `results`: sys.last_value.results in an interactive session."
PRIOR_ONLY_NOTE = (
    "These are draws from the prior under the restrictions. The data served only to set its scales "
    "and its optimised hyperparameters."
)


class Job:
    """One call of `fit` or `extend`."""

    def __init__(
        self,
        specification: Specification,
        sampler: Sampler,
        *,
        whole_coefs: bool = False,
        narrative_place: str | None = None,
    ) -> None:
        self.sampler, place = sampler, narrative_place or sampler.narrative_place
        self.target = target_for(specification, place, sampler.whole_coefs or whole_coefs)
        scheme = self.target.scheme
        factors = scheme.any_factor or (scheme.zeros is not None and not scheme.zeros.nested)
        self._weighted = (
            sampler.weighted or bool(scheme.narrative) or (factors and not sampler.takes_factors)
        )

    @classmethod
    def behind(cls, fit: Fit, functions: Functions | None, *, whole_coefs: bool = False) -> "Job":
        """Rebuild the job that made `fit`. With `whole_coefs`, its chains hold all of B."""
        checkpoint = fit.sample.checkpoint
        restrictions = fit.restrictions._with_functions({} if functions is None else functions)
        return cls(
            replace(fit.specification, restrictions=restrictions),
            METHODS[checkpoint["method"]](**checkpoint["options"]),
            whole_coefs=whole_coefs,
            narrative_place=checkpoint.get("narrative_place", DRAWS),
        )

    def begin(self, draws: int, chains: int, rng: Any, execution: Execution) -> Fit:
        out = self._allocate(chains, draws, execution.store)
        first, *positions = seeds(rng, chains + 1)
        bits = np.random.PCG64()
        bits.state = first["rng"]
        offsets = np.random.Generator(bits).random(chains)
        run = Run(self.target, out, 0, positions)
        checks = [partial(one, target=self.target) for one in (check_close_shares, check_names)]
        return self._run(run, None, offsets, execution, check_outliers, *checks)

    def resume(self, sample: Sample, draws: int, execution: Execution) -> Fit:
        chains, done = sample.shape
        store = execution.store or mapped.place_of(sample.draws.impact)
        out = self._allocate(chains, done + draws, store)
        for array, earlier in zip(out[:3], sample.draws, strict=True):
            mapped.fill(array, [earlier])
        out.weights[:, :done] = 1 if sample.weights is None else sample.weights
        for block in mapped.blocks(out.latent[:, :done], *sample.unknowns.values()):
            earlier_unknowns = {name: values[block] for name, values in sample.unknowns.items()}
            self.target.latent.pack(earlier_unknowns, out.latent[block])
        positions, tuning = sample.checkpoint["chains"], sample.checkpoint["tuning"]
        chain = Chain(self.target, positions[0])
        if not all(can_follow(chain, plan) for plan in self.sampler.plans(tuning)):
            tuning = None  # of an earlier release, whose moves have changed
        return self._run(Run(self.target, out, done, positions), tuning, sample.offsets, execution)

    def _allocate(self, chains: int, draws: int, store: Any) -> Buffer:
        m, n, width = self.target.m, self.target.n, self.target.latent.width
        whole_number("chains × draws", chains * draws, 1, MAX_DRAWS)
        if store is not None:
            return Buffer(**mapped.allocate(store, Buffer.shapes(self.target, chains, draws)))
        require_memory(
            8.0 * chains * draws * (n * (m + 2 * n) + width) * (2 if self._weighted else 1),
            f"Storing {chains} chains of {draws:,} draws",
            "Use fewer draws, and a larger thin if they are correlated, or keep them in a file "
            "with store=.",
        )
        return Buffer.empty(self.target, chains, draws)

    def _run(
        self, run: Run, tuning: Tree | None, offsets: Array, execution: Execution, *checks: Check
    ) -> Fit:
        """Sample, and check the draws. Whatever is raised carries those made so far."""
        chains, length = run.out.weights.shape
        workers = execution.workers(self.target, chains)
        try:
            with suppress(OutOfTime), execution.bar(chains * (length - run.progress.done)) as bar:
                if tuning is None:
                    positions = run.progress.positions
                    tuning, run.progress.positions = self.sampler.prepare(
                        self.target, positions, workers
                    )
                bar.unpause()  # the warm-up says nothing of the time that remains
                run.finish(self.sampler, tuning, workers, bar)
            if tuning is None or run.progress.done < length:
                _report_time(execution, 0 if tuning is None else run.progress.done, length)
            assert tuning is not None
            fit, cautions = self._record(run, tuning, offsets)
            for caution in cautions:
                warn(caution, ConvergenceWarning)
            _check(fit, partial(check_convergence, n_jobs=workers.n_jobs), *checks)
        except (Exception, KeyboardInterrupt) as error:
            made = None
            if tuning is not None and run.progress.done:
                made = self._record(run, tuning, offsets)[0]
            if isinstance(error, KeyboardInterrupt):
                raise _interruption(made) from None
            if made is not None:
                _attach(error, made)
            raise
        return fit

    def _record(self, run: Run, tuning: Tree, offsets: Array) -> tuple[Fit, list[str]]:
        """Return the fit so far, and what to warn of."""
        positions = run.progress.positions
        *draws, weights, packed = (array[:, : run.progress.done] for array in run.out)
        specification, unknowns = self.target.specification, self.target.latent.unpack(packed)
        prior_only = specification.options.prior_only
        report = self.sampler.report(tuning, positions)
        if capped := total(positions, "capped_weights"):
            report.warnings.append(
                f"The simulation of a narrative weight reached its cap {capped:,.0f} times, so "
                "some weights are too small. Loosen the narrative contributions, or pass "
                "narrative_weights=False."
            )
        sample = Sample(
            draws=Draws(*draws),
            weights=np.array(weights) if self._weighted else None,
            offsets=offsets,
            info={
                "method": self.sampler.name,
                **report.info,
                **({"prior_only": True} if prior_only else {}),
            },
            notes=[PRIOR_ONLY_NOTE] * prior_only + report.notes + self._narrative_notes(),
            probability=report.probability,
            checkpoint={
                "method": self.sampler.name,
                "options": asdict(self.sampler),
                **asdict(specification.options),
                "narrative_place": self.target.narrative_place,
                "tuning": tuning,
                "chains": positions,
            },
            unknowns=unknowns,
        )
        prior = specification.prior
        sampled = (name for name in prior.hyperparameters if name in unknowns)
        medians: Tree = {
            name: np.median(sample.resampled(unknowns[name]), (0, 1)) for name in sampled
        }
        medians = {name: x if np.ndim(x) else float(x) for name, x in medians.items()}
        prior = replace(prior, hyperparameters={**prior.hyperparameters, **medians})
        return Fit.of(replace(specification, prior=prior), sample), report.warnings

    def _narrative_notes(self) -> list[str]:
        if not any(c.narrative for c in self.target.constraints):
            return []
        if self.target.narrative_place is None:
            return ["Narrative restrictions truncate the posterior, with no narrative weights."]
        alone = " For signs and bounds of shocks alone they are constant."
        constant = "" if self.target.scheme.narrative else alone
        return [f"Draws have the narrative weights of Antolín-Díaz and Rubio-Ramírez.{constant}"]


def _report_time(execution: Execution, done: int, length: int) -> None:
    ran_out = f"max_time={execution.max_time:g} seconds ran out"
    if not done:
        raise SamplingError(
            f"{ran_out} before every chain had made its first draw. Allow more time."
        )
    warn(
        f"{ran_out} after {done:,} of {length:,} draws a chain. results.extend(draws) continues "
        "the chains.",
        ConvergenceWarning,
    )


def _check(fit: Fit, *checks: Check) -> None:
    """Run checks that warn. One that cannot be made is no reason to lose the draws."""
    for check in checks:
        try:
            check(fit)
        except Warning:  # the user's filter has made it an error
            raise
        except Exception as error:
            warn(
                f"The draws are complete, but a check of them failed with {error!r}. Save the "
                "results, and then read their summary().",
                SignSVARWarning,
            )


def _interruption(made: Fit | None) -> FitInterrupted:
    if made is None:
        return FitInterrupted("The fit was interrupted before its first draw.")
    return FitInterrupted(
        f"The fit was interrupted after {made.sample.shape[1]:,} draws a chain. {_KEPT}", made
    )


def _attach(error: Any, made: Fit) -> None:
    """Give an error the draws. It keeps its type, which may be the user's own."""
    vars(error)["results"] = made
    if hasattr(error, "add_note"):  # from Python 3.11
        error.add_note(f"The fit had made {made.sample.shape[1]:,} draws a chain. {_KEPT}")


def extend(
    fit: Fit,
    draws: int,
    functions: Functions | None,
    execution: Execution,
    present: Callable[[Fit], Results],
) -> Results:
    """Continue the chains behind `fit` for `draws` more draws each."""
    draws = whole_number("draws", draws, 1, MAX_DRAWS)
    with single_threaded_blas(), presenting_interruptions(present):
        return present(Job.behind(fit, functions).resume(fit.sample, draws, execution))


@contextmanager
def presenting_interruptions(present: Callable[[Fit], object]) -> Iterator[None]:
    """Give whatever interrupts a fit the user's results in place of the plain record."""
    try:
        yield
    except BaseException as error:
        if isinstance(made := vars(error).get("results"), Fit):
            vars(error)["results"] = present(made)
        raise
