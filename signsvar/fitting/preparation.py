"""From what a user asks for to a specification: the prior meets the data."""

from dataclasses import replace
from functools import partial

import numpy as np

from signsvar.data.design import Design
from signsvar.data.information import Information
from signsvar.fitting.combinations import Request, refuse_conflicts
from signsvar.posterior.latent.approximation import mode
from signsvar.posterior.latent.model import LatentModel
from signsvar.priors import Prior
from signsvar.priors.foreign_block import with_foreign_block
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
    constraints = restrictions._constraints(design)
    check_scheme(constraints, restrictions.shocks, design)
    refuse_conflicts(Request(design, volatility, sampler.uses, prior, constraints, options))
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
    if options.prior_only:  # the scales and the gaps belong to the likelihood
        design, volatility = replace(design, gaps=design.gaps[:0]), Constant(len(design.y))
    return Specification(design, fitted, volatility, restrictions, options)


def fit_prior(prior: Prior, design: Design, volatility: FittedVolatility) -> FittedPrior:
    """Settle the optimised hyperparameters, with the scales at a preliminary estimate."""
    scales, calm = volatility.first_scales(), volatility.calm_scales()
    Information(design, scales).check_gaps()
    fitted = prior._fit(design, Weighting(scales, calm))
    if not len(volatility.parameters):
        return fitted
    if prior._optimizes and not volatility.has_latent:
        unblocked = replace(design, foreign=(), surprises=())
        values = mode(LatentModel(unblocked, fitted, volatility))[len(fitted.sampled) :]
        fitted = prior._fit(design, Weighting(volatility.scales(values, np.empty(0)), calm))
    return replace(fitted, log_marginal_likelihood=None)
