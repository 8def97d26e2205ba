from collections.abc import Sequence

from signsvar._ext.constraints.constraints import Constraints
from signsvar._ext.moves.move import Move
from signsvar._ext.posteriors.posterior import Posterior

class CarriedColumns(Move):
    def __init__(self, constraints: Constraints, ranges: Sequence[tuple[int, int]]) -> None: ...

class CarriedRows(Move):
    def __init__(
        self, constraints: Constraints, posterior: Posterior, given_coefs: bool
    ) -> None: ...

class CarriedRestart(Move):
    def __init__(
        self, constraints: Constraints, posterior: Posterior, with_coefs: bool
    ) -> None: ...
