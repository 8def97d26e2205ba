from signsvar._ext.moves.frame import Frame
from signsvar._ext.moves.move import Move
from signsvar._ext.structural.scales import Scales

class Turns(Move):
    def __init__(self, frame: Frame, scales: Scales) -> None: ...

class Swaps(Move):
    def __init__(self, frame: Frame) -> None: ...

class CarriedSwaps(Swaps): ...
