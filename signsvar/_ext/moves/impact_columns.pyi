from signsvar._ext.moves.frame import Frame
from signsvar._ext.moves.move import Move
from signsvar._ext.posteriors.posterior import Posterior

class ImpactColumns(Move):
    def __init__(self, frame: Frame, posterior: Posterior, given_coefs: bool) -> None: ...
