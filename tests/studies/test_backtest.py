"""Backtests: their scores against closed forms, and that nothing later reaches a forecast."""

import threading

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import integrate, stats

from signsvar import SignSVAR, priors
from signsvar.exceptions import InputError, OutlierWarning
from signsvar.studies.backtest.scores import moments, scores
from signsvar.volatility import Fixed, Pandemic, Regimes
from tests.common import examples
from tests.common.examples import EXAMPLES, Example
from tests.outputs.forecasts.joint_normal import JointNormal
from tests.outputs.forecasts.test_origins import with_quarters
from tests.synthetic import synthetic_data, synthetic_results, with_unknowns

pytestmark = pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning")

DATA = synthetic_data()
PREDICTED = ["origin", "horizon", "variable", "mean", "lower", "upper", "no_change"]


@pytest.fixture(scope="module")
def backtest():
    return SignSVAR(DATA, 1).backtest("2007Q1", 3, draws=200, rng=0, n_jobs=1)


@pytest.mark.parametrize("window", [None, 30])
def test_one_step_under_the_flat_prior_is_students_t(window):
    draws, data = 20_000, DATA[["y1", "y2"]]
    found = SignSVAR(data, 1).backtest("2009Q4", prior="flat", window=window, draws=draws, rng=0)
    past = data.to_numpy()[:-1][-(window or 78) - 1 :]
    x, y, last = np.c_[np.ones(len(past) - 1), past[:-1]], past[1:], np.r_[1, past[-1]]
    estimate, squares = np.linalg.lstsq(x, y, rcond=None)[:2]
    df = len(y) - 1  # of one variable's marginal, where Σ has T degrees of freedom
    scales = np.sqrt(squares / df * (1 + last @ np.linalg.solve(x.T @ x, last)))
    for row, centre, scale in zip(
        found.forecasts.itertuples(), last @ estimate, scales, strict=True
    ):
        law, tolerance = stats.t(df, centre, scale), 2 / np.sqrt(draws)
        crps = integrate.quad(lambda z, t=law: t.cdf(z) ** 2, -np.inf, row.actual)[0]
        crps += integrate.quad(lambda z, t=law: t.sf(z) ** 2, row.actual, np.inf)[0]
        expected = centre, *law.ppf([0.16, 0.84]), law.logpdf(row.actual), crps, law.cdf(row.actual)
        assert_allclose(
            [row.mean, row.lower, row.upper, row.log_score, row.crps, row.pit],
            expected,
            atol=tolerance,
        )


def test_the_moments_are_those_of_the_paths_under_scales_of_each_shock():
    class Fading:
        varies, known_dates, has_latent = True, 0, False

        def future_scales(self, past, steps, rng):
            return (np.array([5.0, 1, 0.2]) ** (1 / np.arange(1, steps + 1))[:, None])[None]

    plain = synthetic_results(chains=1, draws=8_000)
    forecast = with_unknowns(plain, {}, Fading()).forecast(steps=4, rng=0)
    means, sds = moments(forecast)
    standardised = (forecast.draws[0] - means) / sds
    assert_allclose(standardised.mean(axis=0), 0, atol=4 / np.sqrt(8_000))
    assert_allclose(standardised.var(axis=0), 1, atol=4 * np.sqrt(2 / 8_000))


def test_a_quarter_is_scored_as_it_is_published():
    results, _ = with_quarters("growth")
    joint = JointNormal(results, 80, 84)
    quarters = [np.array([1, 2, 3, 2, 1]) / 3 @ joint.y[end - 5 : end, 2] for end in (81, 84)]
    means, sds = (x[0, [0, 3], 2] for x in moments(results.forecast(steps=4)))
    assert_allclose(means, [quarter[0] for quarter in quarters])
    assert_allclose(sds, [np.linalg.norm(quarter[1:]) for quarter in quarters])


def test_the_log_score_holds_far_beyond_all_paths():
    found = scores(np.zeros((10, 1)), np.ones((10, 1)), np.array([50.0]))
    assert found["log_score"] == pytest.approx(stats.norm.logpdf(50))


