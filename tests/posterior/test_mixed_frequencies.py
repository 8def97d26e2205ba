"""Chains with quarterly series in a monthly model, against the Kalman filter."""

from copy import copy
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from signsvar import Restrictions, SignSVAR, priors, volatility
from tests.posterior import kalman
from tests.volatility.importance import compare

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning"),
    pytest.mark.filterwarnings("ignore::signsvar.exceptions.OutlierWarning"),
]

MONTHS = pd.period_range("2001-01", periods=32, freq="M")
#: The rows of the quarters that are published: not the fifth, nor the tenth.
PUBLISHED = [2, 5, 8, 11, 17, 20, 23, 26]
#: The rows of the paths that are compared.
ROWS = [3, 9, 13, 28, 31]


def priors_for(name, n, lags):
    mean, size = np.eye(1 + n * lags, n, k=-1) / 2, n * (1 + n * lags)
    if name == "asymmetric":
        options = {"stationary": True, "elicitation": "structural", "scale": np.ones(n)}
        return priors.AsymmetricConjugate(0.1, 0.04, **options), kalman.asymmetric(0.1, 0.04, lags)
    if name == "conjugate":
        return priors.NormalInverseWishart(10, 7.0, mean, 0.05), kalman.conjugate(10, 7, mean, 0.05)
    cov = np.diag(np.linspace(0.02, 0.07, size)) + 0.02 * (name == "full")
    prior = priors.IndependentNormalInverseWishart(10, 7.0, mean, cov)
    return prior, kalman.independent(10, 7, mean, cov)


@cache
def case(kinds, name="conjugate", lags=2, scaled=False, size=40_000, regimes=None):
    """Return a model with holes at each frequency and a ragged end, its prior and posterior."""
    n, rng = 1 + len(kinds), np.random.default_rng(1)
    params = np.eye(1 + n * lags, n, k=-1) / 2 + 0.1
    scales = 1 + 2.0 * scaled * np.isin(np.arange(lags, 33), [9, 10, 19])
    scales = np.where(np.arange(lags, 33) < 17, 0.6, 1.7) if regimes else scales
    chol = np.linalg.cholesky(0.5 + 0.5 * np.eye(n))
    path = kalman.simulate(params[None], chol[None], np.ones((lags, n)), scales, rng)[0]
    monthly = pd.DataFrame({"a": path[:32, 0]}, MONTHS)
    monthly.iloc[[13, 30], 0] = np.nan
    seen = [(t, 0, np.ones(1), path[t, 0]) for t in range(lags, 32) if t not in (13, 30)]
    quarterly = {}
    for j, kind in enumerate(kinds, 1):
        weights = kalman.WEIGHTS[kind]
        ends = [t for t in PUBLISHED if t >= len(weights) - 1]
        values = [path[t - np.arange(len(weights)), j] @ weights for t in ends]
        quarterly["abc"[j]] = pd.Series(values, MONTHS[ends].asfreq("Q"))
        seen += [(t, j, weights, value) for t, value in zip(ends, values, strict=True)]
    model = SignSVAR(
        monthly,
        lags,
        missing="sample",
        low_frequency=pd.DataFrame(quarterly),
        aggregation=dict(zip(quarterly, kinds, strict=True)),
        volatility=volatility.Fixed(pd.Series(scales[:-1], MONTHS[lags:])) if scaled else regimes,
    )
    prior, log_prior = priors_for(name, n, lags)
    exact = kalman.Posterior(kalman.Filter(model.endog[:lags], seen, scales), log_prior, size)
    return model, prior, exact


def check(model, prior, exact, restrictions, admissible, kinds, thin=2):
    results = model.fit(prior, restrictions, thin=thin, warmup=100, rng=0, n_jobs=1, progress=False)
    data = results.missing_values()
    assert data.index.equals(MONTHS) and data.names == model.endog_names
    for row, j, weights, value in exact.kalman.observations:
        found = data.draws[..., row - np.arange(len(weights)), j] @ weights
        assert_allclose(found, value, atol=1e-11)
    sums = [
        [exact.data[:, row - np.arange(len(w)), j] @ w for row in (29, 32)]
        for j, w in enumerate(map(kalman.WEIGHTS.get, kinds), 1)
    ]
    found = results.draws._asdict() | {
        "paths": data.draws[:, :, ROWS, 1:],
        "gaps": data.draws[:, :, [13, 30], 0],
        "nowcast": results.nowcast(rng=0).draws,
    }
    expected = {
        "params": exact.params,
        "sigma_u": exact.sigma,
        "impact": exact.impact[..., :1],
        "paths": exact.data[:, ROWS, 1:],
        "gaps": exact.data[:, [13, 30], 0],
        "nowcast": np.transpose(sums),
    }
    found["impact"] = found["impact"][..., :1]
    compare(found, expected, exact.weights * admissible).assert_agreement()
    return found, expected


