import numpy as np

from signsvar._ext.algebra.density import Density
from signsvar._typing import Array

OPERATIONS: tuple[str, ...]

class SystemDensity:
    def __init__(
        self,
        code: np.ndarray,
        registers: Array,
        cells: np.ndarray,
        densities: list[Density],
        ranges: Array,
        scale: Array,
        kappa: float,
    ) -> None: ...
    def matrices(self, values: Array) -> Array: ...
    def points(self, values: Array) -> Array: ...
    def logs(self, points: Array, gram: Array, df: float) -> Array: ...
