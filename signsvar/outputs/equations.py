"""The structural equations of the named shocks."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from signsvar._checks import flag, position
from signsvar._typing import Array
from signsvar.exceptions import InputError
from signsvar.outputs.timeless import Timeless
from signsvar.record import Batch, Fit

#: A coefficient this far below its equation's largest, in standard deviations, is a rounded zero.
_ROUNDING = 1e-11


class StructuralEquations(Timeless):
    """The coefficients of the named shocks' equations, with the axes (variable, shock).

    Made by `SignSVARResults.structural`. Its summaries are DataFrames with a column for each shock.

    Attributes
    ----------
    names, shock_names : list
        The labels of the terms and of the equations.
    """

    _remedy = "Leave out regressors=True."
    _heavy_tails = "Some draws have a coefficient near zero on the dependent variable."

    def __init__(self, fit: Fit, dependent: Any = None, regressors: bool = False) -> None:
        self._whole = flag("regressors", regressors)
        self.names = fit.names + fit.design.regressor_names * self._whole
        self.shock_names = fit.named_shocks()
        self._dependent = _read_dependent(dependent, fit)
        shocks = pd.Index(self.shock_names, name="shock")
        super().__init__(fit, shocks, pd.Index(self.names, name="variable"))
        (first,) = self._current(fit.source.first())
        for shock, variable in self._dependent.items():
            if first[shock, variable] == 0:
                raise InputError(
                    f"The restrictions leave {fit.names[variable]!r} out of the equation of "
                    f"{self.shock_names[shock]!r}. Solve it for a variable that it has."
                )

    def _remarks(self) -> list[str]:
        shocks, names = self._fit.shock_names, self._fit.names
        remarks = [
            f"The equation of {shocks[shock]} is solved for {names[variable]}, and its right side "
            "is shown."
            for shock, variable in self._dependent.items()
        ]
        if len(remarks) < len(shocks):
            which = "Other equations" if remarks else "Equations"
            remarks.append(f"{which} have all current variables on the left, and a unit shock.")
        return remarks

    def _current(self, batch: Batch) -> Array:
        """Return the named rows of L⁻¹."""
        sizes = np.linalg.norm(batch.impact, axis=2)
        rows = np.linalg.inv(batch.impact / sizes[:, :, None])[:, : len(self._fit.shock_names)]
        rows[np.abs(rows) < _ROUNDING * np.abs(rows).max(axis=2, keepdims=True)] = 0
        return rows / sizes[:, None]

    def _stream(self, groups: slice) -> Iterator[Array]:
        n = self._fit.neqs
        for batch in self._batches(3 * n * n + self._shape[0] * self._shape[2]):
            rows = self._current(batch)
            if self._whole:
                rows = np.concatenate([rows, rows @ batch.params.swapaxes(1, 2)], axis=2)
            for shock, variable in self._dependent.items():
                rows[:, shock] /= rows[:, shock, [variable]]
                rows[:, shock, variable] = 0
                rows[:, shock, :n] = 0 - rows[:, shock, :n]  # to the right side, with no −0.0
            yield rows[:, groups, None]


def _read_dependent(dependent: Any, fit: Fit) -> dict[int, int]:
    if dependent is None:
        return {}
    if not isinstance(dependent, Mapping):
        raise TypeError(
            f"dependent must be a dict from shocks to variables, such as "
            f"{ {fit.shock_names[0]: fit.names[-1]}!r}, not {dependent!r}."
        )
    return {
        position("shock", shock, fit.shock_names): position("variable", variable, fit.names)
        for shock, variable in dependent.items()
    }
