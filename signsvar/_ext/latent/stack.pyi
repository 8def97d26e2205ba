from typing import Any

from signsvar._ext.algebra.workspace import Workspace
from signsvar._typing import Array

class Stack(Workspace):
    factor: Array
    def __init__(self, whitened: Any, m: int, dates: int, settled: int) -> None: ...

class LowRankStack(Stack): ...
