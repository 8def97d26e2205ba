"""The ratio of two marginal likelihoods.

Restrictions truncate the prior, which is normalised again. So they multiply the marginal
likelihood by their mass under the posterior, over their mass under the prior.
"""

from dataclasses import replace
from functools import partial
from typing import Any

from signsvar._checks import generator
from signsvar.exceptions import InputError
from signsvar.fitting.combinations import BAYES_FACTOR, Request, refuse_conflicts
from signsvar.fitting.execution import Execution
from signsvar.fitting.job import Functions
from signsvar.fitting.preparation import without_data
from signsvar.numerics.threads import single_threaded_blas
from signsvar.posterior.restricted.custom_draw import Draw
from signsvar.record import Fit
from signsvar.record.specification import Specification
from signsvar.studies.bayes_factor.comparable import check_alone, check_pair, check_prior
from signsvar.studies.bayes_factor.estimate import BayesFactor, ratio
from signsvar.studies.bayes_factor.marginal_likelihood import log_ratio_of_models, unrestricted
from signsvar.studies.bayes_factor.restricted_mass import restricted_mass


def bayes_factor(
    fit: Fit, other: Fit | None, rng: Any, functions: Functions | None, n_jobs: int | None
) -> BayesFactor:
    random, execution = generator(rng), Execution(n_jobs)
    first, *second = (_checked(one, functions) for one in (fit, other) if one is not None)
    with single_threaded_blas():
        above, below = [first, *map(without_data, second)], [without_data(first), *second]
        if second:
            check_pair(first, *second)
        else:
            check_alone(first)
        models = log_ratio_of_models(first, (second or [unrestricted(first)])[0], random, execution)
        masses = [[restricted_mass(s, random, execution) for s in side] for side in (above, below)]
    return ratio([models, *masses[0]], masses[1])


def _checked(fit: Fit, functions: Functions | None) -> Specification:
    given = fit.specification
    uses = [BAYES_FACTOR.name, f"method={fit.sample.info['method']!r}"]
    refuse_conflicts(
        Request(given.design, given.volatility, uses, None, given.constraints, given.options)
    )
    check_prior(given.prior)
    names = given.restrictions._functions()
    own = {name: function for name, function in (functions or {}).items() if name in names}
    held = given.restrictions._with_functions(own)._functions()
    blind = {name: partial(_blind, name, function) for name, function in held.items()}
    return replace(given, restrictions=given.restrictions._with_functions(blind))


def _blind(name: str, function: Any, draw: Draw) -> Any:
    margin = function(draw)
    if "resid" in vars(draw):
        raise InputError(
            f"The custom restriction {name!r} reads the errors, so it is no part of a prior and "
            "has no Bayes factor. State it as a narrative restriction."
        )
    return margin
