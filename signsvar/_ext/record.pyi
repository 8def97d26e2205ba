from collections.abc import Sequence

from signsvar._ext.constraints import Constraints
from signsvar._ext.move import Move
from signsvar._typing import Array
from signsvar.samplers.remainder import Remainder

class Record(Move):
    def __init__(
        self,
        constraints: Constraints,
        params: Array,
        sigma_u: Array,
        impact: Array,
        first: int,
        remainder: Remainder | None,
    ) -> None: ...

class Thinned(Move):
    def __init__(self, sweep: Move, thin: int, closing: Sequence[Move]) -> None: ...
