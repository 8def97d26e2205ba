from typing import Any

import numpy as np

from signsvar._ext.constraints.constraints import Constraints
from signsvar._ext.posteriors.gaps import Gaps
from signsvar._ext.state import State
from signsvar._typing import Array

class GapDraw(Gaps):
    def __init__(
        self,
        state: State,
        values: Array,
        changes: Any,
        dates: range,
        in_y: np.ndarray,
        in_x: np.ndarray,
        lagged: np.ndarray,
    ) -> None: ...
    def log_likelihood(self) -> float: ...
    def run(self, constraints: Constraints | None) -> None: ...
