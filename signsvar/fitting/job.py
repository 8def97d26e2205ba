"""From a checked model to results: running a sampler, and continuing it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np
from tqdm.auto import tqdm

from signsvar._checks import (
    MAX_DRAWS,
    generator,
    position,
    positive_number,
    require_memory,
    warn,
    whole_number,
)
from signsvar._typing import Array, Tree
from signsvar.data.design import Design
from signsvar.data.information import Information
from signsvar.diagnostics.convergence_warning import check_convergence
from signsvar.diagnostics.outlying_dates import check_outliers
from signsvar.exceptions import ConvergenceWarning, FitInterrupted, InputError, SamplingError
from signsvar.fitting.preparation import check_moving, on_counted_dates
from signsvar.posterior.latent import MovingModel
from signsvar.posterior.restricted.linear_table import Data
from signsvar.posterior.restricted.narrative_weights import DRAWS
from signsvar.posterior.target import Batch, Target
from signsvar.priors.posterior import FittedPrior
from signsvar.record import Fit, mapped
from signsvar.record.sample import SCALES, Draws, Sample
from signsvar.restrictions import Restrictions
from signsvar.restrictions.constraints import Contribution, Custom, DatedShock
from signsvar.samplers import METHODS
from signsvar.samplers.methods.base import Sampler, total
from signsvar.samplers.running.rounds import Run
from signsvar.samplers.running.workers import OutOfTime, Watch, Workers, single_threaded_blas
from signsvar.volatility.base import FittedVolatility
from signsvar.volatility.fixed import FixedScales

Results = TypeVar("Results")
Functions = Mapping[str, Callable[[Any], Any]]

#: With progress="auto", the bar appears after this many seconds.
QUIET_SECONDS = 3
#: Below this, the Python around each step of a sampled unknown outweighs its arithmetic.
FEW_COEFFICIENTS = 1000
PRIOR_ONLY_NOTE = (
    "These are draws from the prior under the restrictions. The data served only to set its scales "
    "and its optimised hyperparameters."
)


@dataclass(frozen=True)
class Execution:
    """How to run the chains. Only `max_time` has a bearing on the draws."""

    n_jobs: int | None = None
    progress: bool | str = "auto"
    max_time: float | None = None
    store: Any = None

    def __post_init__(self) -> None:
        if self.n_jobs is not None and whole_number("n_jobs", self.n_jobs, -1000) == 0:
            raise InputError("n_jobs is 0. Use a positive number, or -1 for all cores.")
        position("progress", self.progress, ["auto", True, False])
        if self.max_time is not None:
            positive_number("max_time", self.max_time)
        if self.store is not None:
            mapped.check_place(self.store)

    def workers(self, target: Target, jobs: int) -> Workers:
        return Workers(self.n_jobs, 1 if _mostly_python(target) else jobs, Watch(self.max_time))

    def bar(self, draws: int) -> tqdm:
        delay = QUIET_SECONDS if self.progress == "auto" else 0
        return tqdm(total=draws, unit=" draws", delay=delay, disable=not self.progress, leave=False)


def _mostly_python(target: Target) -> bool:
    """Whether threads would only queue for the interpreter, which is slower than one thread."""
    if any(isinstance(constraint, Custom) for constraint in target.constraints):
        return True  # nor need the user's function be safe in threads
    if not target.moving or target.moving.volatility.has_latent:
        return False
    return target.m * target.n < FEW_COEFFICIENTS


def choose_sampler(method: str, options: Tree, general: list[str]) -> Sampler:
    """Build a method from its options to `fit`. `general` names those that all methods take."""
    position("method", method, list(METHODS))
    owners = {field.name: name for name, kind in METHODS.items() for field in fields(kind)}
    for option in options:
        if option in ("seed", "random_state"):
            raise InputError(f"Unknown option {option!r}. Use rng={options[option]!r}.")
        position("option", option, list(dict.fromkeys([*general, *owners])))
        if owners[option] != method:
            raise InputError(
                f"{option}={options[option]!r} has no meaning for method={method!r}. "
                f"Leave it out, or use method={owners[option]!r}."
            )
    plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in options.items()}
    return METHODS[method](**plain)


def seeds(rng: Any, count: int) -> list[Tree]:
    """Return the starting positions of independent chains."""
    entropy = generator(rng).integers(2**32, size=4)
    children = np.random.SeedSequence(entropy.tolist()).spawn(count)
    return [{"rng": np.random.PCG64(child).state} for child in children]


class Job:
    """One call of `fit` or `extend`."""

    def __init__(
        self,
        design: Design,
        restrictions: Restrictions,
        prior: FittedPrior,
        sampler: Sampler,
        narrative_weights: bool,
        *,
        prior_only: bool = False,
        whole_coefs: bool = False,
        zero_weights: bool = False,
        volatility: FittedVolatility | None = None,
        narrative_place: str | None = None,
    ) -> None:
        self._volatility, self._prior_only = volatility, prior_only
        nobs = len(design.y)
        weighting = volatility or FixedScales(np.full(nobs, np.inf if prior_only else 1.0))
        model = MovingModel(design, prior, weighting)
        moving = model if model.moves else None
        scales = volatility.first_scales() if volatility else np.ones(nobs)
        if moving:
            check_moving(moving, sampler)
        self._parts = (design, restrictions, prior if moving else replace(prior, rows=None))
        self.sampler = sampler
        self.target = Target(
            Data(design.x, design.y, design.lags),
            prior.posterior,
            on_counted_dates(restrictions._constraints(design), Information(design, scales)),
            len(restrictions.shocks),
            (narrative_place or sampler.narrative_place) if narrative_weights else None,
            sampler.whole_coefs or whole_coefs,
            scales=scales,
            moving=moving,
            zero_weights=zero_weights,
            foreign=design.foreign,
        )
        scheme = self.target.scheme
        factors = scheme.any_factor or (scheme.zeros is not None and not scheme.zeros.nested)
        self._weighted = (
            sampler.weighted or bool(scheme.narrative) or (factors and not sampler.takes_factors)
        )

    @classmethod
    def behind(cls, fit: Fit, functions: Functions | None, *, whole_coefs: bool = False) -> "Job":
        """Rebuild the job that made `fit`. With `whole_coefs`, its chains hold all of B."""
        checkpoint = fit.sample.checkpoint
        return cls(
            fit.design,
            fit.restrictions._with_functions({} if functions is None else functions),
            fit.prior,
            METHODS[checkpoint["method"]](**checkpoint["options"]),
            checkpoint["narrative_weights"],
            prior_only=checkpoint.get("prior_only", False),
            whole_coefs=whole_coefs,
            zero_weights=checkpoint.get("zero_weights", False),
            volatility=fit.volatility,
            narrative_place=checkpoint.get("narrative_place", DRAWS),
        )

    def begin(self, draws: int, chains: int, rng: Any, execution: Execution) -> Fit:
        out = self._allocate(chains, draws, execution.store)
        first, *positions = seeds(rng, chains + 1)
        bits = np.random.PCG64()
        bits.state = first["rng"]
        offsets = np.random.Generator(bits).random(chains)
        fit = self._run(Run(self.target, out, 0, positions), None, offsets, execution)
        check_outliers(fit)
        return fit

    def resume(self, sample: Sample, draws: int, execution: Execution) -> Fit:
        chains, done = sample.draws.impact.shape[:2]
        store = execution.store or mapped.place_of(sample.draws.impact)
        out = self._allocate(chains, done + draws, store)
        for array, earlier in zip(out[:3], sample.draws, strict=True):
            mapped.fill(array, [earlier])
        out.weights[:, :done] = 1 if sample.weights is None else sample.weights
        if self.target.moving:
            out.unknowns[:, :done] = self.target.moving.pack(sample.unknowns)
        run = Run(self.target, out, done, sample.checkpoint["chains"])
        return self._run(run, sample.checkpoint["tuning"], sample.offsets, execution)

    def _allocate(self, chains: int, draws: int, store: Any) -> Batch:
        m, n = self.target.m, self.target.n
        whole_number("chains × draws", chains * draws, 1, MAX_DRAWS)
        width = self.target.moving.width if self.target.moving else 0
        if store is not None:
            return Batch(**mapped.allocate(store, Batch.shapes(m, n, chains, draws, width=width)))
        require_memory(
            8.0 * chains * draws * (n * (m + 2 * n) + 2 * width) * (2 if self._weighted else 1),
            f"Storing {chains} chains of {draws:,} draws",
            "Use fewer draws, and a larger thin if they are correlated, or keep them in a file "
            "with store=.",
        )
        return self.target.batch(chains, draws)

    def _run(self, run: Run, tuning: Tree | None, offsets: Array, execution: Execution) -> Fit:
        chains, length = run.out.weights.shape
        workers = execution.workers(self.target, chains)
        try:
            with execution.bar(chains * (length - run.progress.done)) as bar:
                if self.target.moving:
                    _ = self.target.approximation  # once, before the chains would each want it
                if tuning is None:
                    positions = run.progress.positions
                    tuning, run.progress.positions = self.sampler.prepare(
                        self.target, positions, workers
                    )
                bar.unpause()  # the warm-up says nothing of the time that remains
                run.finish(self.sampler, tuning, workers, bar)
        except KeyboardInterrupt:
            raise self._interruption(run, tuning, offsets) from None
        except OutOfTime:
            if not run.progress.done:
                raise SamplingError(
                    f"max_time={execution.max_time:g} seconds ran out before every chain had made "
                    "its first draw. Allow more time."
                ) from None
            warn(
                f"max_time={execution.max_time:g} seconds ran out after {run.progress.done:,} of "
                f"{length:,} draws a chain. results.extend(draws) continues the chains.",
                ConvergenceWarning,
            )
        assert tuning is not None
        fit, cautions = self._record(run, tuning, offsets)
        try:
            for caution in cautions:
                warn(caution, ConvergenceWarning)
            check_convergence(fit, workers.n_jobs)
        except KeyboardInterrupt:
            raise self._interruption(run, tuning, offsets) from None
        return fit

    def _interruption(self, run: Run, tuning: Tree | None, offsets: Array) -> FitInterrupted:
        if tuning is None or not run.progress.done:
            return FitInterrupted("The fit was interrupted before its first draw.")
        return FitInterrupted(
            f"The fit was interrupted after {run.progress.done:,} draws a chain. They are in this "
            "exception's `results`: sys.last_value.results in an interactive session.",
            self._record(run, tuning, offsets)[0],
        )

    def _record(self, run: Run, tuning: Tree, offsets: Array) -> tuple[Fit, list[str]]:
        """Return the fit so far, and what to warn of."""
        positions = run.progress.positions
        *draws, weights, packed = (_first_draws(array, run.progress.done) for array in run.out)
        unknowns = self._unknowns(packed)
        method = next(name for name, kind in METHODS.items() if kind is type(self.sampler))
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
                "method": method,
                **report.info,
                **({"prior_only": True} if self._prior_only else {}),
            },
            notes=[PRIOR_ONLY_NOTE] * self._prior_only + report.notes + self._narrative_notes(),
            probability=report.probability,
            checkpoint={
                "method": method,
                "options": asdict(self.sampler),
                "narrative_weights": self.target.narrative_place is not None,
                "narrative_place": self.target.narrative_place,
                "zero_weights": self.target.zero_weights,
                "tuning": tuning,
                "chains": positions,
                "prior_only": self._prior_only,
            },
            unknowns=unknowns,
        )
        design, restrictions, prior = self._parts
        sampled = (name for name in prior.hyperparameters if name in unknowns)
        medians: Tree = {
            name: np.median(sample.resampled(unknowns[name]), (0, 1)) for name in sampled
        }
        medians = {name: x if np.ndim(x) else float(x) for name, x in medians.items()}
        prior = replace(prior, hyperparameters={**prior.hyperparameters, **medians})
        return Fit(design, restrictions, prior, sample, self._volatility), report.warnings

    def _unknowns(self, packed: Array) -> dict[str, Array]:
        parts = self.target.moving.unpack(packed) if self.target.moving else {}
        unknowns = {name: np.array(part, order="C") for name, part in parts.items()}
        if self._volatility and SCALES not in unknowns:
            known = self.target.scales
            unknowns[SCALES] = np.broadcast_to(known, packed.shape[:2] + known.shape)
        return unknowns

    def _narrative_notes(self) -> list[str]:
        if not any(isinstance(c, DatedShock | Contribution) for c in self.target.constraints):
            return []
        if self.target.narrative_place is None:
            return ["Narrative restrictions truncate the posterior, with no narrative weights."]
        alone = " For signs and bounds of shocks alone they are constant."
        constant = "" if self.target.scheme.narrative else alone
        return [f"Draws have the narrative weights of Antolín-Díaz and Rubio-Ramírez.{constant}"]


def _first_draws(array: Array, count: int) -> Array:
    part = array[:, :count]
    return np.ascontiguousarray(part) if mapped.place_of(array) is None else part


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
    """Give an interruption the user's results in place of the plain record."""
    try:
        yield
    except FitInterrupted as interruption:
        if interruption.results is not None:
            interruption.results = present(interruption.results)
        raise
