"""The kernels of one chain, and what they say of the prior's hyperparameters."""

from collections.abc import Sequence

import numpy as np

from signsvar._ext.state import State
from signsvar._ext.structural.equations import Equations
from signsvar._ext.structural.errors import Errors
from signsvar._ext.structural.scales import Scales
from signsvar._typing import Array
from signsvar.posterior.latent.conditional import Conditional
from signsvar.posterior.latent.model import LatentModel
from signsvar.posterior.reduced_form import posterior_builder
from signsvar.priors.families import ConjugateFamily
from signsvar.priors.posterior import ConjugatePosterior
from signsvar.volatility.own_scales import OwnScales


class ByShock(Conditional):
    """The density is given L and the scales, with B integrated out unless `given_coefs`.

    `reference` is the conjugate posterior at the first guess. `given_df` are the degrees of freedom
    of Σ given B, and `prior_df` those of them that are not the data's.
    """

    def __init__(
        self, model: LatentModel, state: State, read: Sequence[bool], given_coefs: bool
    ) -> None:
        super().__init__(model, state)
        family, reference, volatility = model.prior.rows, model.prior.posterior, model.volatility
        assert isinstance(family, ConjugateFamily)
        assert isinstance(reference, ConjugatePosterior)
        assert isinstance(volatility, OwnScales)
        self._family, self.reference, self.volatility = family, reference, volatility
        self.given_coefs, self.given_df = given_coefs, reference.df + state.m
        self.prior_df = self.given_df - model.nobs
        self.posterior = posterior_builder(reference, state.m)(state)
        self._errors = Errors(state, family.rows)
        self.scales = Scales(
            self._errors,
            volatility.regimes,
            volatility.spread,
            volatility.fat_tails,
            volatility.has_level,
            read,
        )
        self.equations = Equations(self.scales, reference.factor[: state.m, : state.m])
        self._chosen, self._log_constant = b"", 0.0
        self._known: float | None = None

    def observe(self) -> None:
        self.equations.observe(data=True)

    def choose(self, hyperparameters: Array, prior_weight: float, scales: Array) -> None:
        if hyperparameters.tobytes() == self._chosen:
            return
        self._chosen, weights = (
            hyperparameters.tobytes(),
            self._family.squared_weights(hyperparameters)[0],
        )
        np.multiply(self._family.rows, np.sqrt(weights)[:, None], out=self._errors.prior)
        self._state.touch(data=False)
        self.equations.observe(data=False)
        self._log_constant = self._model.equations[0].log_normalizer(weights)

    def condition(self, named_only: bool) -> None:
        pass

    def standardize(self) -> None:
        self._known = None if self.given_coefs else self.equations.log_marginal(remember=True)

    def log_density(self) -> float:
        known, self._known = self._known, None
        if self.given_coefs:
            known = self.equations.log_conditional()
        elif known is None:
            known = self.equations.log_marginal(remember=False)
        return self._log_constant + known

    def follow(self) -> None:
        if not self.given_coefs:
            self.equations.follow()

    def reload(self) -> None:
        pass
