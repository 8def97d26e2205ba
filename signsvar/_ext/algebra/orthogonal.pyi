from signsvar._ext.algebra.workspace import Workspace

class Reflections(Workspace):
    def __init__(self, max_rows: int) -> None: ...
