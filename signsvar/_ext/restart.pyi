from signsvar._ext.constraints import Constraints
from signsvar._ext.move import Move
from signsvar._ext.posterior import Posterior

class Restart(Move):
    def __init__(self, constraints: Constraints, posterior: Posterior) -> None: ...
