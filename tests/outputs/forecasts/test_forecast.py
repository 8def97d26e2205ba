"""Forecasts: where they start, and conditions, against the algebra of the normal distribution."""

import operator
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from signsvar.exceptions import ConvergenceWarning, InputError, SignSVARWarning
from tests.outputs.forecasts.joint_normal import JointNormal, assert_normal, repeated
from tests.synthetic import synthetic_data, synthetic_results

STEPS = 4
CONDITIONS = {"y1": [1.0, None, 2.0], "y3": {"2010Q2": 0.5}}
CELLS, VALUES = [0, 5, 6], np.array([1.0, 0.5, 2.0])


@pytest.fixture(scope="module")
def results():
    return synthetic_results()


def linear_form(results, draw):
    """Return b and M of the stacked forecast y = b + M ε."""
    stacked = JointNormal(results, 80, 80 + STEPS, draw).y[80:].reshape(3 * STEPS, -1)
    return stacked[:, 0], stacked[:, 1:]


def test_each_path_comes_from_its_own_draw_and_shocks():
    results = synthetic_results(shocks=3, chains=1, draws=5)
    for options in {}, {"conditions": CONDITIONS}, {"conditions": CONDITIONS, "driven_by": "s1"}:
        forecast = results.forecast(steps=STEPS, rng=0, **options)
        for draw in range(5):
            base, effects = linear_form(results, draw)
            path = base + effects @ forecast.shocks().draws[0, draw].ravel()
            assert_allclose(forecast.draws[0, draw].ravel(), path, atol=1e-8)
            if options:
                assert_allclose(path[CELLS], VALUES, atol=1e-8)


def test_point_forecast_averages_the_draws_whatever_the_seed(results):
    one_chain = repeated(results, range(50))
    expected = np.mean([linear_form(one_chain, draw)[0] for draw in range(50)], axis=0)
    first, again, other = (one_chain.forecast(steps=STEPS, rng=seed) for seed in (0, 0, 1))
    assert_allclose(np.ravel(first), expected)
    assert_array_equal(first[:, 1], other.mean["y2"])
    assert_array_equal(first.draws, again.draws)
    assert (first.draws != other.draws).all()


def test_all_shocks_give_the_conditional_normal(results):
    base, effects = linear_form(results, 0)
    cov = effects @ effects.T
    gain = cov[:, CELLS] @ np.linalg.inv(cov[np.ix_(CELLS, CELLS)])
    mean = base + gain @ (VALUES - base[CELLS])
    forecast = repeated(results, [0] * 20_000).forecast(steps=STEPS, conditions=CONDITIONS, rng=0)
    assert_allclose(np.ravel(forecast), mean)
    assert_normal(forecast.draws, mean, cov - gain @ cov[CELLS])


def test_other_shocks_keep_their_distribution_when_some_drive(results):
    # The structural scenario as one system: the conditions, and N(0, I) for the third shock.
    base, effects = linear_form(results, 0)
    rows = np.vstack([effects[CELLS], np.eye(3 * STEPS)[2::3]])
    inverse = np.linalg.pinv(rows)
    shift = inverse @ np.r_[VALUES - base[CELLS], np.zeros(STEPS)]
    spread = np.eye(3 * STEPS) - inverse @ rows + inverse[:, 3:] @ inverse[:, 3:].T
    forecast = repeated(results, [0] * 20_000).forecast(
        steps=STEPS, conditions=CONDITIONS, driven_by=["s2", "s1"], rng=0
    )
    assert_allclose(np.ravel(forecast), base + effects @ shift)
    assert_normal(forecast.draws, base + effects @ shift, effects @ spread @ effects.T)


def test_updating_weighs_draws_by_the_density_of_the_conditions(results):
    densities, means = [], []
    for draw in 0, 1:
        base, effects = linear_form(results, draw)
        cov = effects[CELLS] @ effects[CELLS].T
        densities.append(stats.multivariate_normal(base[CELLS], cov).pdf(VALUES))
        means.append(base + effects @ effects[CELLS].T @ np.linalg.solve(cov, VALUES - base[CELLS]))
    pair = repeated(results, [0] * 1_000 + [1] * 1_000)
    kept = pair.forecast(steps=STEPS, conditions=CONDITIONS)
    updated = pair.forecast(steps=STEPS, conditions=CONDITIONS, update_parameters=True)
    assert_allclose(np.ravel(kept), np.mean(means, axis=0))
    one_draw = np.ptp(means, axis=0).max() / 2_000
    assert_allclose(np.ravel(updated), np.average(means, 0, densities), rtol=0, atol=one_draw)
    assert abs(np.ravel(updated) - np.ravel(kept)).max() > 10 * one_draw


def test_extreme_conditions_warn(results):
    with pytest.warns(ConvergenceWarning, match="equivalent of"):
        results.forecast(conditions={"y1": 30}, update_parameters=True)
    with pytest.warns(SignSVARWarning, match="standard deviations"):
        results.forecast(conditions={"y1": 1e4})


def test_ways_to_write_conditions(results):
    dates = pd.period_range("2010Q1", periods=3, freq="Q")
    frame = pd.DataFrame({"y3": [np.nan, 0.5, np.nan], "y1": [1, np.nan, 2]}, dates)
    expected = results.forecast(steps=STEPS, conditions=CONDITIONS, rng=0).draws
    for conditions in frame, frame[::-1], frame.to_timestamp(), frame.reset_index(drop=True):
        assert_array_equal(results.forecast(None, 4, conditions=conditions, rng=0).draws, expected)
    point, lower, upper = results.forecast_interval(steps=3, conditions={"y2": 1.5})
    assert_allclose([point["y2"], lower["y2"], upper["y2"]], 1.5)


