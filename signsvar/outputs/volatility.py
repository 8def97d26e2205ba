"""The scale of the errors at each date."""

from __future__ import annotations

from collections.abc import Hashable, Iterator

import numpy as np
import pandas as pd

from signsvar._typing import Array
from signsvar.exceptions import InputError
from signsvar.outputs.dated import DatedOutput
from signsvar.plotting import Panel
from signsvar.record import Fit
from signsvar.record.reader import removed_dates

# On a linear axis, a peak this high would flatten all other dates.
_LOG_SCALE_ABOVE = 5


class VolatilityPath(DatedOutput):
    """The factor sₜ on the standard deviation of the errors, with the axes (date, series).

    Made by `SignSVARResults.volatility`. Its summaries are DataFrames with one column, ``"scale"``,
    which is 1 in normal times. Where shocks have scales of their own, each named one has a column.
    A date whose equation is removed holds NaN.
    """

    _remedy = "Fit with fewer draws."
    _heavy_tails = "A scale that one date alone must determine has a long right tail."
    _range = 0, np.inf

    def __init__(self, fit: Fit) -> None:
        if not fit.volatility.varies:
            raise InputError(
                "This model's volatility is constant. To let it change, pass SignSVAR a model "
                "such as volatility=signsvar.volatility.Stochastic()."
            )
        series = ["scale"] if fit.source.first().scales.shape[2] == 1 else fit.named_shocks()
        super().__init__(fit, fit.design.sample_index, pd.Index(series, name="series"))
        self._undefined = removed_dates(fit)

    def _stream(self, groups: slice) -> Iterator[Array]:
        for batch in self._batches(self._shape[1] * self._shape[2]):
            scales = np.where(self._undefined[:, None], 0, batch.scales[..., : self._shape[2]])
            yield np.broadcast_to(scales[:, None], (len(batch), *self._shape))

    def _decorate(self, panel: Panel, series: Hashable, column: Hashable) -> None:
        whose = series if self._fit.volatility.by_shock else "the errors"
        panel.row = f"Scale of {whose} (1 in normal times)"
        panel.zero_line = False
        highest = max(np.nanmax(curve.median) for curve in panel.curves)
        panel.log_scale = bool(highest > _LOG_SCALE_ABOVE)
