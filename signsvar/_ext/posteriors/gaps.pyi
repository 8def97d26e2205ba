import numpy as np

from signsvar._ext.algebra.workspace import Workspace
from signsvar._typing import Array

class Gaps(Workspace):
    excess: Array
    squares: float
    log_root: float
    def __init__(
        self, nobs: int, n: int, lags: int, rows: np.ndarray, columns: np.ndarray, weights: Array
    ) -> None: ...
    def condition(
        self, errors: Array, lag_coefs: Array, inverse: Array, scales: Array
    ) -> float: ...
    def spread(self, noise: Array) -> None: ...
