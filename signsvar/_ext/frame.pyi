from signsvar._ext.constraints import Constraints
from signsvar._ext.move import Move
from signsvar._ext.workspace import Workspace

class Frame(Workspace):
    constraints: Constraints
    def __init__(self, constraints: Constraints) -> None: ...

class RotationMove(Move):
    def __init__(self, frame: Frame) -> None: ...
