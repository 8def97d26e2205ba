from signsvar._ext.constraints.constraints import Constraints
from signsvar._ext.moves.move import Move
from signsvar._typing import Array
from signsvar.posterior.restricted.unrestricted_lags import Remainder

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
