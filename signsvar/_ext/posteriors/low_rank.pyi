from signsvar._ext.algebra.workspace import Workspace
from signsvar._typing import Array

class LowRank(Workspace):
    def __init__(self, ratios: Array) -> None: ...
