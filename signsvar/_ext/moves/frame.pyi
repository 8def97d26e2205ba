from signsvar._ext.algebra.workspace import Workspace
from signsvar._ext.constraints.constraints import Constraints
from signsvar._ext.moves.move import Move

class Frame(Workspace):
    constraints: Constraints
    def __init__(self, constraints: Constraints) -> None: ...

class RotationMove(Move):
    def __init__(self, frame: Frame) -> None: ...
