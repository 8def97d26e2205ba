from signsvar._ext.latent.conditional import Conditional, PriorWeights
from signsvar._ext.structural.equations import Equations

class GivenScales(Conditional):
    def __init__(self, equations: Equations, weights: PriorWeights, given_coefs: bool) -> None: ...
