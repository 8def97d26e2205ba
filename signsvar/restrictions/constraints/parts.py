"""Records about one shock's part in a forecast error."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from signsvar._ext.constraints import max_share, narrative, nonlinear
from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.restrictions.constraints.base import Compiler, Constraint, OnShock, Role, direction

if TYPE_CHECKING:
    from signsvar.restrictions.generic_point import GenericPoint


@dataclass(frozen=True, eq=False)
class Part(OnShock):
    """About the error of forecasting weights'y over so many `periods`."""

    weights: Array
    periods: int

    @property
    def is_floor(self) -> bool:
        """Whether the part must be large, and not small."""
        raise NotImplementedError

    def steps(self) -> range:
        """The horizons that matter. No shock has n zeros, so later ones than these tell no more."""
        return range(min(self.periods, len(self.weights) + 1))

    def is_held_still(self, point: GenericPoint) -> bool:
        still = (point.is_still(self.weights, self.shock, step) for step in self.steps())
        return self.is_floor and all(still)

    def is_left_alone(self, point: GenericPoint) -> bool:
        alone = (point.moves_alone(self.weights, self.shock, step) for step in self.steps())
        return not self.is_floor and all(alone)

    def claim(self) -> Hashable:
        return direction(self.weights)[0], self.content("shock", "weights")


@dataclass(frozen=True, eq=False)
class VarianceShare(Part):
    """sign · (the shock's share in the variance − bound).

    With `cumulative`, the variance is that of the sum of weights'y over the periods.
    """

    sign: float
    bound: float
    cumulative: bool = False

    @property
    def reach(self) -> float:
        return self.periods - 1

    @property
    def is_floor(self) -> bool:
        return self.sign > 0

    def kernel(self, state: State, compiler: Compiler) -> nonlinear.Nonlinear:
        limit = self.sign, self.bound, self.cumulative
        return nonlinear.Share(state, self.shock, self.weights, self.periods, *limit)


@dataclass(frozen=True, eq=False)
class Contribution(Part):
    """The shock's part in the error over the periods from row `first` on.

    The margin is the gap, in absolute sizes, to the other shocks' largest, smallest or total
    contribution, as a fraction of the total over all shocks.
    """

    first: int
    rank: Literal["largest", "smallest", "overwhelming", "negligible"]

    cost, narrative, on_all_shocks = 1, True, True

    @property
    def last(self) -> int:
        return self.first + self.periods - 1

    @property
    def dates(self) -> Sequence[int]:
        return range(self.first, self.last + 1)

    @property
    def is_floor(self) -> bool:
        return self.rank in ("largest", "overwhelming")

    @property
    def arguments(self) -> tuple[int, Array, int, int, str]:
        """What the narrative kernels take."""
        return self.shock, self.weights, self.first, self.periods, self.rank

    def kernel(self, state: State, compiler: Compiler) -> nonlinear.Nonlinear:
        return narrative.Contribution(state, *self.arguments)


@dataclass(frozen=True, eq=False)
class MaxShare(Part):
    """The shock has the largest sum of shares in the errors over the `counted` periods.

    Given a `cycle`, it has the largest share of the variance at cycles between those two lengths.
    """

    counted: tuple[int, ...]
    cycle: tuple[float, ...]
    cumulative: bool

    role, is_floor = Role.OPTIMUM, True

    @property
    def reach(self) -> float:
        return math.inf if self.cycle else self.periods - 1

    def claim(self) -> Hashable:
        """Their order tells two such shocks apart."""
        return self.content()

    def kernel(self, state: State, compiler: Compiler) -> nonlinear.Nonlinear:
        if not self.cycle:
            return max_share.HorizonVariance(state, self.weights, self.counted, self.cumulative)
        shortest, longest = self.cycle
        return max_share.BandVariance(state, self.weights, shortest, longest, self.cumulative)


def optima_in(constraints: Iterable[Constraint]) -> dict[int, MaxShare]:
    """By shock, in the order in which they take their columns."""
    return {item.shock: item for item in constraints if isinstance(item, MaxShare)}
