"""Unknowns in the chain that change the posterior of B and Σ: hyperparameters, scales and gaps.

The restrictions truncate the joint prior, so these cannot be drawn beforehand. Each sweep opens
with a step on them, which ends by reloading the posterior that all other moves read.
"""

from signsvar.posterior.latent.approximation import approximate, mode
from signsvar.posterior.latent.model import MovingModel
from signsvar.posterior.latent.steps import Approximation, Unknowns

__all__ = ["Approximation", "MovingModel", "Unknowns", "approximate", "mode"]
