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
from signsvar.results.leaps import Leaps
from signsvar.results.responses import lag_blocks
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
        for batch in self._batches(self._footprint(len(parts))):
            yield self._contributions(batch, list(parts))

    def _mean(self) -> Array:
        """Take the unnamed shocks' mean as what is left of the data, which saves a recursion."""
        if self._average is None and "unnamed" in self._sources:
            design = self._results._design
            others = [part for part in range(len(self.parts)) if part != self._named]
            total = np.zeros((len(others), *design.y.shape))
            with np.errstate(over="ignore", invalid="ignore"):
                for batch in self._batches(self._footprint(len(others))):
                    for contributions in self._contributions(batch, others):
                        total += contributions
            means = self._require_finite(total) / self._count
            self._average = np.insert(means, self._named, design.y - means.sum(axis=0), axis=0)
        return super()._mean()

    def _footprint(self, parts: int) -> int:
        """Return the number of values that one draw's paths and companion matrix take."""
        design = self._results._design
        return parts * design.data.size + (design.lags * len(design.names)) ** 2

    def _contributions(self, draws: Draws, parts: list[int]) -> Array:
        """Run the VAR on the inputs of each of these parts alone. They are in ascending order."""
        design, named = self._results._design, self._named
        leaps = Leaps(lag_blocks(draws.params, design.lags))
        paths = leaps.allocate(len(parts), len(design.y))
        count = sum(part < named for part in parts)
        if count:
            columns = slice(parts[0], parts[0] + count)
            shocks = structural_shocks(design, draws, columns).swapaxes(1, 2)
            loadings = draws.impact[..., columns].swapaxes(1, 2)
            leaps.feed(paths[:, :count], shocks[..., None], loadings[:, :, None])
        for at, part in enumerate(parts[count:], count):
            source = self._sources[part - named]
            if source == "initial":
                paths[:, at] = 0
                paths[:, at, : design.lags] = design.data[: design.lags]
            else:
                series, loadings = self._inputs(draws, source)
                leaps.feed(paths[:, at : at + 1], series[:, None], loadings[:, None])
        return leaps.run(paths, len(design.y))

    def _inputs(self, draws: Draws, source: str) -> tuple[Array, Array]:
        """Return the series (draw, date, q) that drive a part, and their loadings (draw, q, n)."""
        design = self._results._design
        if source == "unnamed":
            unnamed = slice(self._named, None)
            loadings = draws.impact[..., unnamed].swapaxes(1, 2)
            return structural_shocks(design, draws, unnamed), loadings
        split = design.n_deterministic
        terms = slice(split) if source == "deterministic" else slice(split, design.n_fixed)
        return design.x[None, :, terms], draws.params[:, terms]

    def _stacked(self, variable: Hashable) -> tuple[pd.DataFrame, Line]:
        # In levels the other parts would dwarf the shocks.
        means = self.table(variable).iloc[:, : self._named + ("unnamed" in self._sources)]
        total = means.sum(axis=1).to_numpy()
        return means, Line("data less the path without shocks", means.index, total)
