"""The history that would have been without some shocks."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from signsvar._typing import Array
from signsvar.exceptions import InputError
from signsvar.numerics.var_recursion import lag_blocks, simulate
from signsvar.outputs.arguments import as_list, date_span, select, unused_name, with_synonyms
from signsvar.outputs.dated import DatedOutput
from signsvar.record import Fit
from signsvar.record.reader import observed, regressor_values, removed_dates

# The periods of data that a figure shows before the first shock is switched off.
_LEAD_IN = 8


class Counterfactual(DatedOutput):
    """The variables had some shocks been zero, with the axes (date, variable).

    Made by `SignSVARResults.counterfactual`. Its summaries are DataFrames, which begin at the
    first date on which a shock is switched off.

    Attributes
    ----------
    names : list
        The variables.
    """

    _separable = True
    _remedy = "Choose fewer dates with start= and through=."
    _heavy_tails = (
        "Explosive draws are the usual cause. A shorter span, set by start= and through=, helps."
    )

    def __init__(self, fit: Fit, without: Any, start: Any, end: Any, through: Any) -> None:
        design, off = fit.design, _switched_off(fit, without, start, end)
        first = int(off.any(axis=1).argmax())
        last = fit.nobs - 1 if through is None else design.locate(through)
        if last < first:
            raise InputError(
                f"through, {through!r}, comes before any shock is switched off. Use a later date."
            )
        self._rows = slice(first, last + 1)
        self._shocks = np.flatnonzero(off.any(axis=0)).tolist()
        # At a date whose equation is removed, the errors are nobody's shocks.
        self._off = (off & ~removed_dates(fit)[:, None])[self._rows, self._shocks]
        self.names = fit.names
        super().__init__(
            fit, design.sample_index[self._rows], pd.Index(self.names, name="variable")
        )
        self._follow(design.index[: design.lags + first], _LEAD_IN)

    def _stream(self, groups: slice) -> Iterator[Array]:
        return (paths[:, None] for paths in self._with_past(0))

    def _with_past(self, rows: int) -> Iterator[Array]:
        lags, (_, dates, n) = self._fit.k_ar, self._shape
        span = slice(self._places[0] - rows, self._places[-1] + 1)
        for batch in self._batches(2 * (lags + rows + dates) * n + regressor_values(self._fit)):
            shocks = self._off * batch.scaled_shocks(self._shocks, self._rows)
            paths = np.zeros((len(shocks), 1, lags + dates, n))
            paths[:, 0, lags:] = shocks @ batch.impact[..., self._shocks].swapaxes(1, 2)
            values = np.empty((len(shocks), rows + dates, n))
            values[:] = batch.data[..., span, :]
            values[:, rows:] -= simulate(lag_blocks(batch.params, lags), paths)[:, 0]
            yield values

    def _observed(self) -> Array:
        return observed(self._fit.design)[: len(self._timeline)]


def _switched_off(fit: Fit, without: Any, start: Any, end: Any) -> np.ndarray:
    """Return which shocks are zero at which dates, shaped (date, shock)."""
    if not isinstance(without, Mapping):
        without = dict.fromkeys(as_list(without), (start, end))
    elif start is not None or end is not None:
        raise InputError("The dict gives each shock its own dates. Leave out start and end.")
    named = len(fit.named_shocks())
    known = fit.shock_names + [unused_name("unnamed", fit.shock_names)] * (named < fit.neqs)
    select("shock", with_synonyms(list(without), known), known)
    off = np.zeros((fit.nobs, fit.neqs), dtype=bool)
    for name, dates in without.items():
        (shock,) = select("shock", with_synonyms([name], known), known)
        if not isinstance(dates, tuple | list) or len(dates) != 2:
            raise TypeError(f"The dates of {name!r} must be a pair (start, end), not {dates!r}.")
        off[date_span(fit.design, *dates), shock : shock + 1 if shock < named else None] = True
    return off
