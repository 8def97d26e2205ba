"""The marginal likelihoods of models without restrictions.

Where each shock has scales of its own, zeros change the fit. They then count as part of the model,
and the other restrictions are measured from there.
"""

from dataclasses import fields, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from signsvar.fitting.combinations import MARGINAL_LIKELIHOOD, Request, refuse_conflicts
from signsvar.fitting.execution import Execution
from signsvar.priors import factors
from signsvar.priors.families import Family, prior_factors
from signsvar.priors.posterior import ConjugatePosterior, IndependentPosterior
from signsvar.record.specification import Specification
from signsvar.restrictions import Restrictions
from signsvar.restrictions.constraints import Constraint, Role
from signsvar.studies.bayes_factor.annealing import log_gain_of_scales
from signsvar.studies.bayes_factor.bridge import log_integral
from signsvar.studies.bayes_factor.estimate import BayesFactor, ratio
from signsvar.volatility.base import Constant


class _ZerosAlone(Specification):
    @cached_property
    def constraints(self) -> list[Constraint]:
        return _zeros(Specification(**_parts(self)))


def log_ratio_of_models(
    first: Specification, second: Specification, random: np.random.Generator, execution: Execution
) -> BayesFactor:
    """Compare two priors, lag lengths or volatility models on the same observations."""
    if _equal(_model(first), _model(second)):
        ours, theirs = ({one.content() for one in _zeros(given)} for given in (first, second))
        if ours == theirs:
            return BayesFactor(0.0, 0.0)
        estimate = _gain
    else:
        estimate = log_marginal_likelihood
        for one in (first, second):
            uses = [MARGINAL_LIKELIHOOD.name]
            refuse_conflicts(Request(one.design, one.volatility, uses, fitted=one.prior))
    return ratio([estimate(first, random, execution)], [estimate(second, random, execution)])


def log_marginal_likelihood(
    specification: Specification, random: np.random.Generator, execution: Execution
) -> BayesFactor:
    if (exact := specification.prior.log_marginal_likelihood) is not None:
        return BayesFactor(exact, 0.0)
    if not specification.volatility.has_latent:
        return log_integral(unrestricted(specification), random, execution)
    constant = log_integral(_at_constant_scales(specification), random, execution)
    return ratio([constant, _gain(specification, random, execution)], [])


def unrestricted(specification: Specification) -> Specification:
    return replace(specification, restrictions=Restrictions())


def _gain(
    specification: Specification, random: np.random.Generator, execution: Execution
) -> BayesFactor:
    model = unrestricted(specification)
    if _zeros(specification):
        model = _ZerosAlone(**_parts(specification))
    return log_gain_of_scales(model, random, execution)


def _zeros(specification: Specification) -> list[Constraint]:
    own = specification.volatility.by_shock
    return [one for one in specification.constraints if own and one.role is Role.ZERO]


def _parts(specification: Specification) -> dict[str, Any]:
    return {field.name: getattr(specification, field.name) for field in fields(specification)}


def _at_constant_scales(specification: Specification) -> Specification:
    """Keep the prior as it has met the data. A conjugate posterior is only a point of reference."""
    design, prior = specification.design, specification.prior
    posterior, guess = prior.posterior, specification.volatility.first_scales()[:, None]
    if isinstance(posterior, IndependentPosterior):
        posterior = replace(posterior, x=posterior.x * guess, y=posterior.y * guess)
    elif isinstance(posterior, ConjugatePosterior) and prior.system:
        rows = np.vstack(
            [*prior_factors(cast(Family, prior.rows)), np.hstack([design.x, design.y])]
        )
        posterior = replace(posterior, factor=factors.triangle(rows))
    prior = replace(prior, posterior=posterior)
    return replace(unrestricted(specification), prior=prior, volatility=Constant(len(design.y)))


def _model(specification: Specification) -> list[object]:
    prior = specification.prior.to_tree() | {"hyperparameters": None}  # some are medians of draws
    design = specification.design
    return [prior, specification.volatility.to_tree(), design.x, design.foreign]


def _equal(first: object, second: object) -> bool:
    try:
        np.testing.assert_equal(first, second)
    except AssertionError:
        return False
    return True
