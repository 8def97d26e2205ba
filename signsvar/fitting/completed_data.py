"""Optimised hyperparameters where values are missing, by stochastic EM.

An interpolation is smoother than any data, and would pass for evidence. So the missing values are
drawn and the hyperparameters optimised in turn, which settles near the mode that the observed
data give them. The random numbers are always the same.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from signsvar.data.design import Design
from signsvar.posterior.latent.approximation import lone_chain
from signsvar.posterior.latent.model import LatentModel
from signsvar.posterior.latent.peaks import find_peaks
from signsvar.priors.posterior import FittedPrior
from signsvar.record.sample import MISSING
from signsvar.volatility.base import FittedVolatility
from signsvar.volatility.fixed import FixedScales

#: One round is taken for each such share of the data that is missing, up to the most.
SHARE_A_ROUND = 0.004
MAX_ROUNDS = 30
SWEEPS_A_ROUND = 4


def on_completed_data(
    fit: Callable[[Design], FittedPrior], design: Design, volatility: FittedVolatility
) -> FittedPrior:
    """Return the `fit` with the most typical hyperparameters among those of the later rounds."""
    unblocked = replace(design, foreign=(), surprises=())  # as is the posterior of a `fit`
    if volatility.has_latent:  # the hyperparameters are optimised at its preliminary estimate
        volatility = FixedScales(volatility.first_scales())
    rounds = min(math.ceil(len(design.gaps) / design.y.size / SHARE_A_ROUND), MAX_ROUNDS)
    fitted, kept, point = fit(design), [], None
    for done in range(rounds):
        latent = lone_chain(LatentModel(unblocked, fitted, volatility), seed=done)
        if point is None:
            find_peaks(latent)
        else:
            latent.go_to(point)
        latent.draw_unrestricted(SWEEPS_A_ROUND)
        point = latent.point
        fitted = fit(replace(design, data=design.completed(np.asarray(latent.stored()[MISSING]))))
        kept += [fitted] * (done >= rounds // 2)
    logs = np.log([_numbers(one) for one in kept])
    middle = np.quantile(logs, 0.5, axis=0, method="lower")  # a midpoint would leave a tie
    return kept[int(np.abs(logs - middle).sum(axis=1).argmin())]


def _numbers(fitted: FittedPrior) -> list[float]:
    values = (np.ravel(value) for value in fitted.hyperparameters.values())
    return [x for value in values if value.dtype.kind == "f" for x in value if x > 0]