def rising(exact):
    """Return the sign that only names the shock, and draws that all have it."""
    exact = copy(exact)
    exact.rotate(np.linalg.solve(exact.chol, exact.impact) * np.sign(exact.impact[:, :1, :1]))
    return Restrictions({"s": {"a": "+"}}), exact


def restricted(exact, sign=1):
    restrictions, exact = rising(exact)
    restrictions = restrictions.sign("s", {"b": "+"}, horizons=[0, 1]).bound("s", "b", lower=0.5)
    admissible = (exact.impact[:, 1, 0] > 0.5) & (exact.next[:, 1, 0] > 0)
    admissible &= sign * exact.shocks[:, 9 - exact.kalman.lags, 0] > 0
    return exact, restrictions.narrative_sign("s", MONTHS[9], "+" if sign > 0 else "-"), admissible


@pytest.mark.parametrize("kind", kalman.WEIGHTS)
def test_each_aggregation_without_restrictions(kind):
    model, prior, exact = case((kind,))
    restrictions, exact = rising(exact)
    check(model, prior, exact, restrictions, True, [kind])


@pytest.mark.parametrize("kind", kalman.WEIGHTS)
def test_each_aggregation_with_restrictions_on_the_latent_series(kind):
    model, prior, exact = case((kind,))
    exact, restrictions, admissible = restricted(exact)
    found, expected = check(model, prior, exact, restrictions, admissible, [kind])
    assert compare(found, expected, exact.weights).failures("paths"), "they should move the path"


@pytest.mark.parametrize(
    ("kinds", "name", "lags", "scaled"),
    [
        (("growth", "last"), "independent", 1, False),
        (("mean", "mean"), "full", 1, True),
        (("mean",), "asymmetric", 2, False),
    ],
)
def test_other_priors_with_several_series_and_scales(kinds, name, lags, scaled):
    model, prior, exact = case(kinds, name, lags, scaled)
    restrictions, exact = rising(exact)
    restrictions = restrictions.sign("s", {"b": "+"}, horizons=[1])
    check(model, prior, exact, restrictions, exact.next[:, 1, 0] > 0, kinds)


def test_a_zero_on_the_latent_series():
    model, prior, exact = case(("mean",))
    exact = copy(exact)
    row = exact.chol[:, 1] / np.linalg.norm(exact.chol[:, 1], axis=1, keepdims=True)
    exact.rotate(np.dstack([row[:, ::-1] * [1, -1], row]))
    check(model, prior, exact, Restrictions({"s": {"a": "+", "b": 0}}), True, ["mean"])


def test_paths_that_move_together_under_restrictions_that_read_them():
    model, prior, exact = case(("mean", "mean"), lags=1, size=80_000)
    exact, restrictions, admissible = restricted(exact, sign=-1)
    check(model, prior, exact, restrictions, admissible, ["mean", "mean"])


def test_shocks_with_scales_of_their_own():
    """The exact draws under known common scales are weighted by the gain in likelihood."""
    model, prior, exact = case(
        ("mean",), size=60_000, regimes=volatility.Regimes([MONTHS[17]], spread=1.0)
    )
    restrictions, exact = rising(exact)
    rises = exact.rng.normal(1.6, 0.9, (len(exact.weights), 2))  # of the log variances
    logs = np.multiply.outer(np.arange(2, 33) >= 17, rises)
    own = copy(exact.kalman)
    own.scales = np.exp((logs - logs[:-1].mean(axis=0)) / 2)
    gain = own.log_likelihood(exact.params, exact.impact)
    gain -= exact.kalman.log_likelihood(exact.params, exact.impact)
    gain += np.sum(stats.norm.logpdf(rises, 0, 2**0.5) - stats.norm.logpdf(rises, 1.6, 0.9), axis=1)
    exact.weights = exact.weights * np.exp(gain)
    exact.data = own.paths(exact.params, exact.impact, exact.rng)
    check(model, prior, exact, restrictions, True, ["mean"], thin=8)
