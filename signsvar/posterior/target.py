"""The restricted posterior, which every method draws from."""

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.posterior.latent.approximation import approximate
from signsvar.posterior.latent.chain_state import Latent, SampledLatent
from signsvar.posterior.latent.few_gaps import FewGaps, renewal_rate
from signsvar.posterior.latent.hyperparameters import Approximation
from signsvar.posterior.latent.model import LatentModel
from signsvar.posterior.reduced_form import posterior_builder
from signsvar.posterior.restricted.compiled_constraints import KernelScheme
from signsvar.posterior.restricted.linear_table import Data
from signsvar.posterior.restricted.unrestricted_lags import Remainder, reach
from signsvar.posterior.restricted.variable_order import VariableOrder
from signsvar.posterior.traits import Trait
from signsvar.priors.posterior import ConjugatePosterior
from signsvar.record.specification import Specification
from signsvar.restrictions.constraints import Constraint, Role, margins_in

#: Up to this many variables, a step that costs n³ is little dearer than any other.
SMALL_MODEL = 12


class Target:
    """The posterior of a `specification`. Chains share it and never change it.

    A sweep takes a step on each block of `latent.sampled`, and then those `MOVES` whose needs the
    posterior meets. A likelihood that depends on the rotation is a subclass, with a `likelihood`
    and a `latent_for` of its own, listed in `POSTERIORS`.

    `constraints` are the margins, in the kernels' order. Of the m rows of B, the kernels see
    those `kept`, and `data` has only their regressors. With `whole_coefs` that is all of them.
    The kernels take foreign variables first, and the prior must have them there already.
    Any narrative weights go to the `narrative_place`.
    """

    likelihood: ClassVar[Trait] = Trait.UNIFORM_ROTATION | Trait.COMMON_SCALE
    #: A posterior with a common scale from which the chains start, if this is not one.
    common: "Target | None" = None

    def __init__(
        self, specification: Specification, narrative_place: str, whole_coefs: bool = False
    ) -> None:
        self.specification = specification
        design, prior, options = specification.design, specification.prior, specification.options
        self.latent, self._around = self._latent_model()
        self._rate = renewal_rate(self.latent, specification.constraints)
        data = Data(design.x, design.y, design.lags)
        self.order = VariableOrder(design, prior.steady_state is not None)
        data = self.order.data(data)
        constraints = list(map(self.order.constraint, specification.constraints))
        self.n, self.m = len(design.names), design.x.shape[1]
        self.k, self.small = len(specification.restrictions.shocks), self.n <= SMALL_MODEL
        self.kept = slice(self.m - data.x.shape[1], self.m)
        self.remainder, posterior = None, prior.posterior
        lags = math.inf if whole_coefs or self.latent.sampled else reach(constraints)
        if isinstance(posterior, ConjugatePosterior) and lags * self.n < self.m and data.lags:
            first, lags = self.m - self.n * data.lags, int(min(lags, data.lags))
            self.kept = slice(first, first + self.n * lags)
            self.remainder = Remainder(posterior, self.m, self.kept)
            posterior, data = self.remainder.marginal, Data(data.x[:, self.kept], data.y, lags)
        self.data = data
        self._kernel = posterior_builder(posterior, data.x.shape[1])
        self.narrative_place = narrative_place if options.narrative_weights else None
        self._others = [c for c in constraints if c.role is not Role.MARGIN]
        self.restrict(margins_in(constraints))

    @classmethod
    def describes(cls, specification: Specification) -> bool:
        return True

    def _latent_model(self) -> tuple[LatentModel, Approximation]:
        given = self.specification
        model = LatentModel(given.design, given.prior, given.volatility, given.options.prior_only)
        return model, approximate(model)

    def restrict(self, margins: Sequence[Constraint]) -> None:
        """Set the margins, beside which the zeros and factors stay as they are."""
        self.scheme = KernelScheme(
            [*margins, *self._others],
            self.data,
            self.k,
            self.order,
            self.narrative_place,
            self.specification.options.zero_weights,
        )
        self.constraints, self.table = self.scheme.margins, self.scheme.table
        #: Whether stored draws get narrative weights.
        self.weighted = self.scheme.narrative.weigh_draws
        #: Whether the restrictions are an event, with a probability under the unrestricted model.
        self.has_probability = not self._others and not self.order.foreign

    def latent_for(self, state: State, random: np.random.Generator) -> Latent:
        """Return one chain's latent quantities, with the kernel of B and Σ given them."""
        if self._rate < 1:
            return FewGaps(self.latent, state, random, self._around, self._rate)
        if self.latent.sampled:
            return SampledLatent(self.latent, state, random, self._around)
        return Latent(self._kernel(state))

    def complete(self, latent: Latent, state: State, params: Array) -> None:
        """Add to a stored draw of B what the kernels left out: a steady state's constant."""
        if self.latent.centred:
            params[:] = self.order.coefs(state)