def with_gaps(data):
    data = data.copy()
    data.iloc[[30, 69, 70], 0] = data.iloc[69, 1] = np.nan
    return SignSVAR(data, 2, missing="sample")


def with_a_blank_row(data):
    data = data.copy()
    data.iloc[69] = np.nan
    return SignSVAR(data, 2, missing="sample", trend="ct")


def with_exog(data):
    exog = pd.DataFrame({"z": np.cos(np.arange(80)), "event": np.arange(80) == 71}, data.index)
    return SignSVAR(data, 1, exog=exog.astype(float), seasonal=True)


MODELS = {
    "minnesota": lambda data: SignSVAR(data, 2),
    "foreign": lambda data: SignSVAR(data, 2, foreign=["y2"]),
    "surprises": lambda data: SignSVAR(data, 1, surprises=["y2"]),
    "undated": lambda data: SignSVAR(data.to_numpy(), 2),
    "gaps": with_gaps,
    "blank row": with_a_blank_row,
    "exog": with_exog,
    "fixed": lambda data: SignSVAR(data, 1, volatility=Fixed({"2000Q1": 3, "2007Q3": 50})),
    "later pandemic": lambda data: SignSVAR(data, 1, volatility=Pandemic("2007Q3")),
    "pandemic": lambda data: SignSVAR(data, 1, volatility=Pandemic("2007Q2")),
}


@pytest.mark.parametrize("window", [None, 50])
@pytest.mark.parametrize("name", MODELS)
def test_later_data_leave_a_forecast_as_it_is(name, window):
    changed = DATA.copy()
    changed.iloc[70:] = 3 * changed.iloc[70:] + 1
    start = 70 if name == "undated" else "2007Q3"
    first, second = (
        MODELS[name](data).backtest(start, 3, window=window, every=99, draws=40, rng=0).forecasts
        for data in (DATA, changed)
    )
    assert_frame_equal(first[PREDICTED], second[PREDICTED], check_exact=True)
    assert (first["log_score"] != second["log_score"]).all()
    assert list(first["horizon"].unique()) == [1, 2, 3]


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [name for name, one in EXAMPLES.items() if one.model or one.prior != Example().prior]
)
def test_every_prior_and_model_forecasts_without_the_later_data(name):
    def changed(data):
        later = data.index.to_timestamp(how="end") >= origin.start_time
        return data.mul(np.where(later, 2, 1), axis=0)

    example = EXAMPLES[name]
    model = {"endog": examples.DATA, "lags": 1, **example.model}
    origin = model["endog"].index[-6]
    other = model | {key: changed(model[key]) for key in ("endog", "low_frequency") if key in model}
    first, second = (
        SignSVAR(**each)
        .backtest(origin, 4, prior=example.prior, every=9, draws=20, rng=0)
        .forecasts
        for each in (model, other)
    )
    assert_frame_equal(first[PREDICTED], second[PREDICTED], check_exact=True)
    assert set(first["variable"]) == set(model["endog"])  # the yearly series ends before the origin
    assert np.isfinite(first["log_score"]).all()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::signsvar.exceptions.OutlierWarning")
def test_a_regime_counts_only_once_it_has_begun():
    data = DATA - DATA.mean()
    data.iloc[70:] *= 5
    model = SignSVAR(data, 1, volatility=Regimes(["2007Q3"]))
    rows = model.backtest("2007Q3", every=4, draws=200, rng=0).forecasts
    calm = SignSVAR(data, 1).backtest("2007Q3", every=99, draws=200, rng=0).forecasts
    widths = (rows["upper"] - rows["lower"]).to_numpy().reshape(3, 3)
    assert_allclose(widths[0], calm["upper"] - calm["lower"], rtol=0.05)
    assert (widths[2] > 2 * widths[0]).all()
    assert np.isfinite(model.backtest("2007Q4", every=99, draws=20).forecasts["log_score"]).all()


