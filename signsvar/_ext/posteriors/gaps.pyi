import numpy as np

from signsvar._ext.algebra.workspace import Workspace
from signsvar._ext.state import State
from signsvar._typing import Array

class Gaps(Workspace):
    def __init__(self, state: State, rows: np.ndarray, columns: np.ndarray) -> None: ...
    def draw(self, excess: Array, noise: Array) -> None: ...
