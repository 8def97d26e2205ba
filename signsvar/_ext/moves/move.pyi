from collections.abc import Iterable

from signsvar._ext.algebra.workspace import Workspace
from signsvar._ext.constraints.constraints import Constraints

class Move(Workspace):
    rate: float
    cautious: bool
    steps: float
    gain: float
    effort: float
    stalls: float
    def __init__(self, constraints: Constraints) -> None: ...
    def run(self, steps: int) -> None: ...

class Sequence(Move):
    def __init__(self, constraints: Constraints, moves: Iterable[Move]) -> None: ...

class Thinned(Move):
    def __init__(self, sweep: Move, thin: int, closing: Move) -> None: ...

class Sweep(Sequence): ...
