from signsvar._ext.state import State
from signsvar._typing import Array

def move_mean(state: State, point: Array, forms: Array, responses: Array, steps: int) -> None: ...
