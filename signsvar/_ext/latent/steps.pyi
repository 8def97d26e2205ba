from collections.abc import Callable, Sequence

from signsvar._ext.algebra.workspace import Workspace
from signsvar._ext.constraints.constraints import Constraints
from signsvar._ext.latent.conditional import Conditional
from signsvar._ext.moves.move import Move
from signsvar._ext.state import State

class Step(Workspace):
    def run(self, constraints: Constraints | None = None, carry_coefs: bool = False) -> None: ...

class Called(Step):
    def __init__(
        self, state: State, function: Callable[[Constraints | None, bool], object]
    ) -> None: ...

class Refresh(Step):
    def __init__(self, conditional: Conditional, choose: Step) -> None: ...

class Round(Step):
    def __init__(
        self,
        refresh: Refresh,
        steps: Sequence[Step],
        given_coefs: bool,
        own_scales: bool,
        rate: float,
    ) -> None: ...

class Stepping(Move):
    def __init__(self, constraints: Constraints, step: Step) -> None: ...
