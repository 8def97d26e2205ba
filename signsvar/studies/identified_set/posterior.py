"""Bounds on the responses, for each of many draws from the unrestricted posterior."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from signsvar._checks import require_memory, warn
from signsvar._typing import Array
from signsvar.exceptions import InputError, SamplingError, SignSVARWarning
from signsvar.fitting.combinations import IDENTIFIED_SET, Request, refuse_conflicts
from signsvar.fitting.execution import Execution, seeds
from signsvar.fitting.job import Functions, Job
from signsvar.numerics.threads import single_threaded_blas
from signsvar.outputs.response_series import Series
from signsvar.posterior.chain import Chain
from signsvar.record import Fit
from signsvar.restrictions.constraints import Constraint, Role, Stability, optima_in
from signsvar.studies.identified_set.linear_forms import LinearRestrictions, ReducedForm
from signsvar.studies.identified_set.search import Search

#: The search ends once this many reduced forms have been tried for each one kept, and one more.
PATIENCE = 2_000


class Cells(NamedTuple):
    """Which responses to bound."""

    periods: int
    series: Series
    shocks: Sequence[int]


class Bounds(NamedTuple):
    """`limits` is shaped (side, draw, horizon, response, shock), and `exact` like one draw's.

    Of the reduced forms `tried`, the `doubtful` were dropped without proof that they admit nothing.
    """

    limits: Array
    exact: np.ndarray
    tried: int
    doubtful: int


def draw_bounds(
    fit: Fit, cells: Cells, draws: int, rng: Any, functions: Functions | None, execution: Execution
) -> Bounds:
    """Bound the responses at `draws` reduced forms that admit a rotation."""
    refuse_conflicts(Request(fit.design, fit.volatility, [IDENTIFIED_SET.name], fitted=fit.prior))
    source = ReducedForms(fit, cells.periods, rng, functions)
    shape = cells.periods + 1, cells.series.plain.shape[1], len(cells.shocks)
    require_memory(
        16.0 * shape[0] * shape[1] * (3 * draws * shape[2] + fit.neqs**2),
        "These bounds",
        "Ask for fewer periods or draws, or choose with impulse= and response=.",
    )
    limits, exact = np.empty((2, draws, *shape)), np.ones(shape, dtype=bool)
    with single_threaded_blas(), execution.bar(draws) as bar:
        kept = 0
        while kept < draws and source.tried < PATIENCE * (kept + 1):
            if (found := source.draw()) is not None:
                limits[:, kept], certain = bound_responses(*found, cells)
                source.chain.constraints.raise_pending()
                exact &= certain
                kept += 1
            bar.update(found is not None)
    summary = f"{kept:,} of {source.tried:,} unrestricted reduced forms admitted a rotation"
    if not kept:
        raise SamplingError(
            f"{summary}, so the data all but reject the restrictions. See which of them bind in "
            "results.restriction_report(), and loosen those."
        )
    if kept < draws:
        warn(f"Only {summary}, so the bounds rest on few draws.", SignSVARWarning)
    return Bounds(limits[:, :kept], exact, source.tried, source.doubtful)


def _refuse_factors(constraints: Sequence[Constraint]) -> None:
    for constraint in constraints:
        if constraint.role is Role.FACTOR:
            what, instead = constraint.stand_in
            raise InputError(
                f"There is no identified set under '{constraint.label}'. {what} makes some "
                "rotations more likely than others and rules none out, so bounds would ignore "
                f"it. Fit with {instead} in its place."
            )


class ReducedForms:
    """Draws from the posterior without restrictions, which favours no reduced form for its set."""

    def __init__(
        self, fit: Fit, periods: int, rng: Any, functions: Functions | None = None
    ) -> None:
        stated, named = fit.constraints, len(fit.shock_names)
        _refuse_factors(stated)
        target = Job.behind(fit, functions, whole_coefs=True).target
        constraints = list(map(target.order.constraint, stated))
        target.restrict(target.scheme.nonlinear)
        self.chain = Chain(target, seeds(rng, 1)[0])
        self._stability = np.array([isinstance(one, Stability) for one in target.constraints], bool)
        kernels = zip(self.chain.constraints.nonlinear, self._stability, strict=True)
        self._curved = [kernel for kernel, stability in kernels if not stability]
        self._columns = fit.neqs if any(one.involves_free for one in self._curved) else named
        self._linear = LinearRestrictions(constraints, target.order.foreign, named, self._columns)
        self._periods = max(periods, self._linear.last_horizon)
        self._picked = optima_in(constraints)
        self.tried = self.doubtful = 0

    def draw(self) -> tuple[ReducedForm, Search] | None:
        """Draw one reduced form, and return it if it admits a rotation."""
        chain = self.chain
        chain.draw_reduced_form()
        self.tried += 1
        if self._stability.any() and not (chain.constraints.margins()[self._stability] > 0).all():
            return None
        form = ReducedForm(chain.state, self._periods, chain.target.order)
        if self._picked:
            chain.constraints.draw_rotation()
        picked = {shock: chain.state.arrays[2][shock] for shock in self._picked}
        search = Search(chain.state, self._linear.walls(form, picked), self._curved, self._columns)
        if search.certainly_empty():
            return None
        found = search.find()
        chain.constraints.raise_pending()
        self.doubtful += not found
        return (form, search) if found else None


def bound_responses(form: ReducedForm, search: Search, cells: Cells) -> tuple[Array, np.ndarray]:
    """Return one draw's limits, and where both are certain."""
    paths = np.moveaxis(form.order.columns(form.responses[: cells.periods + 1]), -1, 0)
    forms = np.moveaxis(cells.series.of(paths), 0, -1)
    both = np.stack([-forms, forms])
    rows = both.reshape(-1, both.shape[-1])
    maxima = [search.maxima(shock, rows)[:2] for shock in cells.shocks]
    limits, certain = (
        np.stack(arrays, axis=-1).reshape(*both.shape[:-1], -1)
        for arrays in zip(*maxima, strict=True)
    )
    # Where a response is point identified, rounding must not leave the limits crossed.
    limits[0] = np.minimum(0 - limits[0], limits[1])
    return limits, certain[0] & certain[1]
