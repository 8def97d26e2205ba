from signsvar._ext.algebra.workspace import Workspace

class Polyhedron(Workspace):
    def __init__(self, capacity: int, size: int) -> None: ...
