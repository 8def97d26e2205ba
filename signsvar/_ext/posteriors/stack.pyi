import numpy as np

from signsvar._ext.algebra.workspace import Workspace
from signsvar._typing import Array

class Stack(Workspace):
    factor: Array
    corner: Array
    def __init__(
        self,
        reference: Array,
        m: int,
        responses: int,
        steady: Array,
        dates: int,
        settled: int,
        grams: Array,
        loose: Array,
    ) -> None: ...
    def observe(self, rows: Array, places: np.ndarray) -> None: ...
    def weigh(self, weights: Array) -> None: ...
    def factorize(self, weights: Array) -> None: ...
    def log_density(self, inverse: Array) -> float: ...
    def log_mass(self, df: float) -> float: ...
    def complete(self) -> None: ...
