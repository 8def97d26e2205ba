from collections.abc import Sequence

import numpy as np

from signsvar._ext.algebra.workspace import Workspace
from signsvar._typing import Array

class LogVariance(Workspace):
    n: float
    def __init__(
        self,
        bit_generator: np.random.BitGenerator,
        n: int,
        fat_tails: bool,
        prior: Sequence[float],
        latent: Array,
        squares: Array,
    ) -> None: ...
    def renew(self, rounds: int) -> None: ...
    def renew_dates(self, start: int, stop: int) -> None: ...
    def renew_parameters(self) -> None: ...
