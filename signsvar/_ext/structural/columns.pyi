from signsvar._ext.moves.frame import Frame
from signsvar._ext.moves.move import Move
from signsvar._ext.structural.scales import Scales

class WeightedColumns(Move):
    def __init__(self, frame: Frame, scales: Scales, given_df: float) -> None: ...
