from signsvar._ext.constraints.constraints import Constraints
from signsvar._ext.moves.move import Move
from signsvar._ext.structural.equations import Equations

class ShockCoefs(Move):
    def __init__(self, constraints: Constraints, equations: Equations, slices: int) -> None: ...

class CoefsUnderZeros(ShockCoefs): ...
