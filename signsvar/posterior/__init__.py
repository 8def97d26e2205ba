"""What is sampled: a posterior, the restrictions that truncate it, and its latent quantities."""

from signsvar.posterior.lone_steady_state import LoneSteadyState
from signsvar.posterior.simultaneous import SimultaneousTarget
from signsvar.posterior.structural.target import StructuralTarget
from signsvar.posterior.target import Target
from signsvar.record.specification import Specification

#: The first that `describes` a specification is its posterior.
POSTERIORS: list[type[Target]] = [StructuralTarget, SimultaneousTarget, LoneSteadyState, Target]


def target_for(specification: Specification, narrative_place: str, whole_coefs: bool) -> Target:
    kind = next(kind for kind in POSTERIORS if kind.describes(specification))
    return kind(specification, narrative_place, whole_coefs)
