"""The methods of drawing from the restricted posterior. Private: `SignSVAR.fit` calls them."""

from signsvar.samplers.methods.accept_reject import AcceptReject
from signsvar.samplers.methods.base import Sampler
from signsvar.samplers.methods.conditionally_uniform import ConditionallyUniform
from signsvar.samplers.methods.gibbs import Gibbs
from signsvar.samplers.methods.smc import SequentialMonteCarlo

METHODS: dict[str, type[Sampler]] = {
    kind.name: kind for kind in (Gibbs, AcceptReject, SequentialMonteCarlo, ConditionallyUniform)
}