@pytest.mark.parametrize("model", [{"lags": 0}, {"n": 1, "shocks": 1}])
def test_conditions_in_the_smallest_models_without_dates(model):
    results = synthetic_results(data=synthetic_data(model.get("n", 3)).to_numpy(), **model)
    forecast = results.forecast(steps=3, conditions={"y1": {81: 1.0}}, rng=0)
    assert list(forecast.index) == [80, 81, 82]
    assert list(np.ptp(forecast.draws[..., 0], axis=(0, 1)) > 0) == [True, False, True]


@pytest.mark.parametrize("stamps", [False, True])
@pytest.mark.parametrize("rows", [2, 41, 70, 75])
def test_dated_initial_values_set_the_dates_trend_and_seasons(rows, stamps):
    data = synthetic_data().to_timestamp() if stamps else synthetic_data()
    exog = pd.DataFrame(np.random.default_rng(1).normal(size=(80, 2)), data.index, ["a", "b"])
    model = {"trend": "ct", "seasonal": True}
    short = synthetic_results(data=data[:70], exog=exog[:70], **model)
    regressors = synthetic_results(data=data, exog=exog, **model)._fit.design.x[rows - 2]
    forecast = short.forecast(data[:rows][["y3", "y1", "y2"]], 3, exog[rows : rows + 3])
    assert list(forecast.index) == list(data.index[rows : rows + 3])
    assert_allclose(forecast[0], regressors @ short.params)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"y": 8}, TypeError, "steps=8"),
        ({"y": np.ones((1, 3))}, InputError, "at least 2 row"),
        ({"y": np.full((2, 3), np.nan)}, InputError, "is missing"),
        ({"y": synthetic_data()[::-1]}, InputError, "oldest first"),
        ({"steps": 0}, InputError, "steps is 0"),
        ({"exog_future": [[1.0]]}, InputError, "no exogenous"),
        ({"rng": -1}, InputError, "rng is -1"),
        ({"conditions": [1, 2]}, TypeError, "DataFrame or a dict"),
        ({"conditions": {"y1": [np.nan]}}, InputError, "no values"),
        ({"conditions": {"y1": np.inf}}, InputError, "finite"),
        ({"steps": 2, "conditions": {"y1": [1, 2, 3]}}, InputError, "Use more steps"),
        ({"conditions": {"y1": {"2009Q4": 1}}}, InputError, "outside the forecast"),
        ({"conditions": {"y1": {"2010Q1": 1, "2010-02": 2}}}, InputError, "two conditions"),
        ({"conditions": {"y1": 1, "y2": 1}, "driven_by": "s1"}, InputError, "cannot meet 2"),
        ({"driven_by": "s1"}, InputError, "need conditions"),
        (
            {"conditions": {"y1": 1}, "driven_by": "s1", "update_parameters": True},
            InputError,
            "intervention",
        ),
    ],
)
def test_bad_input(results, options, error, message):
    with pytest.raises(error, match=message):
        results.forecast(**options)


def test_initial_values_under_other_names_are_refused():
    results = synthetic_results(data=synthetic_data().add_prefix("log "))
    with pytest.raises(InputError, match="column of y 'log y1'"):
        results.forecast(synthetic_data().add_prefix("ln "))


def test_a_driver_that_cannot_reach_a_condition_is_refused():
    with pytest.raises(InputError, match="separately"):
        synthetic_results(lags=0).forecast(
            steps=2, conditions={"y1": [None, 1], "y2": [None, 1]}, driven_by="s1"
        )


@pytest.mark.parametrize(
    "code",
    [
        "pd.DataFrame(f, index=range(5), columns=data.columns)",
        "data.iloc[-5:] - f",
        "f - data.iloc[-5:]",
        "data.to_numpy()[-5:] @ f.T",
        "np.mean(f, axis=0) + np.median(f) + np.quantile(f, 0.3)",
        "np.exp(-f / 100) ** 2",
        "np.vstack([data, f])",
        "np.concatenate((f, f), axis=1)",
        "f[f > 1]",
        "f.cumsum(axis=0).round(2) + f.ndim + f.size + f.max()",
        "[row[0] for row in f] + f.tolist()[0]",
        "operator.iadd(f, 1)",
        "pickle.loads(pickle.dumps(f))",
    ],
)
def test_a_forecast_serves_as_statsmodels_array(results, code):
    forecast = results.forecast(steps=5)
    names = {"np": np, "pd": pd, "operator": operator, "pickle": pickle, "data": synthetic_data()}
    found, expected = (eval(code, names | {"f": f}) for f in (forecast, np.array(forecast.mean)))
    assert_allclose(np.asarray(found), expected)
    assert type(found) is type(expected) or "pickle" in code


def test_the_default_step_grows_to_the_conditions_and_exogenous_values(results):
    for conditions, steps in (CONDITIONS, 3), ({"y1": {"2015Q1": 1}}, 21), ({"y1": 1}, 1):
        assert len(results.forecast(conditions=conditions)) == steps
    assert len(results.forecast(synthetic_data()[:70], conditions={"y1": {"2008Q1": 1}})) == 3
    undated = synthetic_results(data=synthetic_data().to_numpy(), draws=2)
    assert len(undated.forecast(conditions={"y1": {83: 1.0}})) == 4
    driven = synthetic_results(exog=np.random.default_rng(0).normal(size=(80, 2)), draws=2)
    assert len(driven.forecast_interval(exog_future=np.ones((4, 2))).point) == 4
    assert len(driven.forecast(exog_future=[1, 2])) == 1
