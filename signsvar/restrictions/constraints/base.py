"""The questions that every record answers, with the answers that assume least."""

from __future__ import annotations

import math
from collections.abc import Container, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, IntEnum
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

import numpy as np

from signsvar._typing import Array

if TYPE_CHECKING:
    from signsvar._ext.constraints.nonlinear import Nonlinear
    from signsvar._ext.state import State
    from signsvar.restrictions.constraints.forms import Form
    from signsvar.restrictions.generic_point import GenericPoint
    from signsvar.restrictions.inequalities import Inequality


class Role(Enum):
    """A margin must be positive, a zero is exact, and a factor multiplies the posterior.

    An optimum picks its shock's column of Q, and a mark only says to which block a shock belongs.
    """

    MARGIN, ZERO, FACTOR, OPTIMUM, MARK = range(5)


class Kind(IntEnum):
    """What a record is linear in, in the order in which the kernels hold the margins."""

    LONG_RUN, DYNAMIC, IMPACT, STRUCTURAL, DATED, NONLINEAR = range(6)


class Compiler(Protocol):
    """What a record may ask for while it builds its kernel."""

    def pack(self, forms: Sequence[Form]) -> Any:
        """The table from which the kernel `Linear` evaluates the forms."""

    def draw(self, state: State) -> Any:
        """The state as a user's function sees it."""


@dataclass(frozen=True, eq=False)
class Constraint:
    """One margin, zero or factor. The `label` says the same in the user's words."""

    label: str

    role: ClassVar[Role] = Role.MARGIN
    #: Kernels are checked in this order, so that a cheap one may spare a dear one.
    cost: ClassVar[int] = 0
    #: Whether it is about an episode, about an outside series, or a function of the user's.
    narrative: ClassVar[bool] = False
    on_series: ClassVar[bool] = False
    opaque: ClassVar[bool] = False
    #: Whether it may involve shocks other than its `owners`.
    on_all_shocks: ClassVar[bool] = True
    #: For a factor, what it is called and the hard restriction that comes nearest to it.
    stand_in: ClassVar[tuple[str, str]] = "Such a factor", "a restriction that rules draws out"

    @property
    def owners(self) -> tuple[int, ...]:
        """The shocks that it is about."""
        return ()

    @property
    def dates(self) -> Sequence[int]:
        """The rows of the sample whose shocks it is about."""
        return ()

    @property
    def reach(self) -> float:
        """How many lags it involves, or infinity if it may involve all of B."""
        return math.inf

    @property
    def form(self) -> Form | None:
        """The same as a linear function of the columns of Q, if it is one."""
        return None

    @property
    def forms(self) -> tuple[Form, ...]:
        """The responses and structural coefficients that it is a function of, if they are few."""
        return ()

    @property
    def kind(self) -> Kind:
        return Kind.NONLINEAR if self.form is None else self.form.kind

    @property
    def favours_sign(self) -> bool:
        """Whether, though it is no `inequality`, it tells its shock from the negative."""
        return False

    def kernel(self, state: State, compiler: Compiler) -> Nonlinear:
        """Compile a factor, what an optimum maximises, or a margin that has no `form`."""
        raise NotImplementedError

    def inequality(self, cumulated: Container[int]) -> Inequality | None:
        """The same in unknowns named (shock, quantity, position), if it is linear in any.

        For the `cumulated` variables the unknowns are the cumulated responses, and a plain response
        is the difference of two of them. That keeps every inequality short at any horizon.
        """
        return None

    def is_held_still(self, point: GenericPoint) -> bool:
        """Whether it needs something to differ from 0 that the zeros hold at 0."""
        return any(form.is_held_still(point) for form in self.forms)

    def is_left_alone(self, point: GenericPoint) -> bool:
        """Whether it caps the part of a shock that the zeros make the only one."""
        return False

    def reordered(self, variables: np.ndarray) -> Constraint:
        """The same for a model that has the `variables` in this order."""
        held = vars(self).keys() & {"weights", "denominator"}
        changed: dict[str, Any] = {name: vars(self)[name][variables] for name in held}
        return replace(self, **changed)

    def content(self, *ignored: str) -> Hashable:
        """All that it says, without its wording and the `ignored` fields."""
        parts: list[Hashable] = [type(self).__name__]
        for name, value in vars(self).items():
            if name in ("label", "function", *ignored):
                continue
            if isinstance(value, np.ndarray):
                used = np.flatnonzero(value)
                parts += [value.shape, used.tobytes(), value.flat[used].tobytes()]
            else:
                parts.append(value)
        return tuple(parts)

    def claim(self) -> Hashable:
        """What it has in common with the same restriction on another shock."""
        return self.content("shock")


@dataclass(frozen=True, eq=False)
class OnShock(Constraint):
    shock: int

    on_all_shocks = False

    @property
    def owners(self) -> tuple[int, ...]:
        return (self.shock,)


def margins_in(constraints: Iterable[Constraint]) -> list[Constraint]:
    return [item for item in constraints if item.role is Role.MARGIN]


def direction(weights: Array) -> tuple[Hashable, int]:
    """A key that all multiples of `weights` share, and the sign of the first weight in use."""
    used = weights.nonzero()[0].tolist()
    values = weights[used].tolist()
    ratios = (float(f"{value / values[0]:.14g}") for value in values[1:])
    return (*used, None, *ratios), 1 if values[0] > 0 else -1
