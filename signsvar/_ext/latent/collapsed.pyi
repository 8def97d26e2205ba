from collections.abc import Sequence

import numpy as np

from signsvar._ext.latent.conditional import Conditional
from signsvar._ext.latent.stack import Stack
from signsvar._ext.state import State
from signsvar._typing import Array

class Collapsed(Conditional):
    stacks: list[Stack]
    inverse: Array
    def __init__(
        self,
        state: State,
        stacks: Sequence[Stack],
        nobs: int,
        dates: np.ndarray,
        reached: np.ndarray,
        mean_weights: Array,
        df: float | None = None,
    ) -> None: ...
    def log_marginal(self) -> float: ...
    def factors(self) -> list[Array]: ...
