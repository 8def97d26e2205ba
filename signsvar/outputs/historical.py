"""The historical decomposition."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from signsvar._checks import flag, warn
from signsvar._typing import Array
from signsvar.data.dates import show
from signsvar.exceptions import InputError, SignSVARWarning
from signsvar.numerics.means import Means
from signsvar.outputs.arguments import Levels, Names, date_span, unused_name
from signsvar.outputs.baseline import Baseline, add_baseline
from signsvar.outputs.decomposition import Decomposition
from signsvar.outputs.figure_contents import Others, read_bands
from signsvar.outputs.historical_parts import Parts, cheaper_by_variable
from signsvar.outputs.steps import GROUP, MEMBER, TIME, Weigh, take
from signsvar.outputs.timed import Timed
from signsvar.plotting import Line, Panel
from signsvar.record import Fit
from signsvar.record.reader import ALL, observed, regressor_values, removed_dates

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A shock's typical part that is this many times the range of the data is an artefact.
_RUNAWAY = 5


class HistoricalDecomposition(Decomposition, Timed):
    """The data split into their sources, with the axes (date, variable, part).

    Made by `SignSVARResults.historical_decomposition`. In every draw the parts add up to the data,
    with that draw's own values in any gaps.

    Attributes
    ----------
    names : list
        The variables.
    parts : list
        The named shocks, then those of ``"unnamed"`` (all other shocks), ``"excluded"`` (the
        errors at dates whose equations are removed), ``"initial"`` (the data before the first
        date), ``"deterministic"`` (trend terms and seasonal dummies) and ``"exogenous"`` (or each
        exogenous variable) that the model has.
    """

    _order = 1, 2, 0
    _additive = _separable = True
    _remedy = "Choose fewer dates with start= and end=."
    _heavy_tails = (
        "Explosive draws are the usual cause. A shorter span, set by start= and end=, helps."
    )
    _headings = "Contributions of {}", "Contributions to {}"
    _quantity = "contributions of the shocks"

    def __init__(
        self, fit: Fit, start: Any = None, end: Any = None, split_exog: bool = False
    ) -> None:
        design, shocks = fit.design, fit.named_shocks()
        self._rows = date_span(design, start, end)
        split, exog = design.n_deterministic, design.exog_names
        # After the named shocks, a part is one of three words or some columns of the regressors.
        sources: list[tuple[Any, str | slice]] = []
        sources += [("unnamed", "unnamed")] * (len(shocks) < fit.neqs)
        sources += [("excluded", "excluded")] * bool(removed_dates(fit)[self._rows].any())
        stacked = len(shocks) + len(sources)
        sources += [("initial", "initial")] * (design.lags > 0)
        sources += [("deterministic", slice(split))] * (split > 0)
        if flag("split_exog", split_exog):
            sources += [(name, slice(at, at + 1)) for at, name in enumerate(exog, split)]
        elif exog:
            sources.append(("exogenous", slice(split, design.n_fixed)))
        self._sources = [source for _, source in sources]
        self.names, self.parts = fit.names, list(shocks)
        for label, _ in sources:
            self.parts.append(unused_name(label, self.parts))
        super().__init__(
            fit,
            pd.Index(self.parts, name="part"),
            design.sample_index[self._rows].rename("date"),
            pd.Index(self.names, name="variable"),
        )
        self._timeline = design.sample_index[self._rows]
        self._mark_shocks(stacked)

    def baseline(self) -> Baseline:
        """Return the path without shocks: the sum of all parts that are not shocks."""
        return Baseline(self)

    def plot(
        self,
        impulse: Names = None,
        response: Names = None,
        *,
        stack: str = "auto",
        baseline: bool = False,
        bands: Levels | None = None,
        simultaneous: bool = False,
        compare: Others = None,
        labels: Sequence[str] | None = None,
        ax: Any = None,
        figsize: tuple[float, float] | None = None,
    ) -> Figure:
        """Stack the shocks' parts, or with `bands` give each its own panel.

        Parameters
        ----------
        baseline : bool
            Stack them around the path without shocks, and draw the data on top. The baseline has
            a 68% band, or that of `bands` and `simultaneous`.
        impulse, response, stack, bands, simultaneous, compare, labels, ax, figsize
            As in `VarianceDecomposition.plot`.

        Returns
        -------
        matplotlib.figure.Figure
        """
        if not flag("baseline", baseline):
            options: dict[str, Any] = {"compare": compare, "labels": labels, "figsize": figsize}
            options |= {"stack": stack, "bands": bands, "simultaneous": simultaneous, "ax": ax}
            return super().plot(impulse, response, **options)
        if compare is not None or labels is not None:
            raise InputError(
                "A stacked figure shows one fit. Leave out compare and labels, or compare the "
                "fits' baseline()."
            )
        complete = partial(
            add_baseline, bands=read_bands(0.68 if bands is None else bands), whole=simultaneous
        )
        return self._stacks(impulse, response, stack, ax, figsize, complete)

    def _stream(self, groups: slice) -> Iterator[Array]:
        return self._stream_part(*self._plan(groups, ALL)[0])

    def _stream_part(
        self, groups: np.ndarray, times: np.ndarray, members: np.ndarray
    ) -> Iterator[Array]:
        fit, rows, dates = self._fit, self._rows, self._shape[TIME]
        few = cheaper_by_variable(fit, dates, len(groups), len(members))
        paths = (1 + len(self.parts) / fit.neqs) * 2 * len(members) if few else len(groups)
        footprint = paths * (fit.k_ar + dates) * fit.neqs + regressor_values(fit)
        for batch in self._batches(footprint):
            parts = Parts(fit, batch, rows, self._sources)
            if few:
                yield take(parts.by_variable(groups, members), times, TIME)
            else:
                yield take(take(parts.by_part(groups), times, TIME), members, MEMBER)

    def _judge_means(self, spread: Array | None = None) -> Means:
        """Also warn if most draws explode, against which no robust mean helps."""
        means = super()._judge_means(spread)
        if not (spans := self._spans()).any():
            return means
        root = self._underived()
        others = (np.arange(len(root.parts)) >= root._stacked).astype(float)
        shocks = self._carry(others[:, None, None], [GROUP]).ravel() == 0
        largest = np.abs(means.shown[shocks]).max(axis=(0, 1), initial=0)
        reach = (largest[spans > 0] / spans[spans > 0]).max()
        if _RUNAWAY < reach < np.inf:
            warn(
                "Explosive draws dominate this decomposition: its parts offset each other, and a "
                f"shock's reaches {reach:,.0f} times the range of the data. Choose fewer dates "
                "with start= and end=.",
                SignSVARWarning,
            )
        return means

    def _remarks(self) -> list[str]:
        first = show(self._fit.design.sample_index[self._rows.start])
        return [f"The parts add up to the data. Shocks count from {first} on."]

    def _spans(self) -> Array:
        """Return a bound on the range of each variable's data, in the units that it has now."""
        spans = np.ptp(self._fit.design.data, axis=0)
        for step in self._steps:
            if isinstance(step, Weigh) and step.axis == TIME:
                spans = spans * abs(step.weights).sum(axis=1).max()
            elif step.axis == MEMBER:
                spans = np.abs(step.whole(np.diag(spans)[:, None])[:, 0]).sum(axis=0)
        return spans

    def _observed(self) -> Array:
        return observed(self._fit.design)[self._fit.k_ar :][self._rows]

    @staticmethod
    def _add_total(output: Any, panels: list[Panel], stack: str) -> None:
        for panel in panels if stack != "median" else ():
            total = panel.stack.sum(axis=1).to_numpy()
            panel.lines.append(Line("data less the path without shocks", panel.stack.index, total))
