from collections.abc import Callable

from signsvar._ext.algebra.workspace import Workspace
from signsvar._ext.state import State
from signsvar._typing import Array

class Nonlinear(Workspace):
    involves_coefs: bool
    involves_free: bool
    involves_data: bool

class ForecastError(Nonlinear):
    def __init__(self, state: State, shock: int, weights: Array, periods: int) -> None: ...

class Share(ForecastError):
    def __init__(
        self,
        state: State,
        shock: int,
        weights: Array,
        periods: int,
        sign: float,
        bound: float,
        cumulative: bool,
    ) -> None: ...

class Callback(Nonlinear):
    error: BaseException | None
    def __init__(self, function: Callable[[], float]) -> None: ...
