from collections.abc import Sequence

from signsvar._ext.constraints import Constraints
from signsvar._ext.workspace import Workspace

class Move(Workspace):
    rate: float
    cautious: bool
    steps: float
    gain: float
    effort: float
    stalls: float
    def __init__(self, constraints: Constraints) -> None: ...
    def run(self, steps: int) -> None: ...

class Sweep(Move):
    def __init__(self, constraints: Constraints, moves: Sequence[Move]) -> None: ...
