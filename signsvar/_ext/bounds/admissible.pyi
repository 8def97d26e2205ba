from collections.abc import Sequence

from signsvar._ext.algebra.workspace import Workspace
from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.studies.identified_set.linear_forms import Walls

class Admissible(Workspace):
    def __init__(self, state: State, walls: Walls, order: Sequence[int]) -> None: ...
    def conceivable(self, slack: float) -> bool: ...
    def outer_bounds(self, shock: int, objectives: Array) -> tuple[Array, Array]: ...
