"""The joint density of the data and of the few unknowns that cannot be integrated out."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import cast

import numpy as np
from scipy.special import logsumexp

from signsvar._typing import Array
from signsvar.data.observations import free_changes
from signsvar.numerics.bounded import Bounded
from signsvar.posterior.chain import Chain
from signsvar.posterior.latent.chain_state import SampledLatent
from signsvar.posterior.latent.conditional import Collapsed
from signsvar.posterior.latent.hyperparameters import COORDINATES
from signsvar.posterior.latent.model import LatentModel
from signsvar.record.sample import MISSING, STEADY_STATE
from signsvar.studies.bayes_factor.complete_data import integral_for


class Unknowns:
    """A point has no bounds. It holds the hyperparameters, the steady state and the changes in the
    gaps, and then whatever of the prior its `Integral` leaves.

    The changes are orthonormal. So with a series of a lower frequency the density lacks a constant,
    which is the same for all models of those observations.
    """

    def __init__(self, model: LatentModel) -> None:
        self._model, self._integral = model, integral_for(model)
        self._start, design = model.parts(model.start), model.design
        self._basis = np.empty((0, 0))
        if len(design.gaps):
            self._basis = np.linalg.qr(free_changes(design).matrix.toarray())[0]
        #: What the steady state's coordinates take from the missing values that a chain holds.
        self._shifts = np.zeros((len(design.gaps), 0))
        if (moments := model.prior.steady_state) is not None:
            self._shifts = np.diag(moments[1, model.order.variables])[design.gaps[:, 1]]
        self._ends = np.cumsum([len(model.parameters), self._shifts.shape[1], self._basis.shape[1]])
        self.size = int(self._ends[-1]) + self._integral.size

    def point(self, chain: Chain) -> Array:
        parts = self._model.parts(chain.latent.point)
        changes = parts[MISSING] + self._shifts @ parts[STEADY_STATE] - self._start[MISSING]
        own = self._integral.point(chain)
        return np.concatenate([parts[COORDINATES], parts[STEADY_STATE], changes @ self._basis, own])

    def log_densities(self, chain: Chain, points: Array) -> Array:
        """Return that of each point. The chain is of no more use afterwards."""
        model, point = self._model, self._model.start.copy()
        parts, likelihood, logs = model.parts(point), self._likelihood(chain), []
        for coordinates, means, changes, own in zip(
            *np.split(points, self._ends, axis=1), strict=True
        ):
            parts[COORDINATES][:], parts[STEADY_STATE][:] = coordinates, means
            parts[MISSING][:] = self._start[MISSING] + self._basis @ changes - self._shifts @ means
            chain.latent.go_to(point)
            values = model.parameters.values(coordinates)
            prior = model.parameters.log_density(coordinates, values) - means @ means / 2
            logs.append(prior + likelihood(values[: model.split], own))
        return np.where(np.isfinite(logs), logs, -np.inf) - self._log_normalizer

    def _likelihood(self, chain: Chain) -> Callable[[Array, Array], float]:
        """The chain's own density is quicker where it has one, and one point gives its constant."""

        def exact(hyperparameters: Array, own: Array) -> float:
            return self._integral.log_density(chain.state, hyperparameters, own)

        if self._integral.size or not self.size:
            return exact
        model, latent = self._model, cast(SampledLatent, chain.latent)

        def collapsed() -> float:
            latent.choose()
            return cast(Collapsed, latent.conditional).log_marginal()

        latent.go_to(model.start)
        values = model.parameters.values(self._start[COORDINATES])
        constant = exact(values[: model.split], np.empty(0)) - collapsed()
        return lambda *_: constant + collapsed()

    @cached_property
    def _log_normalizer(self) -> float:
        parameters, (grid, step) = self._model.parameters, np.linspace(-25, 25, 5001, retstep=True)
        total = self._shifts.shape[1] * math.log(2 * math.pi) / 2
        for density in parameters.densities:
            one = Bounded([""], np.ones(1), density[None])
            logs = list(map(one.log_density, grid[:, None], one.values(grid[:, None])))
            total += logsumexp(logs) + math.log(step)
        return total