@pytest.mark.slow
@pytest.mark.parametrize("aggregation", ["mean", "growth"])
def test_a_quarter_reaches_no_forecast_made_before_its_end(aggregation):
    months = DATA.set_axis(pd.period_range("2000-01", periods=80, freq="M"))
    quarters = months.pop("y3")[:78].groupby(lambda month: month.asfreq("Q")).mean()
    first, second = (
        SignSVAR(months, 1, low_frequency=each, aggregation=aggregation)
        .backtest("2006-03", 4, window=60, every=9, draws=40, rng=0)
        .forecasts
        for each in (quarters, quarters + 5 * (quarters.index >= "2006Q1"))
    )
    assert_frame_equal(first[PREDICTED], second[PREDICTED], check_exact=True)
    own = first[first["variable"] == "y3"]
    assert list(own["horizon"]) == [1, 4]
    assert_allclose(own["actual"], quarters["2006Q1":])
    assert_allclose(own["no_change"], quarters["2005Q4"])


@pytest.mark.parametrize("name", ["exog", "blank row", "fixed", "later pandemic"])
def test_a_forecast_is_that_of_a_fit_to_the_window(name):
    model, rows, exog_future, steps = MODELS[name](DATA), slice(29, 70), None, 2
    found = model.backtest("2007Q3", 2, window=40, every=99, draws=4_000, rng=0).forecasts
    if name == "exog":
        z = np.cos(np.arange(80))
        own, exog_future = SignSVAR(DATA[rows], 1, exog=z[rows], seasonal=True), z[70:72]
    elif name == "blank row":
        own, steps = SignSVAR(DATA[28:69], 2, trend="ct"), 3
    else:
        own = SignSVAR(DATA[rows], 1, volatility=Fixed({"2000Q1": 3}) if name == "fixed" else None)
    expected = own.fit(draws=2_000, rng=1).forecast(None, steps, exog_future, rng=0)
    error = expected.draws.std(axis=(0, 1))[-2:].ravel() / np.sqrt(4_000)
    assert (abs(found["mean"] - expected[-2:].ravel()) < 4 * error).all()
    assert (abs(found["upper"] - expected.quantile(0.84)[-2:].to_numpy().ravel()) < 6 * error).all()


def test_the_table_averages_the_forecasts(backtest):
    table, rows = backtest.to_frame().set_index(["variable", "horizon"]), backtest.forecasts
    assert list(table.index) == [(name, step) for name in DATA for step in (1, 2, 3)]
    own = rows[(rows["variable"] == "y2") & (rows["horizon"] == 3)]
    actual, naive = DATA.loc["2007Q3":, "y2"].to_numpy(), DATA["y2"].diff(3)["2007Q3":]
    rmse = np.sqrt(np.mean((actual - own["mean"]) ** 2))
    covered = np.mean((own["lower"] < actual) & (actual < own["upper"]))
    expected = 10, rmse, own["log_score"].mean(), own["crps"].mean(), covered
    assert_allclose(table.loc["y2", 3], [*expected, rmse / np.sqrt(np.mean(naive**2))])


def test_an_origin_has_the_same_numbers_on_any_workers_and_in_any_company(backtest):
    again = SignSVAR(DATA, 1).backtest("2008Q1", 3, every=2, draws=200, rng=0, n_jobs=2)
    expected = backtest.forecasts[backtest.forecasts["origin"].isin(again.origins)]
    assert_frame_equal(again.forecasts, expected.reset_index(drop=True), check_exact=True)


