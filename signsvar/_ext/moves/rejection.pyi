from signsvar._ext.algebra.workspace import Workspace
from signsvar._ext.constraints.constraints import Constraints
from signsvar._ext.posteriors.posterior import Posterior

class Search(Workspace):
    tries: int
    def __init__(self, constraints: Constraints, posterior: Posterior, rounds: int) -> None: ...
    def run(self, tries: int) -> float: ...

class AssignmentSearch(Search): ...

class ZeroSearch(Search):
    def __init__(
        self, constraints: Constraints, posterior: Posterior, rounds: int, orient: bool
    ) -> None: ...

class RotationSearch(Search): ...
