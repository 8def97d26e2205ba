"""The structural shocks in the estimation sample."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from signsvar._typing import Array
from signsvar.outputs.dated import DatedOutput
from signsvar.record import Fit
from signsvar.record.reader import regressor_values, removed_dates


class StructuralShocks(DatedOutput):
    """The named shocks in standard deviations, with the axes (date, shock).

    Made by `SignSVARResults.shocks`. Its summaries are DataFrames. Under a volatility model each
    date's scale is divided out, and a date whose equation is removed holds NaN.

    Attributes
    ----------
    shock_names : list
    """

    _separable = True
    _remedy = "Fit with fewer draws."
    _heavy_tails = "Some draws have a nearly singular impact matrix."

    def __init__(self, fit: Fit) -> None:
        self.shock_names = fit.named_shocks()
        dates = fit.design.sample_index
        super().__init__(fit, dates, pd.Index(self.shock_names, name="shock"))
        self._undefined = removed_dates(fit)

    def _stream(self, groups: slice) -> Iterator[Array]:
        fit, named = self._fit, slice(len(self.shock_names))
        for batch in self._batches(fit.design.y.size + regressor_values(fit)):
            yield batch.shocks(named)[:, None]
