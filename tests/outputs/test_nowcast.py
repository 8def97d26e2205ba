"""What a fit with quarterly series says of their months and of the quarters still to come."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from signsvar import Restrictions, SignSVAR, SignSVARResults, priors, volatility
from signsvar.exceptions import InputError
from tests.posterior.kalman import simulate

pytestmark = [
    pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning"),
    pytest.mark.filterwarnings("ignore::signsvar.exceptions.OutlierWarning"),
]

MONTHS = pd.period_range("2000-01", "2009-10", freq="M")
PARAMS, CHOL = np.eye(5, 4, k=-1) * 0.6 + 0.05, np.linalg.cholesky(0.5 + 0.5 * np.eye(4))
PATHS = simulate(PARAMS[None], CHOL[None], np.ones((1, 4)), np.ones(117), np.random.default_rng(0))
TRUTH = pd.DataFrame(PATHS[0], MONTHS, ["a", "b", "gdp", "debt"])
QUARTERLY = TRUTH.groupby(MONTHS.asfreq("Q")).agg({"gdp": "mean", "debt": "last"}).iloc[:-1]
QUARTERLY.loc[["2004Q1", "2009Q3"], "gdp"] = np.nan
SIGNS = Restrictions({"s": {"a": "+", "gdp": "+"}})
QUICK = {"draws": 20, "chains": 2, "warmup": 20, "thin": 1, "rng": 0, "n_jobs": 1}


def fit(prior=None, restrictions=SIGNS, end=None, fitting=(), **options):
    kinds = {"gdp": "mean", "debt": "last"}
    endog = TRUTH.loc[:end, ["a", "b"]]
    model = SignSVAR(endog, 2, low_frequency=QUARTERLY, aggregation=kinds, **options)
    return model.fit(prior or priors.Minnesota(0.3), restrictions, **QUICK | dict(fitting))


def assert_meets_the_quarters(results):
    paths = results.missing_values()
    for name, output in ("gdp", paths.resample("Q").mean()), ("debt", paths.resample("Q").last()):
        published = QUARTERLY[name].dropna()
        found = output.draws[..., output.index.get_indexer(published.index), :]
        assert_allclose(found[..., paths.names.index(name)] - published.to_numpy(), 0, atol=1e-11)


@pytest.fixture(scope="module")
def results():
    return fit()


def test_the_nowcast_aggregates_each_draw_of_the_months_and_of_their_forecast(results):
    nowcast = results.nowcast(1, rng=3)
    assert nowcast.index.equals(pd.period_range("2009Q3", "2010Q1", freq="Q"))
    assert nowcast.names == ["gdp", "debt"]
    past, future = results.missing_values().draws, results.forecast(steps=5, rng=3).draws[..., 2:]
    months = np.concatenate([past[:, :, -4:], future], axis=2).reshape(2, 20, 3, 3, 2)
    assert_allclose(nowcast.draws[..., 0], months[..., 0].mean(axis=-1))
    assert_allclose(nowcast.draws[..., 1], months[..., -1, 1])
    assert (nowcast.draws[..., 0, 1] == QUARTERLY.debt["2009Q3"]).all()
    growth = nowcast.diff().draws[..., 0, 0]
    assert_allclose(growth, nowcast.draws[..., 0, 0] - QUARTERLY.gdp["2009Q2"])
    assert results.nowcast().to_frame().date.astype(str).tolist() == ["2009Q3", "2009Q4"] * 2


def test_a_nowcast_within_the_data_needs_no_forecast():
    results = fit(end="2009-09")
    assert_allclose(
        results.nowcast().draws[..., 0, 0], results.missing_values().draws[..., -3:, 0].mean(axis=2)
    )
    results = fit(end="2009-06")
    with pytest.raises(InputError, match=r"2009Q2 .* is published.* steps=1"):
        results.nowcast()
    assert results.nowcast(1).index.astype(str).tolist() == ["2009Q3"]
    with pytest.raises(InputError, match="low_frequency"):
        SignSVAR(TRUTH, 1).fit(identification=SIGNS, **QUICK).nowcast()


def test_exogenous_variables_need_their_values_to_the_end_of_the_quarter():
    results = fit(exog=pd.Series(np.sin(np.arange(118.0)), MONTHS))
    with pytest.raises(InputError, match="exog_future"):
        results.nowcast()
    assert results.nowcast(exog_future=[0, 1]).median.shape == (2, 2)


def test_a_resampled_forecast_continues_the_published_quarters(results):
    forecast = results.forecast(steps=2, rng=0)
    growth, level = forecast.resample("Q").mean().diff(2), results.nowcast(rng=0).draws[..., 1, 0]
    assert_allclose(growth.draws[..., 0, 2], level - QUARTERLY.gdp["2009Q2"])


def test_the_tables_and_figures_show_the_whole_path(results):
    assert_meets_the_quarters(results)
    frame = results.missing_values().to_frame()
    assert frame.variable.value_counts().to_dict() == {"gdp": 118, "debt": 118 - 39}
    (axes,) = results.missing_values().plot("gdp").axes
    (dots,) = (line for line in axes.lines if line.get_label() == "published")
    assert_allclose(dots.get_ydata(), QUARTERLY.gdp.dropna())
    (axes,) = results.nowcast(rng=0).plot("gdp").axes
    last = QUARTERLY.gdp["2009Q2"]
    assert sum(last in line.get_ydata() for line in axes.lines) == 2, "the fan opens at the data"
    summary = " ".join(str(results.summary()).split())
    assert "mean, 2000Q1 to 2009Q2" in summary and "held at an interpolation" in summary


def test_stored_results_continue_as_if_never_stopped(results, tmp_path):
    results.save(tmp_path / "fit.signsvar")
    extended = SignSVARResults.load(tmp_path / "fit.signsvar").extend(10, n_jobs=1)
    longer = fit(fitting={"draws": 30})
    assert_array_equal(extended.nowcast(rng=0).draws, longer.nowcast(rng=0).draws)


@pytest.mark.parametrize(
    "options",
    [
        {"prior": priors.Minnesota("sample", sum_of_coefficients=1.0)},
        {"prior": priors.AsymmetricConjugate(), "volatility": volatility.Pandemic("2008-01")},
        {"prior": priors.SteadyState({"gdp": 0.2}, 1.0)},
        {"prior": "independent", "volatility": volatility.Stochastic()},
        {"prior": "independent", "foreign": ["b"]},
        {"prior": "minnesota", "foreign": ["debt"]},
        {"prior": "minnesota", "volatility": volatility.Regimes(["2005-01"], fat_tails=True)},
        {"volatility": volatility.Stochastic(common=False)},
        {"restrictions": Restrictions().max_share("s", "gdp", 12)},
        {"restrictions": SIGNS.instrument(TRUTH.a.diff().rename("m"), {"s": "+"})},
        {"restrictions": None},
        {"fitting": {"method": "smc", "warmup": "auto", "thin": "auto"}},
    ],
    ids=lambda options: " ".join(options),
)
def test_other_features_keep_the_quarters_and_move_the_months(options):
    results = fit(**options)
    assert_meets_the_quarters(results)
    assert (results.missing_values().draws[:, :, 3:, 0].std(axis=1) > 0.05).all()
    assert np.isfinite(results.nowcast(rng=0).draws).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seasonal": True}, "Leave out the seasonal dummies"),
        ({"volatility": volatility.Fixed({"2005-04": np.inf})}, "2005-04.* large finite scale"),
    ],
)
def test_what_the_quarters_cannot_determine_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        fit(**options)
