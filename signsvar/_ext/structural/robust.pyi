from signsvar._ext.moves.frame import Frame
from signsvar._ext.moves.move import Move
from signsvar._ext.structural.equations import Equations

class RobustEquations(Move):
    leap: float
    def __init__(self, frame: Frame, equations: Equations, df: float) -> None: ...
