from signsvar._ext.constraints.constraints import Constraints
from signsvar._ext.moves.move import Move
from signsvar._typing import Array

class RotationSlice(Move):
    triangle: Array
    def __init__(self, constraints: Constraints, keep: bool) -> None: ...

class FreeColumns(Move): ...
