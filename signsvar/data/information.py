"""Which dates and values of the sample tell anything of the errors.

A date tells nothing if an infinite scale removes its equation, or if the fixed regressors fit it
exactly whatever its values, as its own dummy does. Nor does a value that is missing. Whatever reads
errors or shocks as evidence asks here.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import orth

from signsvar._typing import Array
from signsvar.data.aggregates import Aggregate
from signsvar.data.dates import show
from signsvar.data.design import Design
from signsvar.exceptions import InputError

_ROUNDING = 1e-9


class Information:
    """Masks over the estimation sample of `design`, whose errors have these `scales`."""

    def __init__(self, design: Design, scales: Array | None = None) -> None:
        self._design = design
        #: The dates whose equations are removed.
        self.removed = np.zeros(len(design.y), dtype=bool) if scales is None else np.isinf(scales)
        fixed = design.x[:, : design.n_fixed] * ~self.removed[:, None]
        lengths = np.linalg.norm(fixed, axis=0)
        self._fixed = fixed / np.where(lengths > 0, lengths, 1)

    @cached_property
    def absorbed(self) -> np.ndarray:
        """The dates that the fixed regressors fit exactly: those with a leverage of 1."""
        return np.square(self._basis).sum(axis=1) > 1 - _ROUNDING

    @cached_property
    def counted(self) -> np.ndarray:
        """The dates that are neither removed nor absorbed."""
        return ~(self.removed | self.absorbed)

    @cached_property
    def missing(self) -> np.ndarray:
        """The values that are missing, laid out like the design's `data`, initial rows included."""
        missing = np.zeros(self._design.data.shape, dtype=bool)
        missing[tuple(self._design.gaps.T)] = True
        return missing

    @cached_property
    def observed(self) -> np.ndarray:
        """The values of counted dates that are not missing, laid out like `y`."""
        return self.counted[:, None] & ~self.missing[self._design.lags :]

    def cause(self, row: int) -> tuple[str, str]:
        """Say why a date is not counted, and what would make it count."""
        date = show(self._design.sample_index[row])
        if self.removed[row]:
            return f"the volatility removes the equation of {date}", "Use a finite scale there"
        terms = self._terms(self._basis @ self._basis[row])
        return f"the errors of {date} are absorbed by {terms}", f"Leave out {terms}"

    def check_gaps(self) -> None:
        """Refuse a missing value whose own equation cannot predict it."""
        design = self._design
        for column in np.unique(design.gaps[:, 1]):
            name, missing = design.names[column], self.missing[design.lags :, column]
            if aggregate := next((one for one in design.aggregates if one.column == column), None):
                self._check_aggregate(aggregate)
                continue
            if (lost := missing & self.removed).any():
                raise InputError(
                    f"{name!r} is missing at {show(design.sample_index[lost.argmax()])}, whose "
                    "equation the volatility removes, so nothing predicts it. Give that date a "
                    "large finite scale, or fill in the value."
                )
            if (
                column not in design.surprises
                and (free := self._unseen(self._basis[~missing])).size
            ):
                dates, terms = np.flatnonzero(np.abs(free[:, 0]) > 1e-6), self._terms(free[:, 0])
                first = show(design.sample_index[dates[0]])
                raise InputError(
                    f"{name!r} is missing at every date set apart by {terms}, "
                    f"{'first' if len(dates) > 1 else 'namely'} {first}, so nothing determines its "
                    f"value there. Leave out {terms}, or fill in the value."
                )

    def _check_aggregate(self, aggregate: Aggregate) -> None:
        design = self._design
        name = design.names[aggregate.column]
        if (lost := self.missing[design.lags :, aggregate.column] & self.removed).any():
            raise InputError(
                f"The volatility removes the equation of {show(design.sample_index[lost.argmax()])}"
                f", so nothing predicts {name!r} of low_frequency there. Give that date a large "
                "finite scale."
            )
        seen = aggregate.sums(len(design.data))[:, design.lags :] @ self._basis
        if (
            free := self._unseen(seen[aggregate.windows(aggregate.ends)[:, 0] >= design.lags])
        ).size:
            terms = self._terms(free[:, 0])
            raise InputError(
                f"The published values of {name!r} do not show what {terms} would do to it within "
                f"their periods, so nothing determines its path. Leave out {terms}: use seasonally "
                "adjusted data, and a volatility model for single dates."
            )

    @cached_property
    def _basis(self) -> Array:
        return orth(self._fixed) if self._fixed.size else self._fixed

    def _unseen(self, seen: Array) -> Array:
        """Return the paths of the fixed regressors that leave no trace in what is `seen`."""
        shares, directions = np.linalg.eigh(seen.T @ seen)
        return self._basis @ directions[:, shares < _ROUNDING]

    def _terms(self, path: Array) -> str:
        """Name the fixed regressors that make up a path."""
        design = self._design
        weights = np.abs(np.linalg.lstsq(self._fixed, path, rcond=None)[0])
        used = np.flatnonzero(weights > 1e-6 * weights.max())
        if design.period and used[-1] < design.n_deterministic:
            return "the seasonal dummies"
        named = used[used >= design.n_deterministic] if used[-1] >= design.n_deterministic else used
        listed = ", ".join(repr(design.regressor_names[place]) for place in named[:4])
        return f"the regressor{'s' * (len(named) > 1)} {listed}{', ...' * (len(named) > 4)}"
