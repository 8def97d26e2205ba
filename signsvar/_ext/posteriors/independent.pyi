from typing import TypeAlias

from signsvar._ext.posteriors.posterior import Wishart
from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.posterior.reduced_form import Kronecker

_Common: TypeAlias = tuple[Array, Array, Array, Array, float, Array, int]

class Independent(Wishart):
    def __init__(
        self,
        state: State,
        x: Array,
        y: Array,
        x_root: Array,
        mean: Array,
        df: float,
        scale: Array,
        nobs: int,
    ) -> None: ...

class Diagonal(Independent):
    def __init__(
        self, state: State, common: _Common, variances: Array, kronecker: Kronecker
    ) -> None: ...
    def reload(self, common: _Common, variances: Array, kronecker: Kronecker) -> None: ...

class Dense(Independent):
    def __init__(self, state: State, common: _Common, precision: Array) -> None: ...
    def reload(self, common: _Common, precision: Array) -> None: ...
