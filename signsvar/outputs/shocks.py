"""The structural shocks in the estimation sample."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from signsvar._typing import Array
from signsvar.outputs.dated import DatedOutput
from signsvar.record import Fit
from signsvar.record.sample import Draws


class StructuralShocks(DatedOutput):
    """The named shocks in standard deviations, with the axes (date, shock).

    Made by `SignSVARResults.shocks`. Its summaries are DataFrames.

    Attributes
    ----------
    shock_names : list
    """

    _remedy = "Fit with fewer draws."

    def __init__(self, fit: Fit) -> None:
        self.shock_names = fit.shock_names
        dates = fit.design.sample_index
        super().__init__(fit, dates, pd.Index(self.shock_names, name="shock"))

    def _stream(self, groups: slice) -> Iterator[Array]:
        design = self._fit.design
        for batch in self._batches(design.y.size):
            yield structural_shocks(design.x, design.y, batch, slice(len(self.shock_names)))[
                :, None
            ]


def structural_shocks(x: Array, y: Array, draws: Draws, shocks: slice) -> Array:
    """Return some of εₜ = L⁻¹(yₜ − B'xₜ), shaped (draw, date, shock)."""
    # Weighting the equations first leaves the long product with only the columns wanted.
    weights = np.linalg.solve(draws.impact.swapaxes(1, 2), np.eye(y.shape[1])[None, :, shocks])
    return y @ weights - x @ (draws.params @ weights)
