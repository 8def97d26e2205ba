"""A chain that has not moved yet, for tests of single moves."""

from signsvar.fitting.execution import seeds
from signsvar.fitting.job import Job
from signsvar.fitting.preparation import meet_data
from signsvar.posterior.chain import Chain
from signsvar.record.specification import Options
from signsvar.samplers.methods.gibbs import Gibbs


def chain_of(model, prior, restrictions, seed, whole_coefs=False):
    options = Options(narrative_weights=False)
    specification = meet_data(model._design, prior, model._volatility, restrictions, options)
    return Chain(Job(specification, Gibbs(), whole_coefs=whole_coefs).target, seeds(seed, 1)[0])
