from collections.abc import Sequence
from typing import Any

import numpy as np

from signsvar._ext.constraints.narrative import Episode
from signsvar._ext.constraints.nonlinear import Nonlinear
from signsvar._ext.constraints.zeros import Zeros
from signsvar._ext.state import State
from signsvar._typing import Array

class Constraints:
    state: State
    zeros: Zeros | None
    nonlinear: list[Nonlinear]
    factors: list[Nonlinear]
    auxiliary: list[Episode]
    any_nonlinear: bool
    any_factor: bool
    involve_coefs: bool
    involve_free: bool
    involve_data: bool
    nonlinear_in_coefs: bool
    on_named_responses: bool
    temper: float
    tilt: Nonlinear | None
    def __init__(
        self,
        state: State,
        table: Any,
        nonlinear: Sequence[Nonlinear],
        factors: Sequence[Nonlinear] = ...,
        auxiliary: Sequence[Episode] = ...,
        zeros: Zeros | None = ...,
        kin: np.ndarray | None = ...,
    ) -> None: ...
    def log_factor(self) -> float: ...
    def set_thresholds(self, thresholds: Array) -> None: ...
    def margins(self) -> Array: ...
    def draw_rotation(self) -> None: ...
    def raise_pending(self) -> None: ...
