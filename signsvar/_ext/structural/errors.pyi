from signsvar._ext.algebra.workspace import Workspace
from signsvar._ext.state import State
from signsvar._typing import Array

class Errors(Workspace):
    prior: Array
    def __init__(self, state: State, prior: Array) -> None: ...
