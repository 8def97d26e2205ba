from collections.abc import Sequence

from signsvar._ext.moves.frame import Frame, RotationMove

class Pairs(RotationMove):
    def __init__(self, frame: Frame, busy: Sequence[int] | None = None) -> None: ...

class Spokes(Pairs):
    def __init__(self, frame: Frame, hubs: Sequence[int]) -> None: ...

class FreePairs(Pairs): ...

class Planes(Pairs):
    def __init__(
        self, frame: Frame, groups: Sequence[tuple[Sequence[int], Sequence[int]]]
    ) -> None: ...

class PairRuns(Pairs):
    def __init__(self, frame: Frame, passes: int) -> None: ...
