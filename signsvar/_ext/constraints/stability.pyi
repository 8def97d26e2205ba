from signsvar._ext.constraints.nonlinear import Nonlinear
from signsvar._ext.state import State

class Stable(Nonlinear):
    def __init__(self, state: State) -> None: ...
