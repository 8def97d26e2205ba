"""The records that are linear in the columns of Q."""

from __future__ import annotations

import math
from collections.abc import Container, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from signsvar._typing import Array
from signsvar.restrictions.constraints.base import Constraint, Kind, OnShock, Role, direction
from signsvar.restrictions.inequalities import Inequality

if TYPE_CHECKING:
    from signsvar.restrictions.generic_point import GenericPoint


@dataclass(frozen=True, eq=False)
class Form(OnShock):
    """weights'(v of `shock` − v of `rival`, if there is one) + offset.

    The vector v is the response at `horizon`, where None is the long run. If `structural`, it is
    the shock's column of A₀. Given `rows`, it is the shock itself at those dates.
    """

    weights: Array
    horizon: int | None = 0
    cumulative: bool = False
    offset: float = 0.0
    rival: int | None = None
    structural: bool = False
    rows: np.ndarray | None = None

    @property
    def owners(self) -> tuple[int, ...]:
        return (self.shock,) if self.rival is None else (self.shock, self.rival)

    @property
    def reach(self) -> float:
        return math.inf if self.horizon is None else self.horizon

    @property
    def form(self) -> Form:
        return self

    @property
    def forms(self) -> tuple[Form, ...]:
        return (self,)

    @property
    def kind(self) -> Kind:
        if self.structural or self.rows is not None:
            return Kind.STRUCTURAL if self.structural else Kind.DATED
        return Kind.DYNAMIC if self.horizon else Kind.IMPACT if self.horizon == 0 else Kind.LONG_RUN

    @property
    def variable(self) -> int | None:
        """The variable, if there is only one with a weight."""
        first, *others = self.weights.nonzero()[0].tolist()
        return None if others else first

    def subject(self) -> tuple[Hashable, int]:
        """A key that its multiples share, whatever their shock, and the sign of this one."""
        line, sign = direction(self.weights)
        return (self.structural, self.horizon, self.cumulative, line), sign

    def inequality(self, cumulated: Container[int]) -> Inequality:
        quantity, terms = "equation" if self.structural else self.horizon, {}
        for shock, sign in zip(self.owners, (1, -1), strict=False):
            for variable in self.weights.nonzero()[0].tolist():
                terms[shock, quantity, variable] = weight = sign * float(self.weights[variable])
                if self.horizon and not self.cumulative and variable in cumulated:
                    terms[shock, self.horizon - 1, variable] = -weight
        return Inequality(terms, self.offset)

    def is_held_still(self, point: GenericPoint) -> bool:
        timing = self.horizon, self.cumulative, self.structural
        still = (point.is_still(self.weights, shock, *timing) for shock in self.owners)
        return self.role is Role.MARGIN and self.offset <= 0 and all(still)


class Response(Form):
    """A margin on responses."""


@dataclass(frozen=True, eq=False)
class Structural(Form):
    """A margin on the shock's column of A₀."""

    structural: bool = True


class Zero(Form):
    """A form that equals 0."""

    role = Role.ZERO


@dataclass(frozen=True, eq=False)
class ExactRatio(Zero):
    """The zero that gives a ratio its value, provided that the `denominator` is not 0 too."""

    denominator: Array = field(kw_only=True)

    def is_held_still(self, point: GenericPoint) -> bool:
        timing = self.horizon, self.cumulative, self.structural
        return point.is_still(self.denominator, self.shock, *timing)


@dataclass(frozen=True, eq=False)
class DatedShock(OnShock):
    """sign · (the shock in sample row `row`) + offset."""

    row: int
    sign: float
    offset: float = 0.0

    narrative = True

    @property
    def dates(self) -> Sequence[int]:
        return [self.row]

    @property
    def form(self) -> Form:
        weights, rows = np.array([self.sign]), np.array([self.row])
        return Form(self.label, self.shock, weights, offset=self.offset, rows=rows)

    def inequality(self, cumulated: Container[int]) -> Inequality:
        return Inequality({(self.shock, "dated", self.row): self.sign}, self.offset)


class ForeignShock(OnShock):
    """The shock belongs to the foreign block. Named shocks without this record are domestic."""

    role, reach = Role.MARK, 0


def zeros_in(constraints: Iterable[Constraint]) -> list[Zero]:
    return [item for item in constraints if isinstance(item, Zero)]


def responses_in(constraints: Iterable[Constraint]) -> list[Response]:
    """The margins on the responses to a single shock."""
    return [item for item in constraints if isinstance(item, Response) and item.rival is None]


def foreign_shocks(constraints: Iterable[Constraint]) -> set[int]:
    return {item.shock for item in constraints if isinstance(item, ForeignShock)}
