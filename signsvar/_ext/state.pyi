import numpy as np
from numpy.typing import ArrayLike

from signsvar._ext.algebra.workspace import Workspace
from signsvar._typing import Array

class State(Workspace):
    n: int
    m: int
    k: int
    lags: int
    arrays: tuple[Array, Array, Array]
    data: tuple[Array, Array, Array]
    own_scales: Array | None
    bit_generator: np.random.BitGenerator
    def __init__(
        self, n: int, m: int, k: int, lags: int, bit_generator: np.random.BitGenerator
    ) -> None: ...
    def observe(self, x: Array, y: Array, scales: Array) -> None: ...
    def give_own_scales(self, rows: ArrayLike) -> None: ...
    def load(self, coefs: ArrayLike | None, chol: ArrayLike, rotation: ArrayLike) -> None: ...
    def touch(self, data: bool) -> None: ...
    def inverse_chol(self) -> Array: ...
    def draw_rotation(self) -> None: ...
