from collections.abc import Sequence

from signsvar._ext.algebra.workspace import Workspace
from signsvar._ext.constraints.nonlinear import ForecastError, Nonlinear
from signsvar._ext.state import State
from signsvar._typing import Array

class Contribution(ForecastError):
    def __init__(
        self, state: State, shock: int, weights: Array, x: Array, y: Array, kind: str
    ) -> None: ...

class Episode(Workspace):
    def __init__(
        self, state: State, windows: Sequence[tuple[Nonlinear, int]], signs: Array
    ) -> None: ...
    def simulate(self, successes: int, cap: int) -> tuple[int, int]: ...
