from signsvar._ext.algebra.workspace import Workspace
from signsvar._ext.state import State

class Completion(Workspace):
    def __init__(self, state: State) -> None: ...
