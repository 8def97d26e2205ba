from signsvar._ext.algebra.workspace import Workspace
from signsvar._ext.constraints.nonlinear import Nonlinear
from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.samplers.compiled_constraints import LinearTable

class Constraints(Workspace):
    state: State
    nonlinear: list[Nonlinear]
    any_nonlinear: bool
    involve_coefs: bool
    involve_free: bool
    nonlinear_in_coefs: bool
    involve_data: bool
    on_named_responses: bool
    def __init__(self, state: State, table: LinearTable, nonlinear: list[Nonlinear]) -> None: ...
    def set_thresholds(self, thresholds: Array) -> None: ...
    def margins(self) -> Array: ...
    def raise_pending(self) -> None: ...
