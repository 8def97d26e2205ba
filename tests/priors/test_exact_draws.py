"""Steady states, foreign blocks and surprises, with other unknowns, against importance sampling."""

import numpy as np
import pandas as pd
import pytest

from signsvar import Restrictions, SignSVAR, priors, volatility
from tests.priors.equations import Equations
from tests.volatility.importance import compare
from tests.volatility.test_exact_draws import BURST, DATA, NOISE, PROXY, PSI, with_gaps

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning"),
    pytest.mark.filterwarnings("ignore::signsvar.exceptions.OutlierWarning"),
]

THREE = np.column_stack([DATA, NOISE[:, 2] + 0.5 * NOISE[:, 0]])
MEAN, SD = [2.5, 1.0], [0.7, 1.0]
CONJUGATE = priors.NormalInverseWishart(5, 3.0, 0.0, 0.5)
INDEPENDENT = priors.IndependentNormalInverseWishart(5, 3.0, 0.0, 0.3)
RISING = Restrictions({"s": {"a": "+"}})


def model_of(data, **options):
    return SignSVAR(
        pd.DataFrame(data).rename(columns="abc".__getitem__), 1, missing="sample", **options
    )


def settled(data, ranks=None, **options):
    p = Equations(data, ranks, **options)
    p.settle(MEAN, SD)
    return p


def around(base):
    return priors.SteadyState(MEAN, SD, base=base)


def rises(p, foreign=False):
    p.turn(foreign)
    return p.impact[:, 0, 0] > 0


def tightness(p):
    return p.gamma("tightness", 0.2, 0.4, 1e-4, 5)


def steady_flat():
    p = settled(DATA)
    p.centred(0, 1e-12, 1e10)
    return model_of(DATA), around("flat"), RISING, p, rises(p), ""


def steady_bound_and_fixed_scales():
    p = settled(BURST)
    p.scales[:, 7:10] = 3, 4, 2
    p.random_walks(0.5, PSI)
    model = model_of(BURST, volatility=volatility.Fixed({8: 3, 9: 4, 10: 2}))
    scheme, admissible = RISING.bound("s", "a", lower=1.2), rises(p) & (p.impact[:, 0, 0] > 1.2)
    return model, around(priors.Minnesota(0.5, PSI)), scheme, p, admissible, "impact"


def steady_dynamic_sign_and_tightness():
    p = settled(DATA)
    p.random_walks(tightness(p), PSI)
    admissible = rises(p) & (p.next[:, 0, 0] < 0)
    scheme = RISING.sign("s", {"a": "-"}, horizons=[1])
    return model_of(DATA), around(priors.Minnesota("sample", PSI)), scheme, p, admissible, "steady"


def steady_narrative_gaps_and_pandemic():
    data = with_gaps(BURST, (3, 1))
    p = settled(data, size=400_000)
    p.gaps(2.0)
    p.pandemic(9)
    p.centred(5, 3.0, 0.5)
    admissible = rises(p) & (p.shocks[:, 4, 0] > 0)
    model, scheme = (
        model_of(data, volatility=volatility.Pandemic(10)),
        RISING.narrative_sign("s", 5, "+"),
    )
    return model, around(CONJUGATE), scheme, p, admissible, "steady"


def steady_stochastic():
    p = settled(DATA)
    p.stochastic(fat_tails=True)
    p.centred(5, 3.0, 0.5)
    return (
        model_of(DATA, volatility=volatility.Stochastic()),
        around(CONJUGATE),
        RISING,
        p,
        rises(p),
        "",
    )


def steady_independent_with_instrument():
    p = settled(DATA)
    p.centred(5, 3.0, 0.6, common=0.3)
    p.turn(False)
    admissible = p.instrument(PROXY) > 0
    scheme = Restrictions().instrument(pd.Series(PROXY, range(1, 13)), {"s": "+"})
    return model_of(DATA), around(INDEPENDENT), scheme, p, admissible, ""


def steady_foreign_with_gaps():
    data = with_gaps(DATA, (4, 0), (4, 1))
    p = settled(data, [2, 1])
    p.gaps(1.8)
    p.centred(5, 3.0, 0.5)
    return model_of(data, foreign="b"), around(CONJUGATE), RISING, p, rises(p), ""


def foreign_hyperparameters():
    p = Equations(THREE, [2, 1, 2])
    p.random_walks(tightness(p), [*PSI, 0.8])
    admissible = rises(p, True) & (p.next[:, 0, 0] < 0)
    scheme = RISING.sign("s", {"a": "-"}, horizons=[1]).foreign("s")
    prior = priors.Minnesota("sample", [*PSI, 0.8])
    return model_of(THREE, foreign="b"), prior, scheme, p, admissible, "tightness"


def foreign_flat_and_stochastic():
    p = Equations(DATA, [2, 1])
    p.stochastic(fat_tails=False)
    p.centred(0, 1e-12, 1e10, adjust=True)
    model = model_of(DATA, foreign="b", volatility=volatility.Stochastic(fat_tails=False))
    return model, priors.Flat(df_adjust=True), RISING, p, rises(p), ""


def late_surprises(prior, regress):
    data = with_gaps(THREE, (1, 2), (2, 2))
    data[0, 2] = 0
    p = Equations(data, [2, 1, 0])
    p.gaps(1.5)
    regress(p)
    admissible = rises(p, True) & (p.impact[:, 2, 0] > 0) & (p.shocks[:, 0, 0] > 0)
    scheme = Restrictions({"s": {"a": "+", "c": "+"}}).foreign("s").narrative_sign("s", 1, "+")
    model = model_of(with_gaps(data, (0, 2)), foreign="b", surprises="c")
    return model, prior, scheme, p, admissible, "missing"


