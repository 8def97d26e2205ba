"""From what a user asks for to a specification: the prior meets the data."""

from dataclasses import replace
from functools import partial

import numpy as np

from signsvar.data.design import Design
from signsvar.data.information import Information
from signsvar.fitting.combinations import Request, refuse_conflicts
from signsvar.fitting.completed_data import on_completed_data
from signsvar.posterior.latent.approximation import mode
from signsvar.posterior.latent.model import LatentModel
from signsvar.priors import Prior
from signsvar.priors.foreign_block import Blocks, in_blocks, with_foreign_block
from signsvar.priors.posterior import FittedPrior
from signsvar.priors.weighting import Weighting
from signsvar.record.specification import Options, Specification
from signsvar.restrictions import Restrictions
from signsvar.restrictions.checks import check_scheme
from signsvar.samplers.methods.base import Sampler
from signsvar.volatility.base import Constant, FittedVolatility


def specify(
    design: Design,
    prior: Prior,
    volatility: FittedVolatility,
    restrictions: Restrictions,
    options: Options,
    sampler: Sampler,
) -> Specification:
    """Refuse what cannot be drawn, and otherwise return what `meet_data` does."""
    restrictions = restrictions._with_functions({})
    if prior._shocks:
        restrictions = restrictions._among(prior._shocks)
    constraints = restrictions._constraints(design)
    refuse_conflicts(Request(design, volatility, sampler.uses, prior, constraints, options))
    check_scheme(constraints, restrictions.shocks, design, bool(prior._shocks), volatility.by_shock)
    return meet_data(design, prior, volatility, restrictions, options)


def meet_data(
    design: Design,
    prior: Prior,
    volatility: FittedVolatility,
    restrictions: Restrictions,
    options: Options,
) -> Specification:
    meet = partial(fit_prior, volatility=volatility)
    fitted = with_foreign_block(prior, design, meet, options.prior_only)
    specification = Specification(design, fitted, volatility, restrictions, options)
    return _without_likelihood(specification) if options.prior_only else specification


def without_data(specification: Specification) -> Specification:
    """Return the specification of a posterior's own prior, which must be proper."""
    design, prior = specification.design, specification.prior.without_data()
    if design.foreign and prior.rows is not None:
        prior = replace(
            prior, posterior=in_blocks(prior.posterior, Blocks(prior.regression(design)))
        )
    options = replace(specification.options, prior_only=True)
    return _without_likelihood(replace(specification, prior=prior, options=options))


def _without_likelihood(specification: Specification) -> Specification:
    """Leave out the scales and the gaps, which belong to it."""
    design = specification.design
    complete = replace(design, gaps=design.gaps[:0], low_frequency=())
    return replace(specification, design=complete, volatility=Constant(len(design.y)))


def fit_prior(prior: Prior, design: Design, volatility: FittedVolatility) -> FittedPrior:
    """Settle the optimised hyperparameters, on what was observed."""
    Information(design, volatility.first_scales()).check_gaps()
    fit = partial(_fit_as_complete, prior, volatility=volatility)
    if prior._optimizes and len(design.gaps):
        return on_completed_data(fit, design, volatility)
    return fit(design)


def _fit_as_complete(prior: Prior, design: Design, volatility: FittedVolatility) -> FittedPrior:
    """Do so with the design's values in its gaps, and the scales at a preliminary estimate."""
    scales, calm = volatility.first_scales(), volatility.calm_scales()
    fitted = prior._fit(design, Weighting(scales, calm))
    if volatility.known_dates == len(design.y):
        return fitted
    if prior._optimizes and not volatility.has_latent:
        unblocked = replace(design, foreign=(), surprises=())
        values = mode(LatentModel(unblocked, fitted, volatility))[len(fitted.sampled) :]
        fitted = prior._fit(design, Weighting(volatility.scales(values, np.empty(0)), calm))
    return replace(fitted, log_marginal_likelihood=None)
