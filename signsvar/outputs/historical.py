"""The historical decomposition."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from signsvar._checks import flag, warn
from signsvar._typing import Array
from signsvar.exceptions import InputError, SignSVARWarning
from signsvar.numerics.means import Means
from signsvar.numerics.var_recursion import lag_blocks, simulate
from signsvar.outputs.arguments import Levels, Names, date_span, unused_name
from signsvar.outputs.baseline import Baseline, add_baseline
from signsvar.outputs.decomposition import Decomposition
from signsvar.outputs.figure_contents import Others, read_bands
from signsvar.outputs.steps import MEMBER, TIME, Weigh
from signsvar.outputs.timed import Timed
from signsvar.plotting import Line, Panel
from signsvar.record import Fit
from signsvar.record.reader import Batch, observed, regressor_values, removed_dates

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
    _additive = True
    _remedy = "Choose fewer dates with start= and end=."
    _heavy_tails = (
        "Explosive draws are the usual cause. A shorter span, set by start= and end=, helps."
    )
    _headings = "Contributions of {}", "Contributions to {}"
    _quantity = "contributions of the shocks"

    def __init__(
        self, fit: Fit, start: Any = None, end: Any = None, split_exog: bool = False
    ) -> None:
        design, shocks = fit.design, fit.shock_names
        self._rows = date_span(design, start, end)
        self._removed = removed_dates(fit)[self._rows, None]
        split, exog = design.n_deterministic, design.exog_names
        # After the named shocks, a part is one of three words or some columns of the regressors.
        sources: list[tuple[Any, str | slice]] = []
        sources += [("unnamed", "unnamed")] * (len(shocks) < fit.neqs)
        sources += [("excluded", "excluded")] * bool(self._removed.any())
        self._named = len(shocks)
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
        parts, fit = list(range(len(self.parts))[groups]), self._fit
        footprint = len(parts) * (fit.k_ar + self._shape[1]) * fit.neqs + regressor_values(fit)
        return (self._contributions(batch, parts) for batch in self._batches(footprint))

    def _contributions(self, draws: Batch, parts: list[int]) -> Array:
        """Run the VAR on the inputs of each of these parts alone. They are in ascending order."""
        lags, rows = self._fit.k_ar, self._rows
        data = draws.data[..., rows.start : rows.stop + lags, :]
        paths = np.empty((len(draws), len(parts), *data.shape[-2:]))
        paths[:, :, :lags] = 0
        inputs = paths[:, :, lags:]
        count = sum(part < self._named for part in parts)
        if count:
            shocks, loadings = self._shock_inputs(draws, slice(parts[0], parts[0] + count))
            # BLAS with the other shocks' loadings set to zero beats NumPy's outer product.
            alone = np.eye(count)[:, :, None] * loadings[:, None]
            np.matmul(shocks[:, None], np.ascontiguousarray(alone), out=inputs[:, :count])
        for at, part in enumerate(parts[count:], count):
            source = self._sources[part - self._named]
            if isinstance(source, slice):
                inputs[:, at] = draws.x[..., rows, source] @ draws.params[:, source]
            elif source == "unnamed":
                shocks, loadings = self._shock_inputs(draws, slice(self._named, None))
                inputs[:, at] = shocks @ loadings
            elif source == "excluded":
                inputs[:, at] = self._removed * draws.errors(rows)
            else:
                paths[:, at, :lags], inputs[:, at] = data[..., :lags, :], 0
        return simulate(lag_blocks(draws.params, lags), paths)

    def _shock_inputs(self, draws: Batch, shocks: slice) -> tuple[Array, Array]:
        values = draws.scaled_shocks(shocks, self._rows)
        values[:, self._removed[:, 0]] = 0
        return values, draws.impact[..., shocks].swapaxes(1, 2)

    def _judge_means(self, spread: Array | None = None) -> Means:
        """Also warn if most draws explode, against which no robust mean helps."""
        means = super()._judge_means(spread)
        if not (spans := self._spans()).any():
            return means
        largest = np.abs(means.shown[: self._stacked]).max(axis=(0, 1))
        reach = (largest[spans > 0] / spans[spans > 0]).max()
        if _RUNAWAY < reach < np.inf:
            warn(
                "Explosive draws dominate this decomposition: its parts offset each other, and a "
                f"shock's reaches {reach:,.0f} times the range of the data. Choose fewer dates "
                "with start= and end=.",
                SignSVARWarning,
            )
        return means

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
