"""The path without shocks, and the chart that stacks the shocks' parts around it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from signsvar._typing import Array
from signsvar.outputs.dated import DatedOutput
from signsvar.outputs.figure_contents import data_lines
from signsvar.outputs.passes import progress_bar
from signsvar.outputs.steps import GROUP, MEMBER, TIME, take, weigh
from signsvar.plotting import Curve, Panel
from signsvar.record.reader import ALL

if TYPE_CHECKING:
    from signsvar.outputs.historical import HistoricalDecomposition


class Baseline(DatedOutput):
    """The path of the variables without any shocks, with the axes (date, variable).

    Made by `HistoricalDecomposition.baseline`. Its summaries are DataFrames.

    Attributes
    ----------
    names : list
        The variables.
    """

    def __init__(self, history: HistoricalDecomposition) -> None:
        self.names = list(history.names)
        self._remedy, self._heavy_tails = history._remedy, history._heavy_tails
        super().__init__(history._fit, history.index, history._axes[MEMBER])
        rest = np.arange(len(history.parts)) >= history._stacked
        self._sum = history._derive(weigh(GROUP, [""], rest[None].astype(float)))
        self._source = history._source

    def _stream(self, groups: slice) -> Iterator[Array]:
        return self._stream_part(*self._plan(groups, ALL)[0])

    def _stream_part(
        self, groups: np.ndarray, times: np.ndarray, members: np.ndarray
    ) -> Iterator[Array]:
        chosen = self._sum._from(self._source)._pick(MEMBER, members.tolist())
        return chosen._map(lambda batch, _: take(batch, times, TIME), bar=progress_bar(None))

    def _observed(self) -> Array:
        return self._sum._data()


def add_baseline(
    history: HistoricalDecomposition, panels: list[Panel], stack: str, bands: Array, whole: bool
) -> None:
    """Stand the stacks on the baseline that makes them add up, and add its bands and the data."""
    baseline, dates, data = history.baseline(), history._axes[TIME], history._data()
    limits = baseline._bands(1 - bands, whole)[:, :, 0]
    centres = history._stacked_values(stack)[0][:, history._stacked :].sum(axis=1)
    if stack == "median":
        centres = baseline._median()[0].T
    label = "baseline (no shocks)"
    quartiles = baseline._quantile(np.array([0.25, 0.75]))[:, 0]
    for at, panel in enumerate(panels):
        shaded = dict(zip(bands.tolist(), limits[..., at].swapaxes(0, 1), strict=True))
        panel.base = Curve(0, label, dates, centres[at], shaded, core=quartiles[..., at])
        total = centres[at] + panel.stack.sum(axis=1).to_numpy()
        panel.lines += data_lines(dates, data[:, at], data[:, at] if stack == "median" else total)
