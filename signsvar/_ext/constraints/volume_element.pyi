from collections.abc import Sequence

from signsvar._ext.constraints.nonlinear import Nonlinear
from signsvar._ext.constraints.zeros import Zeros
from signsvar._ext.state import State
from signsvar._typing import Array

class VolumeElement(Nonlinear):
    def __init__(
        self,
        state: State,
        zeros: Zeros,
        weights: Array,
        shocks: Sequence[int],
        horizons: Sequence[int],
        cumulative: Sequence[bool],
    ) -> None: ...
