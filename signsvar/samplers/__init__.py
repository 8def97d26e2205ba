"""The methods of drawing from the restricted posterior. Private: `SignSVAR.fit` calls them."""

from signsvar.samplers.accept_reject import AcceptReject
from signsvar.samplers.base import Sampler
from signsvar.samplers.conditionally_uniform import ConditionallyUniform
from signsvar.samplers.gibbs import Gibbs
from signsvar.samplers.smc import SequentialMonteCarlo

METHODS: dict[str, type[Sampler]] = {
    "gibbs": Gibbs,
    "accept-reject": AcceptReject,
    "smc": SequentialMonteCarlo,
    "conditionally-uniform": ConditionallyUniform,
}
