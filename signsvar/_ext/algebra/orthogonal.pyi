from signsvar._ext.algebra.workspace import Workspace

class Haar(Workspace):
    def __init__(self, size: int) -> None: ...
