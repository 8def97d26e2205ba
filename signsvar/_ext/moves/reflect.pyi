from numpy.typing import ArrayLike

from signsvar._ext.algebra.workspace import Workspace
from signsvar._typing import Array

class Billiard(Workspace):
    def __init__(self, max_walls: int, max_size: int) -> None: ...
    def move(
        self,
        walls: ArrayLike,
        gaps: ArrayLike,
        z: ArrayLike,
        velocity: ArrayLike,
        angle: float,
        sphere: bool,
    ) -> Array | None: ...
