"""Scenarios against the exact conditional normal distribution."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from signsvar import Scenario
from signsvar.exceptions import InputError, SignSVARWarning
from signsvar.numerics import path_functions
from signsvar.record import reader
from tests.outputs.forecasts.joint_normal import JointNormal, assert_normal, repeated
from tests.synthetic import results_from_draws, synthetic_data, synthetic_results

# The data end in 2009Q2, so row 78 is the first step and the year 2009 is half observed.
START, STEPS, MANY = 78, 7, 10_000
END = START + STEPS
SCENARIO = (
    Scenario()
    .path("y1", [1.0, None, 2.0], sd=0.3)
    .path("y2 - y3", {"2010Q1": 0.5})
    .path("y2", {"2009": 1.0})
    .path({"y3": 2, "y1": 1}, {2010: -1.0}, diff=4)
    .shock("s2", [None, 2.0])
)


def stated(joint):
    y, mixed = joint.y, 2 * joint.y[:, 2] + joint.y[:, 0]
    return [
        (y[78, 0], 1.0, 0.3),
        (y[80, 0], 2.0, 0.3),
        (y[80, 1] - y[80, 2], 0.5, 0),
        (y[76:80, 1].mean(axis=0), 1.0, 0),
        ((mixed[80:84] - mixed[76:80]).mean(axis=0), -1.0, 0),
        (joint.e[79, 1], 2.0, 0),
    ]


@pytest.fixture(scope="module")
def results():
    return synthetic_results(data=synthetic_data()[:START], shocks=3)


@pytest.fixture(scope="module")
def one_draw(results):
    return repeated(results, [0] * MANY)


@pytest.fixture(scope="module")
def joint(results):
    return JointNormal(results, START, END)


def assert_alike(found, expected):
    """Compare the means and variances of two samples, column by column."""
    found, expected = (x.reshape(-1, STEPS * 3) for x in (found, expected))
    for power in 1, 2:
        a, b = ((x - expected.mean(axis=0)) ** power for x in (found, expected))
        error = np.sqrt(a.var(axis=0) / len(a) + b.var(axis=0) / len(b))
        assert (abs(a.mean(axis=0) - b.mean(axis=0)) <= 4 * error + 1e-9).all()


def test_every_kind_of_condition_at_once(one_draw, joint):
    mean, cov = joint.given(joint.y[START:], stated(joint))
    forecast = one_draw.forecast(steps=STEPS, conditions=SCENARIO, rng=0)
    assert_allclose(np.ravel(forecast), mean)
    assert_normal(forecast.draws, mean, cov)
    assert_normal(forecast.shocks().draws, *joint.given(joint.e[START:], stated(joint)))


@pytest.mark.parametrize("lags", [0, 1, 3])
def test_a_long_scenario_is_solved_a_stretch_at_a_time(monkeypatch, lags):
    monkeypatch.setattr(path_functions, "_STRETCH", 3)
    results = repeated(synthetic_results(lags=lags), [0] * 400)
    joint, years = JointNormal(results, 80, 140), range(2010, 2025)
    scenario = Scenario().path("y1", 1.0, sd=0.5).path("y2", dict.fromkeys(years, 2.0))
    scenario = scenario.path("y3", 0.1, diff=9).shock("s1", {2012: 1.0}, sd=0.2)
    conditions = [(joint.y[row, 0], 1.0, 0.5) for row in range(80, 140)]
    conditions += [(joint.y[row, 2] - joint.y[row - 9, 2], 0.1, 0) for row in range(80, 140)]
    conditions += [(joint.y[row : row + 4, 1].mean(axis=0), 2.0, 0) for row in range(80, 140, 4)]
    conditions += [(joint.e[88:92, 0].mean(axis=0), 1.0, 0.2)]
    forecast = repeated(results, [0]).forecast(steps=60, conditions=scenario)
    assert len(forecast._simulation.stages[0]._moving.stretches) > 5
    assert_allclose(np.ravel(forecast), joint.given(joint.y[80:], conditions)[0], atol=1e-9)
    if lags == 1:
        draws = results.forecast(steps=60, conditions=scenario, rng=0).draws[:, :, 5::18]
        assert_normal(draws, *joint.given(joint.y[85::18], conditions))


def test_only_the_drivers_answer_and_another_shock_keeps_its_own_path(one_draw, joint):
    scenario = Scenario().path("y1", [1.0, 2.0], sd=0.2).path("y2", {"2010": 1.0}).shock("s2", [2])
    forecast = one_draw.forecast(steps=STEPS, conditions=scenario, driven_by="s1", rng=0)
    others = np.r_[2.0, np.zeros(2 * STEPS - 1)]
    assert_normal(forecast.shocks().draws[..., 1:], others, np.diag(others == 0).astype(float))
    # Given the other shocks the paths are normal, with a mean that is linear in those.
    conditions = [(joint.y[78, 0], 1.0, 0.2), (joint.y[79, 0], 2.0, 0.2)]
    conditions += [(joint.y[80:84, 1].mean(axis=0), 1.0, 0)]

    def given(values):
        held = zip(joint.e[START:, 1:].reshape(2 * STEPS, -1), values, 0 * values, strict=True)
        return joint.given(joint.y[START:], [*conditions, *held])

    mean, cov = given(others)
    slopes = np.array([given(others + unit)[0] - mean for unit in np.eye(2 * STEPS)[1:]])
    assert_allclose(np.ravel(forecast), mean)
    assert_normal(forecast.draws, mean, cov + slopes.T @ slopes)


def test_updating_weighs_draws_by_the_density_of_any_conditions(results):
    joints = [JointNormal(results, START, END, draw) for draw in (0, 1)]
    weights = np.exp([joint.log_density(stated(joint)) for joint in joints])
    pair = repeated(results, [0] * 1_000 + [1] * 1_000)
    forecast = pair.forecast(steps=STEPS, conditions=SCENARIO, update_parameters=True)
    share = (forecast._source.picks < 1_000).mean()
    assert share == pytest.approx(weights[0] / weights.sum(), abs=1 / 2_000)
    assert abs(share - 0.5) > 0.02


def test_ranges_agree_with_discarding_the_paths_that_break_them(one_draw, joint):
    scenario = (
        Scenario()
        .path("y3", [0.5, 1.0], sd=[0, 0.4])
        .between("y1", lower=1.0, dates=slice("2009Q3", "2010Q2"))
        .between("y1", upper=2.5, dates="2010")
        .between("y1", upper=1.0, diff=1, dates="2010Q1")  # a sum of two that have ranges
        .between("y2 - y3", [None, -1], [None, 1])
        .between("s1", lower=0, dates="2010Q4")
    )
    conditions = [(joint.y[78, 2], 0.5, 0), (joint.y[79, 2], 1.0, 0.4)]
    wanted = np.vstack([*joint.y[START:], joint.e[83, 0]])
    free = np.random.default_rng(1).multivariate_normal(*joint.given(wanted, conditions), 300_000)

    def inside(y):
        first = y[..., 0]
        kept = (first[:, :4] >= 1 - 1e-9).all(axis=1) & (first[:, 2:6].mean(axis=1) <= 2.5 + 1e-9)
        return kept & (first[:, 2] - first[:, 1] <= 1 + 1e-9) & (abs(y[:, 1] @ [0, 1, -1]) <= 1)

    paths = free[:, :-1].reshape(-1, STEPS, 3)
    kept = inside(paths) & (free[:, -1] >= 0)
    assert 0.005 < kept.mean() < 0.1
    draws = repeated(one_draw, range(2_500)).forecast(None, STEPS, conditions=scenario, rng=0).draws
    assert inside(draws[0]).all()
    assert_alike(draws, paths[kept])


@pytest.mark.parametrize(("lower", "upper"), [(12, np.inf), (-3.01, -3)])
def test_a_range_far_out_or_narrow_is_a_truncated_normal(one_draw, joint, lower, upper):
    centre, sd = joint.y[80, 0, 0], np.linalg.norm(joint.y[80, 0, 1:])
    scenario = Scenario().between("y1", centre + sd * lower, centre + sd * upper, dates="2010Q1")
    forecast = repeated(one_draw, range(1_000)).forecast(conditions=scenario, rng=0)
    found = (forecast.draws[0, :, 2, 0] - centre) / sd
    assert stats.kstest(found, stats.truncnorm(lower, upper).cdf).pvalue > 0.001


def test_a_soft_range_holds_for_the_series_plus_a_noise(one_draw, joint):
    centre, sd = joint.y[START, 0, 0], np.linalg.norm(joint.y[START, 0, 1:])
    scenario = Scenario().between("y1", lower=centre, sd=sd / 2)
    found = repeated(one_draw, range(2_000)).forecast(conditions=scenario, rng=0).draws[0, :, 0, 0]
    assert stats.kstest(found, stats.skewnorm(2, centre, sd).cdf).pvalue > 0.001


def test_a_range_met_by_one_shock_leaves_the_others_alone(one_draw, joint):
    centre, loadings = joint.y[START, 0, 0], joint.y[START, 0, 1:4]
    forecast = repeated(one_draw, range(2_000)).forecast(
        conditions=Scenario().between("y1", lower=centre + 1), driven_by="s1", rng=0
    )
    shocks = forecast.shocks().draws[0, :, 0]
    assert_normal(shocks[:, 1:], np.zeros(2), np.eye(2))
    floors = (1 - shocks[:, 1:] @ loadings[1:]) / loadings[0]
    assert stats.kstest(stats.truncnorm(floors, np.inf).cdf(shocks[:, 0]), "uniform").pvalue > 0.001


def test_the_paths_do_not_depend_on_the_batches_nor_the_mean_on_the_seed(results, monkeypatch):
    scenario = SCENARIO.between("y3", lower=0.5, dates=["2009Q4", "2010Q3"])
    whole = results.forecast(conditions=scenario, rng=0)
    assert_array_equal(whole.mean, results.forecast(conditions=scenario, rng=1).mean)
    expected = whole.draws
    monkeypatch.setattr(reader, "BATCH_BYTES", 30_000)
    again = pickle.loads(pickle.dumps(results.forecast(conditions=scenario, rng=0)))
    assert_allclose(again.draws, expected, atol=1e-5)


def test_a_scenario_starts_from_the_shocks_of_the_baseline(results):
    baseline = results.forecast(steps=3, rng=0)
    loose = results.forecast(steps=3, conditions=Scenario().between("y1", lower=-99), rng=0)
    assert_array_equal(loose.draws, baseline.draws)


def test_a_dict_takes_sums_years_and_shocks_and_a_variable_wins(results):
    plain = {"y1 - y2": [1.0], "y3": pd.Series([2.0], pd.PeriodIndex(["2010"], freq="Y")), "s1": 0}
    scenario = Scenario().path("y1 - y2", [1.0]).path("y3", {"2010": 2.0}).shock("s1", 0)
    found, expected = (results.forecast(conditions=x, rng=0).draws for x in (plain, scenario))
    assert_array_equal(found, expected)
    clash = synthetic_results(data=synthetic_data().rename(columns={"y2": "s1"}))
    assert (clash.forecast(conditions={"s1": 3.0}).draws[..., 1] == 3).all()
    assert (clash.forecast(conditions=Scenario().shock("s1", 3)).shocks().median["s1"] == 3).all()


@pytest.mark.parametrize(
    ("index", "date", "rows"),
    [
        (pd.date_range("2000-01-31", periods=80, freq=pd.offsets.MonthEnd()), "2006Q3", (78, 81)),
        (pd.date_range("2020-01-03", periods=80, freq="W-FRI"), "2021-07", (78, 83)),
        (pd.bdate_range("2021-01-04", periods=80), "2021-04", (63, 85)),
    ],
)
def test_a_coarser_date_is_an_average_under_any_calendar(index, date, rows):
    data = synthetic_data().set_axis(index)
    forecast = synthetic_results(data=data, draws=2).forecast(conditions={"y1": {date: 4.0}})
    assert len(forecast) == rows[1] - 80
    assert np.r_[data["y1"], forecast.mean["y1"]][slice(*rows)].mean() == pytest.approx(4)


def test_a_difference_reads_the_history_that_was_given(results):
    scenario, data = Scenario().path("y1", [1.0], diff=6), synthetic_data()
    for y, base in (data[48:50], data.iloc[44, 0]), (data.to_numpy()[:9] + 1, data.iloc[3, 0] + 1):
        assert results.forecast(y, conditions=scenario)[0, 0] == pytest.approx(base + 1)
    with pytest.raises(InputError, match="needs 6 values from before the forecast"):
        results.forecast(np.ones((3, 3)), conditions=scenario)


def with_weak_impact(results):
    """The first shock moves y1 by 0.1 at once, and by 0.8 a period later."""
    params, impact = np.zeros((1, 50, 7, 3)), np.tile(np.eye(3), (1, 50, 1, 1))
    impact[..., :2, :2] = [[0.1, 1], [1, 0]]
    params[..., 2, 0] = 0.8
    return results_from_draws(results._fit.design, results.restrictions, params, impact)


def test_a_response_that_is_not_invertible_is_named_and_sd_cures_it(results):
    weak = repeated(with_weak_impact(results), range(20))
    with pytest.warns(SignSVARWarning, match=r"In 20 of 20 .* 's1' is not invertible.*sd="):
        weak.forecast(steps=12, conditions={"y1": 1.0}, driven_by="s1")
    with pytest.raises(InputError, match="not invertible"):
        weak.forecast(steps=500, conditions={"y1": 1.0}, driven_by="s1")
    for cure in Scenario().path("y1", 1.0, sd=0.1), Scenario().between("y1", lower=-1):
        cured = weak.forecast(steps=24, conditions=cure, driven_by="s1", rng=0)
        assert abs(cured.shocks().draws).max() < 60
    with pytest.warns(SignSVARWarning, match="check the units"):
        weak.forecast(steps=12, conditions={"y2": 1e4}, driven_by="s1")


@pytest.mark.parametrize("scenario", [Scenario().path("y1", [1.0]), Scenario().between("y1", 50)])
def test_a_shock_that_is_zero_on_impact_but_for_rounding_cannot_drive(results, scenario):
    params, _, impact = (array.copy() for array in results.draws)
    impact[..., 0, 0] = 1e-17
    zero = results_from_draws(results._fit.design, results.restrictions, params, impact)
    with pytest.raises(InputError, match=r"driving shocks .*'y1' at 2009Q3"):
        zero.forecast(conditions=scenario, driven_by="s1")
    later = zero.forecast(conditions=Scenario().path("y1", [None, 1.0], sd=0.5), driven_by="s1")
    assert np.isfinite(later.draws).all()


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("S.path('y1', [1]).path('y2', [1]).path('y1 - y2', [0])", "follows from the others"),
        ("S.path('y1', [1]).between('y1', upper=0)", "keep 'y1' at 2009Q3 in range"),
        ("S.between('y1', 1).between('y2', upper=0).between('y2 - y1', 0)", "Widen the ranges"),
        ("S.between('y1', 2).between('y1', upper=1)", "is empty, from 2 to 1"),
        ("S.between('y1')", "no limit"),
        ("S.between('y1', 0, dates=slice('2009Q3', '2100'))", "limit of 300"),
        ("S.between('y1', 0, dates=slice('2011', '2010'))", "end before they begin"),
        ("S.between('y1', [0, 1], dates='2010')", "several values"),
        ("S.path('y1', 1, sd=-1)", "sd is -1"),
        ("S.path('y1', [1, 2], sd=[1])", "2009Q4 has no sd"),
        ("S.path('y1', 1, diff=-1)", "diff is -1"),
        ("S.path('y1', {'2008': 1})", "data settle it"),
        ("S.path('y1', {'1980': 1})", "outside the forecast"),
        ("S.path('y4', 1)", "Unknown variable 'y4'"),
        ("S.shock('y1', 1)", "Unknown shock 'y1'"),
        ("S.shock('s1', {'2009': 1})", "shocks from before the forecast"),
        ("S", "no values"),
    ],
)
def test_what_cannot_be_met_is_refused(results, code, message):
    with pytest.raises(InputError, match=message):
        results.forecast(conditions=eval(code, {"S": Scenario()}))


def test_ranges_cannot_update_the_parameters(results):
    with pytest.raises(InputError, match="range"):
        results.forecast(conditions=Scenario().between("y1", 0), update_parameters=True)


def test_a_scenario_is_immutable_and_says_what_it_holds():
    values = [1.0, 2.0]
    first = Scenario().path("a", values, sd=0.1, diff=12)
    second = first.between("b", 0, dates=slice("2027-01", None))
    values[0] = 9
    assert repr(first).splitlines()[1:] == [
        "  the 12-period difference of 'a' is 1 at step 1, 2 at step 2; with sd 0.1"
    ]
    assert repr(second).splitlines()[2:] == ["  'b' at least 0 from 2027-01"]


def test_the_figure_marks_values_limits_and_averages(results):
    plt = pytest.importorskip("matplotlib.pyplot")
    plt.switch_backend("agg")
    scenario = Scenario().path("y1", {"2009Q3": 1, "2010": 2}).between("y1", lower=-1)
    lines = results.forecast(steps=6, conditions=scenario).plot("y1").axes[0].lines
    found = {line.get_label(): list(line.get_ydata()) for line in lines}
    assert found["condition"] == [1]
    assert found["limit"] == [-1] * 6
    assert found["condition on the average"] == [2] * 4
    plt.close("all")