def surprises_minnesota():
    psi = [*PSI, 0.8]
    return late_surprises(
        priors.Minnesota("sample", psi), lambda p: p.random_walks(tightness(p), psi)
    )


def surprises_independent():
    return late_surprises(INDEPENDENT, lambda p: p.centred(5, 3.0, 0.6, common=0.3))


def foreign_asymmetric_and_pandemic():
    p = Equations(BURST, [2, 1])
    p.pandemic(7)
    p.regress(4, PSI, [100, *(0.2 / s for s in PSI)], np.eye(3)[:, 1:], structural=True)
    prior = priors.AsymmetricConjugate(0.2, 0.2, elicitation="structural", scale=PSI)
    model = model_of(BURST, foreign="b", volatility=volatility.Pandemic(8))
    return model, prior, RISING, p, rises(p), ""


def against(results, p, admissible):
    fit = results._fit
    found = {"B": fit.draws.params, "impact": fit.draws.impact[..., 0], **fit.unknowns}
    exact = {"B": p.params, "impact": p.impact[..., 0], **p.unknowns}
    return compare(found, exact, p.weights * admissible)


FEW = {"draws": 50}
OPTIONS = {"draws": 2500, "chains": 1, "warmup": 100, "thin": 2, "rng": 0, "progress": False}


@pytest.mark.parametrize(
    "build",
    [
        steady_flat,
        steady_bound_and_fixed_scales,
        steady_dynamic_sign_and_tightness,
        steady_narrative_gaps_and_pandemic,
        steady_stochastic,
        steady_independent_with_instrument,
        steady_foreign_with_gaps,
        foreign_hyperparameters,
        foreign_flat_and_stochastic,
        foreign_asymmetric_and_pandemic,
        surprises_minnesota,
        surprises_independent,
    ],
)
def test_gibbs_agrees_with_exact_draws(build):
    model, prior, scheme, p, admissible, moved = build()
    results = model.fit(prior, scheme, **OPTIONS)
    against(results, p, admissible).assert_agreement()
    if moved:  # as if that unknown had been drawn beforehand
        assert against(results, p, True).failures(moved)


def test_smc_agrees_with_exact_draws():
    model, prior, scheme, p, admissible, _ = steady_flat()
    results = model.fit(prior, scheme, "smc", draws=120, chains=8, rng=0, n_jobs=1, progress=False)
    against(results, p, admissible).assert_agreement()


@pytest.mark.parametrize(("base", "common"), [(CONJUGATE, None), (INDEPENDENT, 0.3)])
def test_prior_only_agrees_with_exact_draws(base, common):
    p = settled(DATA[:1])
    p.centred(5, 3.0, 0.5, common=common)
    admissible = rises(p)
    results = model_of(DATA).fit(around(base), RISING, prior_only=True, **OPTIONS)
    against(results, p, admissible).assert_agreement()


def test_mostly_missing_series_under_a_steady_state_and_a_block():
    data = with_gaps(DATA, (3, 0), (6, 0), (9, 0), (4, 1), (7, 1), (11, 1))
    p = settled(data, [2, 1], size=600_000)
    p.gaps(1.2)
    p.centred(5, 3.0, 0.5)
    results = model_of(data, foreign="b").fit(around(CONJUGATE), RISING, **OPTIONS)
    against(results, p, rises(p)).assert_agreement()


@pytest.mark.parametrize("steady", [True, False])
def test_bayes_factors_agree_with_exact_draws(steady):
    masses = []
    for data in DATA, DATA[:1]:
        p = settled(data) if steady else Equations(data, [2, 0])
        p.random_walks(0.5 if steady else tightness(p), PSI)
        admissible = rises(p, not steady) & (p.impact[:, 0, 0] > 0.6)
        masses.append(np.average(admissible, weights=p.weights))
    scheme = RISING.bound("s", "a", lower=0.6)
    if steady:
        results = model_of(DATA).fit(around(priors.Minnesota(0.5, PSI)), scheme, **OPTIONS | FEW)
    else:
        model, prior = model_of(DATA, surprises="b"), priors.Minnesota("sample", PSI)
        results = model.fit(prior, scheme.foreign("s"), **OPTIONS | FEW)
    found = results.bayes_factor(rng=0)
    assert abs(found.log_estimate - np.log(masses[0] / masses[1])) < 4 * found.std_error + 0.02


def test_the_shortcut_for_unrestricted_lags_agrees_with_the_chain_that_holds_all():
    data = pd.DataFrame(DATA, columns=["a", "b"])
    model = SignSVAR(data, 2, exog=pd.DataFrame({"z": NOISE[:, 2]}))
    scheme, prior = RISING.sign("s", {"a": "-"}, horizons=[1]), around(priors.Minnesota(0.5, PSI))
    # A bound that never binds, at a horizon that involves both lags.
    schemes = scheme, scheme.bound("s", "b", upper=1e6, horizons=[2])
    short, whole = (model.fit(prior, one, **OPTIONS)._fit for one in schemes)
    found, expected = ({"B": f.draws.params, **f.unknowns} for f in (short, whole))
    expected = {name: draws[0] for name, draws in expected.items()}
    compare(found, expected, np.ones(OPTIONS["draws"])).assert_agreement()
