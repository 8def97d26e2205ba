"""The structural shocks in the estimation sample."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from signsvar._typing import Array
from signsvar.outputs.dated import DatedOutput
from signsvar.outputs.source import Batch, regressor_values, removed_dates
from signsvar.record import Fit
from signsvar.record.sample import SCALES


class StructuralShocks(DatedOutput):
    """The named shocks in standard deviations, with the axes (date, shock).

    Made by `SignSVARResults.shocks`. Its summaries are DataFrames. Under a volatility model each
    date's scale is divided out, and a date whose equation is removed holds NaN.

    Attributes
    ----------
    shock_names : list
    """

    _remedy = "Fit with fewer draws."
    _heavy_tails = "Some draws have a nearly singular impact matrix."

    def __init__(self, fit: Fit) -> None:
        self.shock_names = fit.shock_names
        dates = fit.design.sample_index
        super().__init__(fit, dates, pd.Index(self.shock_names, name="shock"))
        self._undefined = removed_dates(fit)

    def _stream(self, groups: slice) -> Iterator[Array]:
        design, named = self._fit.design, slice(len(self.shock_names))
        for batch in self._batches(design.y.size + regressor_values(self._fit)):
            y = batch.data(design)[..., design.lags :, :]
            shocks = scaled_shocks(batch.regressors(design), y, batch, named)
            if SCALES in batch.unknowns:
                shocks /= batch.unknowns[SCALES][..., None]
            yield shocks[:, None]


def scaled_shocks(x: Array, y: Array, draws: Batch, shocks: slice | list[int]) -> Array:
    """Return some of sₜεₜ = L⁻¹(yₜ − B'xₜ), shaped (draw, date, shock)."""
    # Weighting the equations first leaves the long product with only the columns wanted.
    weights = np.linalg.solve(draws.impact.swapaxes(1, 2), np.eye(y.shape[-1])[None, :, shocks])
    return y @ weights - x @ (draws.params @ weights)
