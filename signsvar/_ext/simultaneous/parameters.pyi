from signsvar._ext.constraints.constraints import Constraints
from signsvar._ext.moves.move import Move
from signsvar._ext.posteriors.posterior import Posterior
from signsvar._ext.simultaneous.system import SystemDensity
from signsvar._ext.structural.scales import Scales
from signsvar._typing import Array

class Mixture:
    def __init__(self, weights: Array, means: Array, roots: Array, df: float) -> None: ...

class ParameterSteps(Move):
    def __init__(
        self,
        constraints: Constraints,
        system: SystemDensity,
        mixture: Mixture,
        values: Array,
        jumps: int,
        slices: int,
        posterior: Posterior,
        scales: Scales | None = None,
        given_df: float = 0,
    ) -> None: ...
