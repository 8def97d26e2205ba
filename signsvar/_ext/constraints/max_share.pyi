from collections.abc import Mapping, Sequence
from typing import Any

from signsvar._ext.constraints.nonlinear import Nonlinear
from signsvar._ext.constraints.zeros import Zeros
from signsvar._ext.state import State
from signsvar._typing import Array

class Variance(Nonlinear): ...

class HorizonVariance(Variance):
    def __init__(
        self, state: State, weights: Array, periods: Sequence[int], cumulative: bool
    ) -> None: ...

class BandVariance(Variance):
    def __init__(
        self, state: State, weights: Array, shortest: float, longest: float, cumulative: bool
    ) -> None: ...

class Optima(Zeros):
    def __init__(self, state: State, table: Any, variances: Mapping[int, Nonlinear]) -> None: ...
    def spectra(self) -> Array: ...
