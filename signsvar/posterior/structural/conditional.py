"""The kernels of one chain, and what they say of the prior's hyperparameters."""

from collections.abc import Sequence

from signsvar._ext.state import State
from signsvar._ext.structural.equations import Equations, GivenScales
from signsvar._ext.structural.errors import Errors
from signsvar._ext.structural.scales import Scales
from signsvar.posterior.latent.model import LatentModel
from signsvar.posterior.reduced_form import posterior_builder
from signsvar.priors.families import ConjugateFamily
from signsvar.priors.posterior import ConjugatePosterior
from signsvar.volatility.own_scales import OwnScales


class ByShock(GivenScales):
    """The density is given L and the scales, with B integrated out unless `given_coefs`.

    `reference` is the conjugate posterior at the first guess. `given_df` are the degrees of freedom
    of Σ given B, and `prior_df` those of them that are not the data's.
    """

    def __init__(
        self, model: LatentModel, state: State, read: Sequence[bool], given_coefs: bool
    ) -> None:
        family, reference, volatility = model.prior.rows, model.prior.posterior, model.volatility
        assert isinstance(family, ConjugateFamily)
        assert isinstance(reference, ConjugatePosterior)
        assert isinstance(volatility, OwnScales)
        self.reference, self.volatility = reference, volatility
        self.given_df = reference.df + state.m
        self.prior_df = self.given_df - model.nobs
        self.posterior = posterior_builder(reference, state.m)(state)
        self.scales = Scales(
            Errors(state, family.rows),
            volatility.regimes,
            volatility.spread,
            volatility.fat_tails,
            volatility.has_level,
            read,
        )
        self.equations = Equations(self.scales, reference.factor[: state.m, : state.m])
        super().__init__(self.equations, model.equations[0].prior_weights(), given_coefs)
