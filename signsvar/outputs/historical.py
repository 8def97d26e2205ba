"""The historical decomposition."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from signsvar._checks import warn
from signsvar._typing import Array
from signsvar.exceptions import InputError, SignSVARWarning
from signsvar.numerics.var_recursion import lag_blocks, simulate
from signsvar.outputs.arguments import unused_name
from signsvar.outputs.decomposition import Decomposition
from signsvar.outputs.output import add_draws
from signsvar.outputs.shocks import structural_shocks
from signsvar.plotting import Line
from signsvar.record import Fit
from signsvar.record.sample import Draws

# A mean contribution of a shock that is this many times the range of the data is an artefact.
_RUNAWAY = 2


class HistoricalDecomposition(Decomposition):
    """The data split into their sources, with the axes (date, variable, part).

    Made by `SignSVARResults.historical_decomposition`. In every draw the parts add up to the data.

    Attributes
    ----------
    names : list
        The variables.
    parts : list
        The named shocks, then those of ``"unnamed"`` (all other shocks), ``"initial"`` (the data
        before the first date), ``"deterministic"`` (trend terms and seasonal dummies) and
        ``"exogenous"`` that the model has.
    """

    _order = 1, 2, 0
    _remedy = "Choose fewer dates with start= and end=."
    _headings = "Contributions of {}", "Contributions to {}"
    _quantity = "contributions of the shocks"

    def __init__(self, fit: Fit, start: Any = None, end: Any = None) -> None:
        design, shocks = fit.design, fit.shock_names
        first = 0 if start is None else design.locate(start)
        last = fit.nobs - 1 if end is None else design.locate(end)
        if last < first:
            raise InputError(f"end, {end!r}, comes before start, {start!r}. Swap them.")
        self._rows = slice(first, last + 1)
        self._x, self._y = design.x[self._rows], design.y[self._rows]
        self._initial = design.data[first : first + design.lags]
        present = {
            "unnamed": len(shocks) < fit.neqs,
            "initial": design.lags,
            "deterministic": design.n_deterministic,
            "exogenous": design.exog_names,
        }
        self._sources = [source for source, is_there in present.items() if is_there]
        self._named = len(shocks)
        self._stacked = self._named + ("unnamed" in self._sources)
        self.names = fit.names
        self.parts = [*shocks, *(unused_name(source, shocks) for source in self._sources)]
        super().__init__(
            fit,
            pd.Index(self.parts, name="part"),
            design.sample_index[self._rows].rename("date"),
            pd.Index(self.names, name="variable"),
        )

    @property
    def index(self) -> pd.Index:
        """The dates."""
        return self._fit.design.sample_index[self._rows].copy()

    def _stream(self, groups: slice) -> Iterator[Array]:
        return self._stream_parts(list(range(len(self.parts))[groups]))

    def _stream_parts(self, parts: list[int]) -> Iterator[Array]:
        footprint = len(parts) * (self._initial.size + self._y.size)
        return (self._contributions(batch, parts) for batch in self._batches(footprint))

    def _contributions(self, draws: Draws, parts: list[int]) -> Array:
        """Run the VAR on the inputs of each of these parts alone. They are in ascending order."""
        (lags, n), dates = self._initial.shape, len(self._y)
        paths = np.empty((len(draws.params), len(parts), lags + dates, n))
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
            if source == "initial":
                paths[:, at, :lags], inputs[:, at] = self._initial, 0
            else:
                inputs[:, at] = self._inputs(draws, source)
        return simulate(lag_blocks(draws.params, lags), paths)

    def _inputs(self, draws: Draws, source: str) -> Array:
        """Return what drives a part, shaped (draw, date, variable)."""
        if source == "unnamed":
            shocks, loadings = self._shock_inputs(draws, slice(self._named, None))
            return shocks @ loadings
        design = self._fit.design
        split = design.n_deterministic
        terms = slice(split) if source == "deterministic" else slice(split, design.n_fixed)
        return self._x[:, terms] @ draws.params[:, terms]

    def _shock_inputs(self, draws: Draws, shocks: slice) -> tuple[Array, Array]:
        loadings = draws.impact[..., shocks].swapaxes(1, 2)
        return structural_shocks(self._x, self._y, draws, shocks), loadings

    def _mean(self) -> Array:
        if self._means_mislead():
            warn(
                "Explosive draws dominate the means of this decomposition: a shock's part reaches "
                f"{self._reach():,.0f} times the range of the data. Read the medians, choose "
                "fewer dates with start= and end=, or fit with the restriction stable().",
                SignSVARWarning,
            )
        return self._plain_mean()

    def _plain_mean(self) -> Array:
        """Take the unnamed shocks' mean as what is left of the data, which saves a recursion."""
        if self._average is None and "unnamed" in self._sources:
            others = [part for part in range(len(self.parts)) if part != self._named]
            with np.errstate(over="ignore", invalid="ignore"):
                batches = self._stream_parts(others)
                total = next(batches).sum(axis=0)
                for batch in batches:
                    add_draws(total, batch)
            means = self._require_finite(total) / self._count
            self._average = np.insert(means, self._named, self._y - means.sum(axis=0), axis=0)
        return super()._mean()

    def _reach(self) -> float:
        largest = np.abs(self._plain_mean()[: self._stacked]).max(axis=(0, 1))
        return float((largest / np.ptp(self._fit.design.data, axis=0)).max())

    def _means_mislead(self) -> bool:
        return self._fit.k_ar > 0 and self._reach() > _RUNAWAY

    def _total(self, stack: pd.DataFrame) -> list[Line]:
        return [
            Line("data less the path without shocks", stack.index, stack.sum(axis=1).to_numpy())
        ]
