import numpy as np

from signsvar._ext.algebra.workspace import Workspace
from signsvar._ext.constraints.constraints import Constraints
from signsvar._ext.state import State
from signsvar._typing import Array

class LatentEquation(Workspace):
    def __init__(
        self,
        state: State,
        carried: list[int],
        rows: np.ndarray,
        weights: Array,
        pairs: list[tuple[int, int]],
        shapes: Array,
        prior_rows: int,
        width: float,
    ) -> None: ...
    def move(
        self,
        constraints: Constraints | None,
        reads_data: bool,
        prior: Array,
        relative: int,
        power: float,
    ) -> None: ...
