from collections.abc import Sequence
from typing import Any

from signsvar._ext.constraints.nonlinear import ForecastError, Nonlinear
from signsvar._ext.state import State
from signsvar._typing import Array

def share_windows(kernels: list[Nonlinear]) -> None: ...

class Contribution(ForecastError):
    def __init__(
        self, state: State, shock: int, weights: Array, first: int, periods: int, kind: str
    ) -> None: ...

class RankWeight(Contribution):
    def __init__(
        self,
        state: State,
        shock: int,
        weights: Array,
        first: int,
        periods: int,
        kind: str,
        grid: Any,
        repeats: int,
    ) -> None: ...

class Episode(Nonlinear):
    capped: int
    def __init__(
        self,
        state: State,
        parts: Sequence[Contribution],
        first: int,
        lows: Array,
        highs: Array,
        room: int,
    ) -> None: ...
    def simulate(self, successes: int, cap: int) -> tuple[int, int]: ...
