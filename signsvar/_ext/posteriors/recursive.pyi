from signsvar._ext.posteriors.posterior import Posterior
from signsvar._ext.state import State
from signsvar._typing import Array

class Recursive(Posterior):
    def __init__(self, state: State, factors: list[Array], dfs: Array, means: Array) -> None: ...
