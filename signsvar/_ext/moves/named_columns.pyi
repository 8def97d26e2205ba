from signsvar._ext.moves.frame import Frame
from signsvar._ext.moves.move import Move
from signsvar._ext.posteriors.posterior import Wishart

class NamedColumns(Move):
    def __init__(self, frame: Frame, posterior: Wishart, given_coefs: bool) -> None: ...
