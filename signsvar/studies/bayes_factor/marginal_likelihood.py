"""The marginal likelihoods of models without restrictions."""

import numpy as np

from signsvar.exceptions import InputError
from signsvar.fitting.execution import Execution
from signsvar.record.specification import Specification
from signsvar.studies.bayes_factor.estimate import BayesFactor, ratio


def log_ratio_of_models(
    first: Specification, second: Specification, random: np.random.Generator, execution: Execution
) -> BayesFactor:
    """Compare two priors, lag lengths or volatility models on the same observations."""
    if _equal(_model(first), _model(second)):
        return BayesFactor(0.0, 0.0)
    above, below = (log_marginal_likelihood(one, random, execution) for one in (first, second))
    return ratio([above], [below])


def log_marginal_likelihood(
    specification: Specification, random: np.random.Generator, execution: Execution
) -> BayesFactor:
    exact = specification.prior.log_marginal_likelihood
    if exact is None:
        raise InputError(
            "The fits differ in more than their restrictions, and one has no marginal likelihood "
            "in closed form. Give both the same prior, lags and volatility, or use conjugate "
            "priors with nothing sampled."
        )
    return BayesFactor(exact, 0.0)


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
