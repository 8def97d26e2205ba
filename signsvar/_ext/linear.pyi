from signsvar._ext.state import State
from signsvar._ext.workspace import Workspace
from signsvar.samplers.packing import LinearTable

class Linear(Workspace):
    def __init__(self, state: State, table: LinearTable) -> None: ...
