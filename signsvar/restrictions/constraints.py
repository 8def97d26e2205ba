"""Restrictions as the samplers see them: numbers, with variables, shocks and dates by position.

Each record defines one margin, which must be positive. Its `label` says the same in the user's
words. Shocks are columns of the impact matrix L, dates are rows of the estimation sample, and
`weights` has one entry for each variable.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from signsvar._typing import Array


@dataclass(frozen=True, eq=False)
class Response:
    """weights'(response to `shock` − response to `rival`, if there is one) + offset.

    A `horizon` of None is the long run.
    """

    label: str
    shock: int
    weights: Array
    horizon: int | None = 0
    cumulative: bool = False
    offset: float = 0.0
    rival: int | None = None


@dataclass(frozen=True, eq=False)
class Structural:
    """weights'(the shock's column of A₀)."""

    label: str
    shock: int
    weights: Array


@dataclass(frozen=True, eq=False)
class DatedShock:
    """sign · (the shock in sample row `row`)."""

    label: str
    shock: int
    row: int
    sign: float


@dataclass(frozen=True, eq=False)
class VarianceShare:
    """sign · (the shock's share in the forecast error variance of weights'y − bound)."""

    label: str
    shock: int
    weights: Array
    periods: int
    sign: float
    bound: float


@dataclass(frozen=True, eq=False)
class Contribution:
    """The shock's part in the forecast error of weights'y over rows `first` to `last`, inclusive.

    The margin is the gap, in absolute sizes, to the other shocks' largest, smallest or total
    contribution, as a fraction of the total over all shocks.
    """

    label: str
    shock: int
    weights: Array
    first: int
    last: int
    kind: Literal["largest", "smallest", "overwhelming", "negligible"]


@dataclass(frozen=True, eq=False)
class Stability:
    """One less the largest modulus among the companion matrix's eigenvalues."""

    label: str


@dataclass(frozen=True, eq=False)
class Custom:
    """The smallest of the margins that `function(draw)` returns.

    `function` is None in results that were loaded from a file, until the user supplies it again.
    """

    label: str
    name: str
    function: Callable[[Any], Any] | None


Constraint: TypeAlias = (
    Response | Structural | DatedShock | VarianceShare | Contribution | Stability | Custom
)
