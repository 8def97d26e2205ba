from signsvar._ext.constraints.constraints import Constraints
from signsvar._ext.moves.move import Move
from signsvar._ext.structural.scales import Scales

class ScaleParameters(Move):
    def __init__(
        self, constraints: Constraints, scales: Scales, least: float, most: float, power: float
    ) -> None: ...
