from collections.abc import Sequence

import numpy as np

from signsvar._ext.algebra.workspace import Workspace
from signsvar._ext.structural.errors import Errors

class Scales(Workspace):
    def __init__(
        self,
        errors: Errors,
        regimes: np.ndarray,
        spread: float,
        fat_tails: bool,
        has_path: bool,
        read: Sequence[bool],
    ) -> None: ...
    def set_temper(self, temper: float) -> None: ...
    def anneal(self, temper: float) -> float: ...
