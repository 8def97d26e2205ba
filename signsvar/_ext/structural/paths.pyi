from collections.abc import Sequence

from signsvar._ext.moves.frame import Frame
from signsvar._ext.moves.move import Move
from signsvar._ext.structural.scales import Scales

class Paths(Move):
    def __init__(
        self, frame: Frame, scales: Scales, prior: Sequence[float], prior_df: float
    ) -> None: ...
