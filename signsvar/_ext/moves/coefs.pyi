from collections.abc import Sequence

from signsvar._ext.constraints.constraints import Constraints
from signsvar._ext.moves.move import Move
from signsvar._ext.posteriors.posterior import Posterior

class CoefDraw(Move):
    def __init__(self, constraints: Constraints, posterior: Posterior) -> None: ...

class CoefSlice(Move):
    def __init__(self, constraints: Constraints, posterior: Posterior) -> None: ...

class LongRunSlice(CoefSlice):
    def __init__(
        self, constraints: Constraints, posterior: Posterior, forms: Sequence[int]
    ) -> None: ...
