"""Restrictions as the samplers see them: numbers, with variables, shocks and dates by position.

Most records define one margin, which must be positive. The others are equalities, or smooth factors
that multiply the posterior. A `label` says the same in the user's words.

Shocks are columns of the impact matrix L, dates are rows of the estimation sample, and
`weights` has one entry for each variable.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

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
    """sign · (the shock in sample row `row`) + offset."""

    label: str
    shock: int
    row: int
    sign: float
    offset: float = 0.0


@dataclass(frozen=True, eq=False)
class VarianceShare:
    """sign · (the shock's share in the forecast error variance of weights'y − bound).

    With `cumulative`, the variance is that of the sum of weights'y over the periods.
    """

    label: str
    shock: int
    weights: Array
    periods: int
    sign: float
    bound: float
    cumulative: bool = False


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


@dataclass(frozen=True, eq=False)
class Correlation:
    """sign · (the sample correlation of the shock with `values` over the `rows` − bound)."""

    label: str
    shock: int
    rows: np.ndarray
    values: Array
    sign: float
    bound: float


@dataclass(frozen=True, eq=False)
class Relevance:
    """The smallest squared canonical correlation of `shocks` and `values`, less the `floor`."""

    label: str
    shocks: tuple[int, ...]
    rows: np.ndarray
    values: Array
    floor: float


@dataclass(frozen=True, eq=False)
class Zero:
    """An equality: weights'(response to `shock`) = 0, timed as in `Response`.

    If `structural`, the weights apply to the shock's column of A₀ instead.
    """

    label: str
    shock: int
    weights: Array
    horizon: int | None = 0
    cumulative: bool = False
    structural: bool = False


@dataclass(frozen=True, eq=False)
class ForeignShock:
    """The shock belongs to the foreign block. Named shocks without this record are domestic."""

    label: str
    shock: int


@dataclass(frozen=True, eq=False)
class Instrument:
    """A factor: the evidence of regressing `values`, (row, instrument), on the `shocks`.

    The signs of the correlations are records of their own.
    """

    label: str
    shocks: tuple[int, ...]
    rows: np.ndarray
    values: Array
    names: tuple[Any, ...]


@dataclass(frozen=True, eq=False)
class Belief:
    """A factor: a Student-t density of numerator'v / denominator'v, or of numerator'v alone.

    The vector v is the response to `shock`, timed as in `Response`, or if `structural` its column
    of A₀.
    """

    label: str
    shock: int
    numerator: Array
    denominator: Array | None
    location: float
    scale: float
    df: float
    horizon: int | None = 0
    cumulative: bool = False
    structural: bool = False


Margin: TypeAlias = (
    Response
    | Structural
    | DatedShock
    | VarianceShare
    | Contribution
    | Correlation
    | Relevance
    | Stability
    | Custom
)
Constraint: TypeAlias = Margin | Zero | ForeignShock | Instrument | Belief
