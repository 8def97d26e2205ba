from signsvar._ext.latent.conditional import Conditional
from signsvar._ext.latent.laws import Law
from signsvar._ext.latent.steps import Step
from signsvar._typing import Array

def bounded_values(densities: Array, coordinates: Array) -> Array: ...
def bounded_log_density(densities: Array, coordinates: Array, values: Array) -> float: ...

class Parameters(Step):
    def __init__(
        self,
        conditional: Conditional,
        densities: Array,
        split: int,
        law: Law,
        path: Array,
        scales: Array,
        coordinates: Array,
        observes: bool,
    ) -> None: ...
    def try_out(self, coordinates: Array) -> float: ...

class Slices(Step):
    def __init__(
        self,
        parameters: Parameters,
        pairs: int,
        mean: Array,
        root: Array,
        inverse_root: Array,
    ) -> None: ...
