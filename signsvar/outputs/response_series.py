"""What responds: variables or weighted sums of them, each cumulated or not."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from signsvar._typing import Array
from signsvar.exceptions import InputError
from signsvar.outputs.arguments import as_list
from signsvar.outputs.combinations import read_combination
from signsvar.record import Fit


class Series(NamedTuple):
    """The series plain'Lₕ + summed'(L₀ + … + Lₕ), with weights shaped (variable, series)."""

    plain: Array
    summed: Array

    def of(self, paths: Array) -> Array:
        """Return the series of responses shaped (..., horizon, variable)."""
        if not self.summed.any():
            return _weighted(paths, self.plain)
        sums = _weighted(paths, self.summed).cumsum(axis=-2)
        return sums + _weighted(paths, self.plain) if self.plain.any() else sums

    def all_summed(self) -> Series:
        """Return these series cumulated, none of them twice."""
        return Series(0 * self.plain, self.plain + self.summed)


class SeriesReader:
    """Reads names, differences such as ``"a - b"`` and weights, under the argument `cumulative`.

    A sum is cumulated whole if `cumulative` names it, and otherwise in the variables that are.
    """

    def __init__(self, fit: Fit, cumulative: Any) -> None:
        self._names = fit.names
        if cumulative is None or isinstance(cumulative, bool | np.bool_):
            cumulative = fit.names if cumulative else []
        self.cumulative = listed(cumulative)
        self._summed = dict(map(self.weights, self.cumulative))

    def weights(self, given: Any) -> tuple[Hashable, Array]:
        """Return a series' label, and its weight on each variable."""
        return read_combination(given, self._names)

    def read(self, chosen: Any) -> tuple[list[Any], Series]:
        """Return the labels and weights of one series or several. None means all variables."""
        found = dict(map(self.weights, self._names if chosen is None else listed(chosen)))
        if not found:
            raise InputError(
                f"No variable is chosen by {chosen!r}. Name at least one, or pass None."
            )
        weights = np.column_stack(list(found.values()))
        variables, whole = ([name in self._summed for name in x] for x in (self._names, found))
        summed = np.logical_or.outer(variables, whole)
        return list(found), Series(weights * ~summed, weights * summed)


def listed(chosen: Any) -> list[Any]:
    """Return the series in an argument. A dict or Series of weights is one."""
    return [chosen] if isinstance(chosen, Mapping | pd.Series) else as_list(chosen)


def _weighted(paths: Array, weights: Array) -> Array:
    if weights.shape[0] == weights.shape[1] and np.array_equal(weights, np.eye(len(weights))):
        return paths
    return paths @ weights
