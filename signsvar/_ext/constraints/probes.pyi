from signsvar._ext.algebra.workspace import Workspace
from signsvar._ext.state import State
from signsvar._typing import Array

class Probes(Workspace):
    def __init__(self, state: State, weights: Array, horizon: int) -> None: ...
