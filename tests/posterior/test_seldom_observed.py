"""Nothing may take an interpolation for data: not the prior, the chains' starts, nor the bands."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from signsvar import Restrictions, SignSVAR, priors
from tests.monte_carlo import FALSE_ALARM
from tests.posterior.kalman import simulate
from tests.volatility.importance import draw

pytestmark = [
    pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning"),
    pytest.mark.filterwarnings("ignore::signsvar.exceptions.OutlierWarning"),
]

SIGN = Restrictions({"s": {"a": "+"}})
QUICK = {"chains": 1, "draws": 5, "warmup": 0, "thin": 1, "rng": 0, "progress": False}


def monthly(params, chol, rows, rng):
    lags, n = (len(params) - 1) // len(chol), len(chol)
    paths = simulate(params[None], chol[None], np.zeros((lags, n)), np.ones(rows - lags), rng)
    return pd.DataFrame(paths[0], pd.period_range("1900-01", periods=rows, freq="M"), [*"abc"[:n]])


@pytest.mark.parametrize(("kind", "slope"), [("mean", 1.0), ("sum", 0.9), ("last", 0.9)])
def test_the_scale_of_a_latent_series_is_that_of_its_months(kind, slope):
    data = monthly(slope * np.eye(3, 2, k=-1), np.diag([1.0, 2.0]), 3000, np.random.default_rng(0))
    low = data.b.groupby(data.index.asfreq("Q")).agg(kind)
    model = SignSVAR(data[["a"]], 2, low_frequency=low, aggregation=kind)
    found = model.fit(priors.Minnesota(0.2), SIGN, **QUICK).hyperparameters["scale"]
    # Four standard errors of a variance from 1,000 quarters. The interpolation's is under 1.5.
    assert np.asarray(found)[1] == pytest.approx(4, rel=4 * np.sqrt(2 / 1000))


def test_the_optimised_tightness_is_one_that_the_observed_data_support():
    rng = np.random.default_rng(1)
    data = monthly(np.zeros((4, 3)), np.eye(3), 200, rng)
    gappy = data.mask((rng.random(data.shape) < 0.5) & (np.arange(200) > 2)[:, None])
    model = SignSVAR(gappy, 3, missing="sample")
    sampled = model.fit(priors.Minnesota("sample", stationary=True), SIGN, **QUICK | {"draws": 600})
    highest = np.quantile(sampled.hyperparameter_draws["tightness"], 0.9)
    chosen, invented = (
        one.fit(priors.Minnesota(stationary=True), SIGN, **QUICK).hyperparameters["tightness"]
        for one in (model, SignSVAR(gappy.interpolate(), 3))
    )
    assert chosen < highest < invented


@pytest.mark.filterwarnings("ignore:.*low_frequency=")
@pytest.mark.parametrize("own", [[-0.8], [0.8], [-0.85, -0.7]])
@pytest.mark.parametrize("prior", [priors.Minnesota(stationary=True), priors.Flat(df_adjust=True)])
def test_regular_gaps_find_the_peak_that_the_other_series_point_to(own, prior):
    lags, rows = len(own), np.arange(400)
    params = np.zeros((1 + 2 * lags, 2))
    params[1::2, 0], params[2, 1] = own, 0.5
    data = monthly(params, np.array([[1, 0], [0.5, 1]]), 400, np.random.default_rng(2))
    data.loc[(rows >= lags) & (rows % (lags + 1) != lags - 1), "a"] = np.nan
    results = SignSVAR(data, lags, missing="sample").fit(prior, SIGN, **QUICK | {"chains": 3})
    assert (np.sign(results.draws.params[..., 1, 0]) == np.sign(own[0])).all()


@pytest.mark.slow
def test_bands_for_the_months_and_the_nowcast_cover_at_their_rate():
    """With parameters from the prior, the truth is one more draw from the posterior."""
    rng, count, ranks = np.random.default_rng(0), 500, []
    mean = 0.5 * np.eye(3, 2, k=-1)
    prior = priors.NormalInverseWishart(8, 5.0, mean, 0.03)
    for params, sigma in zip(
        *draw(rng, count, 8, 5 * np.eye(2), mean, np.eye(3) / 0.03), strict=True
    ):
        data = monthly(params, np.linalg.cholesky(sigma), 63, rng)
        quarters = data.b.groupby(data.index.asfreq("Q")).mean()
        model = SignSVAR(data[["a"]][:-1], 1, low_frequency=quarters[:-1])
        results = model.fit(prior, **QUICK | {"draws": 99, "warmup": 20, "rng": rng})
        months, nowcast = results.missing_values().draws[0], results.nowcast(rng=rng).draws[0]
        found = np.column_stack([months[:, [30, 31, 61], 0], nowcast[:, 0]])
        ranks.append(np.sum(found < [*data.b.iloc[[30, 31, 61]], quarters.iloc[-1]], axis=0))
    for outside in 16, 5:
        covered = np.sum((np.array(ranks) >= outside) & (np.array(ranks) < 100 - outside), axis=0)
        low, high = stats.binom.interval(1 - FALSE_ALARM / 8, count, 1 - outside / 50)
        assert ((covered >= low) & (covered <= high)).all()