@pytest.mark.parametrize("lookup", ["get_loc", "get_indexer"])
def test_the_threads_look_up_no_date_in_an_index_that_they_share(lookup, monkeypatch):
    months = DATA.set_axis(pd.period_range("2000-01", periods=80, freq="M"))
    quarters = months[["y2", "y3"]][:78].groupby(lambda month: month.asfreq("Q")).mean()
    quarters.iloc[[5, 9], 0] = quarters.iloc[12, 1] = np.nan  # so that the two must be aligned
    model = SignSVAR(months[["y1"]], 1, low_frequency=quarters)
    shared = [model._design.index, *(one.published.index for one in model._design.low_frequency)]
    searched, original = [], getattr(pd.Index, lookup)

    def noting(index, *arguments, **options):
        if threading.current_thread() is not threading.main_thread():
            searched.append(index)
        return original(index, *arguments, **options)

    monkeypatch.setattr(pd.Index, lookup, noting)
    model.backtest("2006-07", draws=4, rng=0, n_jobs=2)
    assert searched
    assert not any(index.is_(one) for index in searched for one in shared)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_numbers(backtest):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with (
        distributed.LocalCluster(host="127.0.0.1", **options) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        with distributed.get_task_stream(client) as tasks:
            found = SignSVAR(DATA, 1).backtest("2007Q1", 3, draws=200, rng=0)
        assert len(tasks.data) >= len(found.origins)
    assert_frame_equal(found.forecasts, backtest.forecasts, check_exact=True)


@pytest.mark.slow
def test_bands_cover_at_their_rate_when_the_model_is_true():
    data = synthetic_data(rows=500).set_axis(range(500))
    rows = SignSVAR(data, 1).backtest(100, 2, prior="flat", every=2, draws=200, rng=0).forecasts
    for _, own in rows.groupby(["variable", "horizon"]):
        covered = own["actual"].between(own["lower"], own["upper"]).mean()
        assert covered == pytest.approx(0.68, abs=3.5 * np.sqrt(0.68 * 0.32 / len(own)))
        assert stats.kstest(own["pit"], "uniform").pvalue > 0.001


def test_two_backtests_share_a_table_and_a_figure_on_their_common_forecasts(backtest):
    renamed = DATA[["y3", "y1"]]
    other = SignSVAR(renamed, 2).backtest("2008Q1", 2, prior=priors.Flat(), draws=100, rng=0)
    table = backtest.to_frame(compare={"$flat$": other})
    assert list(table["model"]) == ["this model", "$flat$"] * 4
    assert list(table["variable"].unique()) == ["y1", "y3"]
    assert list(table["count"][:4]) == [8, 8, 7, 7]
    alone = other.to_frame().set_index(["variable", "horizon"])
    assert_allclose(table.iloc[1, 3:].astype(float), alone.loc["y1", 1])
    assert (
        f"{table['rmse'][1]:#.4g}" in backtest.summary(compare=other, labels=["a", "b"]).as_text()
    )
    plt = pytest.importorskip("matplotlib.pyplot")
    plt.switch_backend("agg")
    axes = backtest.plot("y3", horizon=2, compare=other, labels=["a", "b"]).axes[0]
    lines = {line.get_label(): line.get_ydata() for line in axes.lines}
    assert_allclose(lines["data"], DATA.loc["2008Q2":, "y3"])
    assert_allclose(lines["b"], other.forecasts.query("variable == 'y3' & horizon == 2")["mean"])
    plt.close("all")


def test_what_cannot_be_compared_is_refused(backtest):
    for data, message in (2 * DATA, "different data"), (DATA.add_prefix("x"), "no forecast in"):
        with pytest.raises(InputError, match=message):
            backtest.summary(compare=SignSVAR(data, 1).backtest("2009Q4", draws=20))
    with pytest.raises(InputError, match="2 different ones"):
        backtest.to_frame(compare=backtest, labels=["a", "a"])


def test_the_fits_warn_once_for_all_origins():
    data = DATA.copy()
    data.iloc[75] += 200
    with pytest.warns(OutlierWarning, match="at 4 of 6 origins, first at 2009Q1") as caught:
        SignSVAR(data, 1).backtest("2008Q3", draws=400, rng=0, n_jobs=2)
    assert sum(each.category is OutlierWarning for each in caught) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": "2010Q1"}, "outside the estimation sample"),
        ({"start": "1990Q2"}, "later start"),
        ({"start": "1995Q1", "window": 40}, "shorter window"),
        ({"start": "1991Q1", "prior": "flat"}, "data before 1991Q1 failed"),
        ({"start": "2009Q1", "steps": 0}, "steps is 0"),
        ({"start": "2009Q1", "every": 0}, "every is 0"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        SignSVAR(DATA, 1).backtest(**options, n_jobs=1)
