from signsvar._ext.algebra.workspace import Workspace
from signsvar._ext.state import State
from signsvar.posterior.restricted.linear_table import LinearTable

class Linear(Workspace):
    def __init__(self, state: State, table: LinearTable) -> None: ...
