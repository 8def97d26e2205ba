from signsvar._ext.constraints.nonlinear import Nonlinear
from signsvar._ext.moves.move import Move
from signsvar._ext.structural.scales import Scales
from signsvar._typing import Array

class Tilt(Nonlinear):
    def __init__(self, scales: Scales, factor: Array) -> None: ...

class Tilted(Move):
    def __init__(self, move: Move, moves_scales: bool) -> None: ...
