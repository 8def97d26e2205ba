from typing import Any

import numpy as np

from signsvar._ext.latent.conditional import Conditional
from signsvar._ext.latent.steps import Step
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

class GapStep(Step):
    def __init__(self, gaps: GapDraw, conditional: Conditional) -> None: ...
