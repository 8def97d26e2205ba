from collections.abc import Callable

from signsvar._ext.constraints.constraints import Constraints
from signsvar._ext.moves.move import Move
from signsvar._typing import Array

class Note(Move):
    def __init__(self, constraints: Constraints, live: Array, rows: Array) -> None: ...

class Look(Move):
    def __init__(
        self,
        constraints: Constraints,
        overall: Array,
        impact: Array,
        variances: Array,
        margins: Array,
    ) -> None: ...

class NextParticle(Move):
    def __init__(
        self,
        constraints: Constraints,
        particles: list[Array],
        margins: Array,
        point: Array,
        go_to: Callable[[int], None],
    ) -> None: ...
