"""A chain for a model with many regressors whose only latent quantities are a few gaps.

A gap reaches as many rows as there are lags, and new values in them mean a new factor of the
posterior. That work grows with the cube of the lags, and all else in a sweep with their square at
most. But a few gaps hardly move B and Σ. So only some sweeps give the posterior new values, and
each stored draw gets values of its own, given its parameters, which the chain then forgets.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import solve_triangular

from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.posterior.latent.block import Stored
from signsvar.posterior.latent.chain_state import SampledLatent
from signsvar.posterior.latent.hyperparameters import Approximation
from signsvar.posterior.latent.model import LatentModel
from signsvar.priors.posterior import ConjugatePosterior
from signsvar.record.sample import MISSING
from signsvar.restrictions.constraints import Constraint

#: Up to so many regressors, a new factor is cheap.
CHEAP = 30


def renewal_rate(model: LatentModel, constraints: Sequence[Constraint]) -> float:
    """Return the share of sweeps that must renew the posterior, which is 1 in other models.

    It is no less than the share that the parameters and the gaps explain of each other.
    """
    design, posterior, m = model.design, model.prior.posterior, model.design.x.shape[1]
    if [block.name for block in model.sampled] != [MISSING] or m <= CHEAP:
        return 1.0
    reads_data = any(len(one.dates) or one.opaque for one in constraints)
    if reads_data or not isinstance(posterior, ConjugatePosterior):
        return 1.0
    rows = design.x[model.reached] / model.first_scales[model.reached, None]
    leverages = np.sum(solve_triangular(posterior.factor[:m, :m], rows.T, trans="T") ** 2, axis=0)
    rate = max(CHEAP / m, leverages.mean(), 2 * len(design.gaps) / len(design.y))
    return rate if rate < 0.5 else 1.0


class FewGaps(SampledLatent):
    """It takes its step at a `rate` below 1."""

    def __init__(
        self,
        model: LatentModel,
        state: State,
        random: np.random.Generator,
        around: Approximation,
        rate: float,
    ) -> None:
        self.rate = rate
        super().__init__(model, state, random, around)

    def go_to(self, point: Array) -> None:
        # Particles often share a point.
        if not (self.conditional.loaded and np.array_equal(point, self.point)):
            super().go_to(point)
        self.model.write(self.parts, self.state)

    def recorded(self) -> Stored:
        kept = self.point.copy()
        self.steps[-1].run()
        fresh = {name: np.copy(values) for name, values in self.stored().items()}
        self.point[:], self.conditional.chosen = kept, True
        self.model.write(self.parts, self.state)
        return dict(fresh)

    def watched(self) -> Array:
        return np.empty(0)
