"""Records that compare shocks with outside series, whose `values` belong to the sample's `rows`."""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from signsvar._ext.constraints import evidence
from signsvar._ext.constraints.nonlinear import Nonlinear
from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.restrictions.constraints.base import Compiler, Constraint, Role, direction
from signsvar.restrictions.constraints.forms import Form
from signsvar.restrictions.inequalities import Inequality


@dataclass(frozen=True, eq=False)
class OnSeries(Constraint):
    shocks: tuple[int, ...]
    rows: np.ndarray
    values: Array

    on_series, on_all_shocks = True, False

    @property
    def owners(self) -> tuple[int, ...]:
        return self.shocks

    @property
    def dates(self) -> Sequence[int]:
        return self.rows.tolist()

    def _basis(self) -> Array:
        """Orthonormal rows that span the demeaned series, and point the way of the first."""
        columns = self.values.reshape(len(self.values), -1)
        basis, triangle = np.linalg.qr(columns - columns.mean(axis=0))
        return basis.T * np.sign(triangle[0, 0])


@dataclass(frozen=True, eq=False)
class Correlation(OnSeries):
    """sign · (the sample correlation of one shock with one series − bound)."""

    sign: float
    bound: float

    cost = 2

    @property
    def form(self) -> Form | None:
        if self.bound:
            return None
        # The covariance with the standardised series has the sign of the correlation.
        weights = (self.values - self.values.mean()) / self.values.std() / len(self.rows)
        return Form(self.label, self.shocks[0], self.sign * weights, rows=self.rows)

    def kernel(self, state: State, compiler: Compiler) -> Nonlinear:
        limit = self.sign, self.bound
        return evidence.Correlation(state, self.shocks[0], self.rows, self._basis(), *limit)

    def inequality(self, cumulated: Container[int]) -> Inequality:
        line, way = direction(self.values)
        unknown = self.shocks[0], "correlation", (self.rows.tobytes(), line)
        return Inequality({unknown: self.sign * way}, -self.sign * self.bound)


@dataclass(frozen=True, eq=False)
class Relevance(OnSeries):
    """The smallest squared canonical correlation of the shocks and the series, less the `floor`."""

    floor: float

    cost = 3

    def kernel(self, state: State, compiler: Compiler) -> Nonlinear:
        return evidence.Relevance(state, self.shocks, self.rows, self._basis(), self.floor)


@dataclass(frozen=True, eq=False)
class Instrument(OnSeries):
    """The evidence of regressing `values`, (row, instrument), on the shocks.

    The signs of the correlations are records of their own.
    """

    names: tuple[Any, ...]

    role, stand_in = Role.FACTOR, ("An instrument", "correlation()")

    def kernel(self, state: State, compiler: Compiler) -> Nonlinear:
        return evidence.FirstStage(state, self.shocks, self.rows, self._basis())
