from typing import Any

from signsvar._ext.algebra.density import Density
from signsvar._ext.constraints.nonlinear import Nonlinear
from signsvar._ext.state import State

class Belief(Nonlinear):
    def __init__(self, state: State, table: Any, density: Density) -> None: ...
