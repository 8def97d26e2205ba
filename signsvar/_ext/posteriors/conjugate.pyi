from signsvar._ext.posteriors.posterior import Wishart
from signsvar._ext.state import State
from signsvar._typing import Array

class Conjugate(Wishart):
    def __init__(
        self, state: State, df: float, root: Array, mean: Array, triangles: list[Array]
    ) -> None: ...
    def reload(self, factor: Array) -> None: ...
