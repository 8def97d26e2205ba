from collections.abc import Sequence

from signsvar._ext.constraints.constraints import Constraints
from signsvar._ext.moves.move import Move
from signsvar._ext.posteriors.posterior import Posterior

class HeldResponses(Move):
    def __init__(
        self,
        constraints: Constraints,
        posterior: Posterior,
        shocks: Sequence[int],
        pairs: Sequence[tuple[int, int]],
    ) -> None: ...
