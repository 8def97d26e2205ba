"""What every kind of latent quantity provides, and what its steps share."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, ClassVar, TypeAlias

import numpy as np

from signsvar._ext.constraints.constraints import Constraints
from signsvar._ext.latent.steps import Called, Step
from signsvar._ext.moves.gate import Gate
from signsvar._ext.state import State
from signsvar._typing import Array

if TYPE_CHECKING:
    from signsvar.posterior.latent.chain_state import SampledLatent
    from signsvar.posterior.latent.model import LatentModel

#: Views of the one array that holds a chain's latent quantities, by the name of their block.
Point: TypeAlias = Mapping[str, Array]
Stored: TypeAlias = dict[str, Array | float]

MAX_NARROWINGS = 100


class Block(ABC):
    """One kind of latent quantity in one model. Chains share it and never change it.

    `start` holds its first values. A model without such quantities has an empty block, which
    takes no step.
    """

    name: ClassVar[str]
    #: Whether its step takes B as given.
    given_coefs: ClassVar[bool] = True

    start: Array
    #: The rows of x and y that it changes.
    rows = np.empty(0, dtype=int)

    def __init__(self, model: LatentModel) -> None:
        self.model = model

    @abstractmethod
    def steps_for(self, latent: SampledLatent) -> list[Step]:
        """Return one chain's steps, which leave the state in agreement with the point.

        A block that the compiled moves change in place has none. See `guarded` for steps in Python.
        """

    @abstractmethod
    def stored(self, point: Point) -> Stored:
        """Return what the results keep of a point."""

    def write(self, stored: Mapping[str, Array | float], state: State) -> None:  # noqa: B027
        """Give the state the data and the scales that go with what is `stored`."""

    def watched(self, point: Point) -> Array:
        """Return the quantities by which its mixing is judged."""
        return point[self.name]


class Guard:
    """The restrictions as a step must ask them. Without `constraints`, every trial holds.

    Few restrictions can tell where B is, or where the data and the scales are.
    """

    def __init__(
        self, state: State, constraints: Constraints | None = None, carry_coefs: bool = False
    ) -> None:
        self._state, self._gate = state, constraints and Gate(constraints)
        self.constraints, self.restricted = constraints, constraints is not None
        self.reads_coefs = carry_coefs
        self.reads_data = bool(constraints and (constraints.involve_data or constraints.any_factor))

    def only_if(self, needed: bool) -> Guard:
        return self if needed else Guard(self._state)

    def anchor(self, *changing: Array) -> None:
        """Open a step, whose trials change these arrays in place."""
        self._saved = [(array, array.copy()) for array in changing]
        if self._gate:
            self._gate.anchor()

    def hold(self) -> bool:
        return not self._gate or self._gate.hold()

    def retreat(self) -> None:
        """Go back to where the step was opened."""
        for array, before in self._saved:
            array[...] = before
        self._state.touch(data=True)
        if self._gate:
            self._gate.retreat()


def guarded(state: State, function: Callable[[Guard], None]) -> Step:
    """Make a step of a function in Python."""
    return Called(state, lambda *arguments: function(Guard(state, *arguments)))


def ellipse(random: np.random.Generator) -> Iterator[tuple[float, float]]:
    """Yield the cosine and the sine of angles from a bracket that shrinks towards 0."""
    high = angle = 2 * math.pi * random.random()
    low = high - 2 * math.pi
    for _ in range(MAX_NARROWINGS):
        yield math.cos(angle), math.sin(angle)
        low, high = (angle, high) if angle < 0 else (low, angle)
        angle = low + (high - low) * random.random()
