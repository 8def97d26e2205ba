"""With the draws fixed at statsmodels' estimates and Q = I, the outputs are statsmodels'."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR, AutoReg

from signsvar import Restrictions
from signsvar.data.building import build_design
from tests.synthetic import results_from_draws, synthetic_data

EXOG = np.random.default_rng(1).normal(size=(86, 2))


def fixed_at(design, params, sigma, draws=3):
    restrictions = Restrictions({f"s{j}": {name: "+"} for j, name in enumerate(design.names)})
    arrays = np.asarray(params), np.linalg.cholesky(sigma)
    return results_from_draws(design, restrictions, *(np.tile(a, (2, draws, 1, 1)) for a in arrays))


def both(lags, trend="c", exog=None, draws=3):
    data = synthetic_data()
    theirs = VAR(data.to_numpy(), exog).fit(lags, trend=trend)
    design = build_design(data, lags, exog, trend)
    return fixed_at(design, theirs.params, theirs.sigma_u, draws), theirs


@pytest.mark.parametrize("exogenous", [False, True])
@pytest.mark.parametrize("trend", ["n", "c", "ct", "ctt"])
@pytest.mark.parametrize("lags", [1, 3])
def test_outputs_equal_the_orthogonalised_ones(lags, trend, exogenous):
    past, future = (EXOG[:80], EXOG[80:]) if exogenous else (None, None)
    ours, theirs = both(lags, trend, past)
    for name in "params", "coefs", "sigma_u", "resid", "fittedvalues", "k_ar", "neqs", "nobs":
        assert_allclose(getattr(ours, name), getattr(theirs, name), atol=1e-10)
    assert_allclose(ours.irf(8).irfs, theirs.irf(8).orth_irfs, atol=1e-12)
    assert_allclose(ours.irf(8).svar_cum_effects, theirs.irf(8).orth_cum_effects, atol=1e-12)
    assert_allclose(ours.fevd(8).decomp, theirs.fevd(8).decomp, atol=1e-12)
    assert ours.is_stable() == theirs.is_stable()
    assert_allclose(ours.forecast(None, 6, future), theirs.forecast(theirs.endog, 6, future))
    other = theirs.endog[10:20]
    assert_allclose(ours.forecast(other, 6, future), theirs.forecast(other, 6, future))


def test_forecast_interval_tends_to_the_normal_one():
    ours, theirs = both(2, draws=10_000)
    point, lower, upper = ours.forecast_interval(theirs.endog[-2:], 4, 0.1, rng=0)
    expected = theirs.forecast_interval(theirs.endog[-2:], 4, 0.1)
    assert_allclose(point, expected[0])
    # A 5% quantile of N normal draws has a standard error of 2.11 / √N standard deviations.
    error = 2.11 / np.sqrt(20_000) * (expected[2] - expected[0]) / 1.645
    assert (abs(lower.to_numpy() - expected[1]) < 4 * error).all()
    assert (abs(upper.to_numpy() - expected[2]) < 4 * error).all()


def test_one_variable_with_seasons_forecasts_like_an_autoregression():
    series = synthetic_data(1, rows=78)["y1"]
    theirs = AutoReg(series, 2, trend="ct", seasonal=True).fit()
    design = build_design(series, 2, trend="ct", seasonal=True)
    ours = fixed_at(design, np.linalg.pinv(design.x) @ design.y, [[theirs.sigma2]])
    pd.testing.assert_series_equal(
        ours.forecast(steps=7).mean["y1"], theirs.forecast(7), check_names=False
    )


def test_no_lags():
    data = synthetic_data()
    ours = fixed_at(build_design(data, 0), [data.mean()], data.cov())
    root = np.linalg.cholesky(data.cov())
    assert_allclose(ours.irf(2).irfs, [root, 0 * root, 0 * root])
    assert_allclose(ours.fevd(2).decomp[:, 1], root**2 / data.var().to_numpy()[:, None])
    assert_allclose(ours.forecast(steps=2), [data.mean()] * 2)
    assert_allclose(ours.forecast(data, 2), [data.mean()] * 2)
    assert ours.coefs.shape == (0, 3, 3)
    assert ours.is_stable()
    assert ours.explosive_share() == 0
