"""The historical decomposition."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from signsvar._typing import Array
from signsvar.plotting import Line
from signsvar.results.arguments import unused_name
from signsvar.results.decomposition import Decomposition
from signsvar.results.responses import lag_blocks, simulate
from signsvar.results.shocks import structural_shocks
from signsvar.sample import Draws

if TYPE_CHECKING:
    from signsvar.results.estimates import Estimates


class HistoricalDecomposition(Decomposition):
    """The data split into their sources, with the axes (date, variable, part).

    Made by `SignSVARResults.historical_decomposition`. In every draw the parts add up to the data.

    Attributes
    ----------
    names : list
        The variables.
    parts : list
        The named shocks, then those of ``"unnamed"`` (all other shocks), ``"initial"`` (the rows
        before the sample), ``"deterministic"`` (trend terms and seasonal dummies) and
        ``"exogenous"`` that the model has.
    """

    _order = 1, 2, 0
    _remedy = "Fit with fewer draws."
    _quantity = "Contributions of the shocks"

    def __init__(self, results: Estimates) -> None:
        design, shocks = results._design, results.shock_names
        present = {
            "unnamed": len(shocks) < results.neqs,
            "initial": design.lags,
            "deterministic": design.n_deterministic,
            "exogenous": design.exog_names,
        }
        self._named = len(shocks)
        self._sources = [source for source, is_there in present.items() if is_there]
        self.names = results.names
        self.parts = [*shocks, *(unused_name(source, shocks) for source in self._sources)]
        super().__init__(
            results,
            pd.Index(self.parts, name="part"),
            design.sample_index.rename("date"),
            pd.Index(self.names, name="variable"),
        )

    @property
    def index(self) -> pd.Index:
        """The dates."""
        return self._results._design.sample_index.copy()

    def _stream(self, groups: slice) -> Iterator[Array]:
        parts = range(len(self.parts))[groups]
        for batch in self._batches(len(parts) * self._results._design.data.size):
            yield self._contributions(batch, list(parts))

    def _mean(self) -> Array:
        """Take the unnamed shocks' mean as what is left of the data, which saves a recursion."""
        if self._average is None and "unnamed" in self._sources:
            design = self._results._design
            others = [part for part in range(len(self.parts)) if part != self._named]
            total = np.zeros((len(others), *design.y.shape))
            with np.errstate(over="ignore", invalid="ignore"):
                for batch in self._batches(len(others) * design.data.size):
                    for contributions in self._contributions(batch, others):
                        total += contributions
            means = self._require_finite(total) / self._count
            self._average = np.insert(means, self._named, design.y - means.sum(axis=0), axis=0)
        return super()._mean()

    def _contributions(self, draws: Draws, parts: list[int]) -> Array:
        """Run the VAR on the inputs of each of these parts alone. They are in ascending order."""
        design, named = self._results._design, self._named
        paths = np.empty((len(draws.params), len(parts), *design.data.shape))
        initial, inputs = paths[:, :, : design.lags], paths[:, :, design.lags :]
        initial[:] = 0
        count = sum(part < named for part in parts)
        if count:
            columns = slice(parts[0], parts[0] + count)
            shocks = structural_shocks(design, draws, columns)
            np.einsum("dtj,dij->djti", shocks, draws.impact[..., columns], out=inputs[:, :count])
        for at, part in enumerate(parts[count:], count):
            source = self._sources[part - named]
            inputs[:, at] = self._input(draws, source)
            if source == "initial":
                initial[:, at] = design.data[: design.lags]
        return simulate(lag_blocks(draws.params, design.lags), paths)

    def _input(self, draws: Draws, source: str) -> Array | float:
        design = self._results._design
        if source == "initial":
            return 0.0
        if source == "unnamed":
            unnamed = slice(self._named, None)
            impact = draws.impact[..., unnamed]
            return structural_shocks(design, draws, unnamed) @ impact.swapaxes(1, 2)
        split = design.n_deterministic
        terms = slice(split) if source == "deterministic" else slice(split, design.n_fixed)
        return design.x[:, terms] @ draws.params[:, terms]

    def _stacked(self, variable: Hashable) -> tuple[pd.DataFrame, Line]:
        # In levels the other parts would dwarf the shocks.
        means = self.table(variable).iloc[:, : self._named + ("unnamed" in self._sources)]
        total = means.sum(axis=1).to_numpy()
        return means, Line("data less the path without shocks", means.index, total)
