from typing import Any

import numpy as np

from signsvar._ext.algebra.workspace import Workspace
from signsvar._ext.state import State
from signsvar._typing import Array

class Conditional(Workspace):
    posterior: Any
    given_coefs: bool
    chosen: bool
    loaded: bool
    def __init__(self, state: State, given_coefs: bool) -> None: ...
    def condition(self) -> None: ...
    def standardize(self) -> None: ...
    def follow(self) -> None: ...
    def reload(self) -> None: ...

class GivenCoefs(Conditional):
    weight: float
    scales: Array
    def __init__(self, state: State, df: float, scale: Array, dates: np.ndarray) -> None: ...

class PriorWeights(Workspace):
    def __init__(
        self, weights: Any, responses: int, df: float, counts: Array, extras: Array
    ) -> None: ...
