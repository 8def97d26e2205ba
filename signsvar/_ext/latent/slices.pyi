from signsvar._ext.algebra.workspace import Workspace
from signsvar._ext.constraints.constraints import Constraints
from signsvar._ext.latent.conditional import Conditional
from signsvar._ext.latent.laws import Law
from signsvar._typing import Array

def bounded_values(densities: Array, coordinates: Array) -> Array: ...
def bounded_log_density(densities: Array, coordinates: Array, values: Array) -> float: ...

class Parameters(Workspace):
    def __init__(
        self,
        conditional: Conditional,
        densities: Array,
        split: int,
        law: Law,
        path: Array,
        scales: Array,
    ) -> None: ...
    def try_out(self, coordinates: Array) -> float: ...

class Slices(Workspace):
    def __init__(
        self,
        parameters: Parameters,
        coordinates: Array,
        mean: Array,
        root: Array,
        inverse_root: Array,
    ) -> None: ...
    def run(
        self, pairs: int, constraints: Constraints | None, carry_coefs: bool, named_only: bool
    ) -> None: ...
