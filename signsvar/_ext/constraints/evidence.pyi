from collections.abc import Sequence

import numpy as np

from signsvar._ext.constraints.nonlinear import Nonlinear
from signsvar._ext.state import State
from signsvar._typing import Array

class Moments(Nonlinear):
    def __init__(
        self, state: State, shocks: Sequence[int], rows: np.ndarray, series: Array
    ) -> None: ...

class Correlation(Moments):
    def __init__(
        self, state: State, shock: int, rows: np.ndarray, series: Array, sign: float, bound: float
    ) -> None: ...

class Canonical(Moments): ...

class Relevance(Canonical):
    def __init__(
        self, state: State, shocks: Sequence[int], rows: np.ndarray, series: Array, floor: float
    ) -> None: ...

class FirstStage(Canonical): ...
