from signsvar._ext.algebra.workspace import Workspace
from signsvar._ext.latent.conditional import Conditional, PriorWeights
from signsvar._ext.structural.scales import Scales
from signsvar._typing import Array

class Equations(Workspace):
    def __init__(self, scales: Scales, reference: Array) -> None: ...

class GivenScales(Conditional):
    def __init__(self, equations: Equations, weights: PriorWeights, given_coefs: bool) -> None: ...
