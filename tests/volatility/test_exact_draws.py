"""Chains with unknowns against importance sampling, under restrictions that move the unknowns."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pytest

from signsvar import Restrictions, SignSVAR, priors, volatility
from tests.monte_carlo import threshold
from tests.oracle import Regression
from tests.volatility.importance import Particles, compare

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning"),
    pytest.mark.filterwarnings("ignore::signsvar.exceptions.OutlierWarning"),
]

NOISE = np.random.default_rng(3).standard_normal((13, 3))
DATA = 1 + NOISE[:, :2] @ [[1, 0.4], [0, 0.9]]
DATA[1:] += 0.5 * DATA[:-1]
#: With a burst from row 8, which is row 7 of the estimation sample.
BURST = DATA + NOISE[::-1, :2] * np.array([0] * 8 + [3, 4, 2, 1, 0])[:, None]
PROXY = (NOISE[:, 0] + 0.8 * NOISE[:, 2])[1:]
#: The exact draws that are needed where their weights are most uneven.
UNEVEN = 1_000_000
PSI = [1.0, 1.3]
NIW = 5, 3 * np.eye(2), np.zeros((3, 2)), 2 * np.eye(3)
CONJUGATE = priors.NormalInverseWishart(5, 3.0, 0.0, 0.5)


class Case(NamedTuple):
    """`moved` is an unknown that the restrictions shift clearly, if there is one."""

    model: SignSVAR
    prior: Any
    restrictions: Restrictions
    particles: Particles
    admissible: np.ndarray
    moved: str
    thin: int = 2


def model_of(data, **options):
    return SignSVAR(pd.DataFrame(data, columns=["a", "b"]), 1, missing="sample", **options)


def with_gaps(data, *places):
    data = data.copy()
    data[tuple(zip(*places, strict=True))] = np.nan
    return data


def rising():
    return Restrictions({"s": {"a": "+"}})


def tightness_and_dummies():
    p = Particles(DATA)
    mu, delta = (p.gamma(n, 1, 1, 1e-4, 50) for n in ("sum_of_coefficients", "initial_observation"))
    p.minnesota(p.gamma("tightness", 0.2, 0.4, 1e-4, 5), PSI, mu, delta)
    p.rotate()
    prior = priors.Minnesota(
        "sample", PSI, sum_of_coefficients="sample", initial_observation="sample"
    )
    restrictions = rising().sign("s", {"a": "-"}, horizons=[1])
    admissible = (p.impact[:, 0, 0] > 0) & (p.next[:, 0, 0] < 0)
    return Case(model_of(DATA), prior, restrictions, p, admissible, "tightness", 3)


def prior_scales():
    p = Particles(DATA)
    squares, rows = Regression(DATA, 1).ar_squares(1)
    psi = [
        p.positive(s2 / 100, s2 * 100, lambda v: -1.0004 * np.log(v) - 0.0004 / v)
        for s2 in squares / (rows - 2)
    ]
    p.unknowns["scale"] = np.column_stack(psi)
    p.minnesota(0.5, psi)
    p.rotate()
    restrictions = rising().bound("s", "a", lower=1.5)
    admissible = p.impact[:, 0, 0] > 1.5
    return Case(
        model_of(DATA), priors.Minnesota(0.5, "sample"), restrictions, p, admissible, "scale"
    )


def pandemic():
    p = Particles(BURST)
    p.pandemic(7)
    p.conjugate(*NIW)
    p.rotate()
    model = model_of(BURST, volatility=volatility.Pandemic(8))
    restrictions = rising().bound("s", "a", lower=1.5)
    return Case(model, CONJUGATE, restrictions, p, p.impact[:, 0, 0] > 1.5, "pandemic_scales")


def gaps():
    data = with_gaps(DATA, (5, 0), (6, 1), (12, 1))
    p = Particles(data)
    p.gaps(1.8)
    p.conjugate(*NIW)
    p.rotate()
    restrictions = Restrictions({"s": {"a": "+", "b": "+"}}).narrative_sign("s", 5, "+")
    admissible = (p.impact[:, :, 0] > 0).all(axis=1) & (p.shocks[:, 4, 0] > 0)
    return Case(model_of(data), CONJUGATE, restrictions, p, admissible, "missing")


def asymmetric():
    data = with_gaps(BURST, (4, 1))
    p = Particles(data)
    p.gaps(2.0)
    p.pandemic(9)
    p.unknowns["own"] = p.positive(1e-8, 100, lambda v: -np.log(v))
    p.asymmetric(p.unknowns["own"], 0.05, PSI)
    p.rotate()
    prior = priors.AsymmetricConjugate("sample", 0.05, elicitation="structural", scale=PSI)
    restrictions = rising().sign("s", {"a": "-"}, horizons=[1])
    admissible = (p.impact[:, 0, 0] > 0) & (p.next[:, 0, 0] < 0)
    model = model_of(data, volatility=volatility.Pandemic(10))
    return Case(model, prior, restrictions, p, admissible, "own", 6)


def independent():
    data = with_gaps(DATA, (3, 0))
    p = Particles(data)
    p.gaps(2.0)
    p.stochastic(fat_tails=False)
    p.independent(5, 3 * np.eye(2), 0.5)
    p.rotate()
    model = model_of(data, volatility=volatility.Stochastic(fat_tails=False))
    prior = priors.IndependentNormalInverseWishart(5, 3.0, 0.0, 0.5)
    restrictions = rising().narrative_sign("s", 3, "-")
    admissible = (p.impact[:, 0, 0] > 0) & (p.shocks[:, 2, 0] < 0)
    return Case(model, prior, restrictions, p, admissible, "missing")


def stochastic():
    p = Particles(DATA)
    p.stochastic(fat_tails=True)
    p.minnesota(p.gamma("tightness", 0.2, 0.4, 1e-4, 5), PSI)
    p.rotate()
    model = model_of(DATA, volatility=volatility.Stochastic())
    restrictions = rising().bound("s", "b", lower=0.2).narrative_bound("s", 3, lower=1.9)
    admissible = (p.impact[:, :, 0] > [0, 0.2]).all(axis=1) & (p.shocks[:, 2, 0] > 1.9)
    return Case(model, priors.Minnesota("sample", PSI), restrictions, p, admissible, "")


def zero_and_instrument():
    data = with_gaps(BURST, (4, 0))
    p = Particles(data, size=UNEVEN)
    p.gaps(2.0)
    p.pandemic(7)
    p.minnesota(p.gamma("tightness", 0.2, 0.4, 1e-4, 5), PSI)
    p.rotate(orthogonal_to=p.params[:, 1:, 1])
    admissible = p.instrument(PROXY) > 0
    model = model_of(data, volatility=volatility.Pandemic(8))
    restrictions = Restrictions({"s": {}}).zero("s", "b", horizons=[1])
    restrictions = restrictions.instrument(pd.Series(PROXY, range(1, 13)), {"s": "+"})
    prior = priors.Minnesota("sample", PSI)
    return Case(model, prior, restrictions, p, admissible, "", 4)


def independent_pandemic():
    p = Particles(BURST, size=UNEVEN)
    p.pandemic(7)
    p.independent(5, 3 * np.eye(2), 0.5)
    p.rotate()
    model = model_of(BURST, volatility=volatility.Pandemic(8))
    cov = 0.5 * np.eye(6) + 1e-12  # a full matrix, for the other kernel
    prior = priors.IndependentNormalInverseWishart(5, 3.0, 0.0, cov)
    restrictions = rising().bound("s", "a", lower=1.5)
    return Case(model, prior, restrictions, p, p.impact[:, 0, 0] > 1.5, "pandemic_scales", 3)


CASES = [
    tightness_and_dummies,
    prior_scales,
    pandemic,
    gaps,
    asymmetric,
    independent,
    independent_pandemic,
    stochastic,
    zero_and_instrument,
]


@lru_cache(maxsize=1)
def built(build):
    return build()


def against(results, particles, weights):
    fit = results._fit
    found = {"B": fit.draws.params, "impact": fit.draws.impact[..., 0], **fit.unknowns}
    exact = {"B": particles.params, "impact": particles.impact[..., 0], **particles.unknowns}
    return compare(found, exact, weights)


@pytest.mark.parametrize("build", CASES)
def test_gibbs_agrees_with_exact_draws(build):
    case = built(build)
    results = case.model.fit(
        case.prior,
        case.restrictions,
        draws=3000,
        chains=1,
        warmup=100,
        thin=case.thin,
        rng=0,
        progress=False,
    )
    against(results, case.particles, case.particles.weights * case.admissible).assert_agreement()
    if case.moved:  # as if that unknown had been drawn beforehand
        assert against(results, case.particles, case.particles.weights).failures(case.moved)


def test_smc_agrees_with_exact_draws():
    case = built(gaps)
    results = case.model.fit(
        case.prior, case.restrictions, "smc", draws=500, chains=8, rng=0, n_jobs=1, progress=False
    )
    weights = case.particles.weights
    against(results, case.particles, weights * case.admissible).assert_agreement()
    found, exact = results.restriction_probability, np.average(case.admissible, weights=weights)
    assert abs(found.estimate - exact) < threshold(1, 7) * found.std_error < exact


def test_prior_only_agrees_with_exact_draws():
    p = Particles(DATA[:1])
    p.minnesota(p.gamma("tightness", 0.2, 0.4, 1e-4, 5), PSI)
    p.rotate()
    results = model_of(DATA).fit(
        priors.Minnesota("sample", PSI),
        rising().sign("s", {"a": "-"}, horizons=[1]),
        prior_only=True,
        draws=3000,
        chains=1,
        warmup=100,
        thin=2,
        rng=0,
        progress=False,
    )
    admissible = (p.impact[:, 0, 0] > 0) & (p.next[:, 0, 0] < 0)
    against(results, p, p.weights * admissible).assert_agreement()
