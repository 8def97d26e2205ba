from typing import Any

from signsvar._ext.state import State

class Zeros:
    weighted: bool
    involve_coefs: bool
    def __init__(self, state: State, table: Any) -> None: ...
