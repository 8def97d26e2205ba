"""The size of the shocks at some dates, for responses and shares that are not the typical ones."""

from __future__ import annotations

from typing import Any

import numpy as np

from signsvar._typing import Array
from signsvar.data.dates import show
from signsvar.exceptions import InputError
from signsvar.outputs.arguments import date_span
from signsvar.record import Batch, Fit
from signsvar.record.reader import removed_dates
from signsvar.volatility.own_scales import OwnScales


class ShockSizes:
    """`at` is a date, a slice of dates or a regime's label. None means the typical size."""

    def __init__(self, fit: Fit, at: Any) -> None:
        self.at, self._rows, self.place = at, np.empty(0, dtype=int), ""
        if at is None:
            return
        volatility, index = fit.volatility, fit.design.sample_index
        if isinstance(volatility, OwnScales) and isinstance(at, str) and at in volatility.labels:
            rows = np.flatnonzero(volatility.regimes == volatility.labels.index(at))
            self.place = f"in the regime {at!r}"
        else:
            rows = np.arange(fit.nobs)[date_span(fit.design, *_ends(at))]
            first, last = show(index[rows[0]]), show(index[rows[-1]])
            self.place = f"in {first}" if len(rows) == 1 else f"from {first} to {last}"
        self._rows = rows[~removed_dates(fit)[rows]]
        if not len(self._rows):
            raise InputError(
                f"The volatility removes every equation {self.place}, so shocks have no size "
                "there. Choose other dates for at=."
            )

    def impact(self, batch: Batch) -> Array:
        """Return L, with each column times its shock's root mean variance at the dates."""
        if self.at is None:
            return batch.impact
        variances = np.square(batch.scales[:, self._rows]).mean(axis=1, keepdims=True)
        return batch.impact * np.sqrt(variances)


def _ends(at: Any) -> tuple[Any, Any]:
    if isinstance(at, list | tuple | set | dict | np.ndarray) or getattr(at, "step", None):
        raise InputError(
            f"at={at!r:.80} is neither a date nor a span. Use a date such as '2008Q4', or "
            "slice('1984Q1', '2007Q3')."
        )
    return (at.start, at.stop) if isinstance(at, slice) else (at, at)
