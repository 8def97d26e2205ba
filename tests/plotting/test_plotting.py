"""Figures show the outputs' numbers, keep names as text and fit on their page."""

import subprocess
import sys
from itertools import combinations

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import num2date
from numpy.testing import assert_allclose

from signsvar import Restrictions, datasets
from signsvar.exceptions import InputError
from signsvar.results.trace_series import rank_shares
from tests.synthetic import results_from_draws, synthetic_data, synthetic_results, with_unknowns

FIGURES = {
    "irf": lambda results: results.plot_irf(bands=[0.68, 0.9], median_target=True),
    "fevd": lambda results: results.fevd().plot(),
    "fevd bands": lambda results: results.fevd().plot(bands=0.68),
    "history": lambda results: results.historical_decomposition().plot(),
    "shocks": lambda results: results.shocks().plot(),
    "forecast": lambda results: results.forecast(steps=4, rng=0).plot(),
    "trace": lambda results: results.plot_trace(),
    "rank": lambda results: results.plot_rank(),
}


@pytest.fixture(autouse=True)
def _without_a_screen():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def results():
    return synthetic_results()


@pytest.fixture(scope="module")
def large():
    names = datasets.large_us.load_pandas().data.columns
    data = synthetic_data(35, 200).set_axis(names, axis=1)
    restrictions = datasets.large_us.restrictions()
    return synthetic_results(lags=1, draws=10, data=data, restrictions=restrictions)


def line(axes, label):
    (found,) = [line for line in axes.lines if line.get_label() == label]
    return found


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def assert_tidy(figure):
    figure.draw_without_rendering()
    # Titles and axis labels are checked in full: a layout ignores their length.
    parts = [*figure.legends, *figure.texts, *figure.axes]
    for axes in figure.axes:
        parts += [text for text in (axes.title, axes.yaxis.label) if text.get_text()]
    boxes = [part.get_window_extent() for part in parts]
    for group in boxes, [part.get_tightbbox() for part in (*figure.legends, *figure.axes)]:
        assert not any(a.overlaps(b) for a, b in combinations(group, 2))
        assert all(figure.bbox.contains(*corner) for box in group for corner in box.corners())


@pytest.mark.parametrize("name", FIGURES)
def test_awkward_names_stay_text_and_settings_stay_put(name):
    data = synthetic_data(2).set_axis([r"$\bad{$", "S&P_500 " * 6], axis=1)
    results = synthetic_results(data=data, restrictions=Restrictions({r"_$\x$": {r"$\bad{$": 1}}))
    settings = dict(matplotlib.rcParams)
    assert_tidy(FIGURES[name](results))
    assert dict(matplotlib.rcParams) == settings
    if name == "fevd":
        assert legend(plt.gcf()) == [r"_$\x$", "remainder"]


@pytest.mark.slow
@pytest.mark.parametrize("name", FIGURES)
def test_figures_of_a_large_model_are_tidy(large, name):
    figure = FIGURES[name](large)
    assert len(figure.axes) <= 36
    assert_tidy(figure)


def test_default_for_a_large_model_is_a_varied_selection(large):
    figure = large.plot_irf(2)
    rows = [axes.get_ylabel() for axes in figure.axes[::5]]
    assert len(figure.axes) == 30
    assert {"gdp", "gdp_deflator", "unemployment", "fed_funds"} < set(rows)
    assert "cpi" not in rows
    assert "6 of 35 variables and 5 of 10 shocks" in figure.legends[0].get_title().get_text()


def test_panels_show_the_median_and_the_68_percent_band(results):
    figure = results.plot_irf(6, ["s2", "s1"], ["y3", "y2"], cumulative="y2", median_target=True)
    irf, axes = results.irf(6, cumulative="y2"), figure.axes[2]
    assert " ".join(axes.get_ylabel().split()) == "y2 (cumulated)"
    assert figure.axes[0].get_title() == "s2"
    assert_allclose(line(axes, "median").get_ydata(), irf.irfs[:, 1, 1])
    assert_allclose(line(axes, "median target").get_ydata(), irf.median_target().irfs[:, 1, 1])
    x, y = axes.collections[0].get_paths()[0].vertices.T
    drawn = [(y[x == horizon].min(), y[x == horizon].max()) for horizon in range(7)]
    assert_allclose(np.transpose(drawn), np.array(irf.conf_int(0.32))[:, :, 1, 1])


def test_horizons_are_marked_where_the_drawn_response_is_restricted():
    restrictions = (
        Restrictions({"s": {"y1": "+"}})
        .sign("s", {"y1": "+"}, horizons=[1, 2, 5, 20])
        .sign("s", {"y1": "+"}, horizons=[7], cumulative=True)
        .rank("s", "y1", "y2", horizons=[3])
    )
    results = synthetic_results(restrictions=restrictions)
    plain, cumulated = (results.plot_irf(cumulative=flag).axes for flag in (False, True))
    assert_allclose(line(plain[0], "restricted").get_xdata(), [0, 2, np.nan, 5, 5])
    assert_allclose(line(cumulated[0], "restricted").get_xdata(), [0, 0, np.nan, 7, 7])
    assert not plain[1].patches
    assert "restricted" not in legend(results.plot_irf(mark_restricted=False))


def test_fits_are_overlaid_by_name(results):
    other = synthetic_results(data=synthetic_data()[["y1", "y3"]], shocks=1, seed=1)
    options = {"cumulative": ["y2", "y3"], "unit_effect": {"s1": ("y1", 2), "s2": ("y2", 1)}}
    figure = results.plot_irf(4, compare=other, labels=["large", "small"], **options)
    expected = other.irf(4, cumulative="y3", unit_effect={"s1": ("y1", 2)}).irfs[:, 1, 0]
    assert_allclose(line(figure.axes[4], "small").get_ydata(), expected)
    assert [len(axes.collections) for axes in figure.axes] == [2, 1, 1, 1, 2, 1]
    assert legend(figure)[:2] == ["large", "small"]


def test_drawing_into_the_users_axes(results):
    figure, axes = plt.subplots(1, 3)
    assert results.plot_irf(4, "s1", "y2", ax=axes[0]) is figure
    assert results.fevd().plot(response="y2", ax=axes[1]) is figure
    assert_allclose(line(axes[0], "median").get_ydata(), results.irf(4).irfs[:, 1, 0])
    assert plt.get_fignums() == [figure.number]
    assert not figure.legends
    assert not axes[2].has_data()


def test_stacked_parts_have_the_areas_of_the_means(results):
    axes = results.fevd(5).plot("s2", "y3").axes[0]
    means = results.fevd(5).table("y3").sum()
    areas = {}
    for part in axes.collections:
        x, y = part.get_paths()[0].vertices.T
        areas[part.get_label()] = abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2
    assert areas == pytest.approx({"s2": means["s2"], "other shocks": 5 - means["s2"]})


def test_robust_means_are_stacked_when_explosive_draws_dominate_the_means(results):
    params = results.draws.params.copy()
    params[0, 0] *= 3
    wild = results_from_draws(
        results._fit.design, results.restrictions, params, results.draws.impact
    )
    titles = (r.historical_decomposition().plot().get_suptitle() for r in (results, wild))
    assert [title.split()[0] for title in titles] == ["Mean", "Robust"]


def test_forecasts_follow_the_data_on_a_date_axis(results):
    axes = results.forecast(steps=3, conditions={"y2": [None, 1.0]}).plot("y2").axes[0]
    months = [
        f"{num2date(line(axes, label).get_xdata()[-1]):%Y-%m}"
        for label in ("data", "condition", "median")
    ]
    assert months == ["2009-10", "2010-04", "2010-07"]
    assert_allclose(line(axes, "data").get_ydata(), synthetic_data()["y2"][-20:])


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(80),
        pd.Index([f"${row}^$" for row in range(80)]),
        pd.date_range("2020", periods=80, freq="h", tz="Asia/Tokyo"),
        pd.period_range("1500", periods=80, freq="Y"),
    ],
)
def test_smallest_model_with_any_index(index):
    results = synthetic_results(lags=0, shocks=1, data=synthetic_data(1).set_axis(index))
    assert_tidy(results.forecast(rng=0).plot())
    assert_tidy(results.historical_decomposition().plot())


def test_traces_and_ranks(results):
    axes = results.plot_trace("s2", "y1", horizon=3).axes[0]
    assert_allclose([line.get_ydata() for line in axes.lines], results.irf(3).draws[:, :, 3, 0, 1])
    assert_allclose(rank_shares(np.arange(8.0).reshape(2, 4), 4), [[2, 2, 0, 0], [0, 0, 2, 2]])
    assert_allclose(rank_shares(np.array([[1, -1, 1], [1, 1, -1]]), 5), 1)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda r: r.plot_irf(bands=68), InputError, "0.68 for a 68% band"),
        (lambda r: r.plot_irf(ax=plt.subplots(2, 3)[1]), InputError, "3 × 2 panels"),
        (lambda r: r.plot_irf(ax="left"), TypeError, "matplotlib Axes"),
        (lambda r: r.plot_irf(compare=r.irf()), TypeError, "results of other fits"),
        (lambda r: r.irf().plot(compare=r), TypeError, "another ImpulseResponses"),
        (lambda r: r.plot_irf(compare=r, labels=["one"]), InputError, "each of the 2"),
        (lambda r: r.fevd().plot(compare=r.fevd()), InputError, "bands=0.68"),
    ],
)
def test_bad_input(results, call, error, message):
    with pytest.raises(error, match=message):
        call(results)


@pytest.mark.slow
def test_outputs_do_not_load_pyplot():
    code = (
        "import sys; from tests.synthetic import synthetic_results;"
        "synthetic_results().irf().to_frame(); sys.exit('matplotlib.pyplot' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_zeros_sums_and_unit_effects_are_labelled():
    restrictions = (
        Restrictions({"s": {"y1": "+"}})
        .rank("s", "y1", "y2", horizons=[3])
        .zero("s", "y3", horizons=[1])
        .narrative_bound("s", "2000Q1", lower=1)
    )
    results = synthetic_results(restrictions=restrictions)
    figure = results.plot_irf(60, response=["y1 - y2", "y3"], unit_effect={"s": ("y1", 0.25)})
    assert figure.get_suptitle() == "Responses to s (y1 +0.25 on impact)"
    assert_allclose(line(figure.axes[0], "restricted").get_xdata(), [3, 3])
    assert_allclose(line(figure.axes[1], "zero by restriction").get_xydata(), [[1, 0]])


def test_joint_set_is_that_of_the_responses_drawn(results):
    figure = results.plot_irf(4, "s2", ["y3", "y1"], joint=True)
    expected = results.irf(4, impulse="s2", response=["y3", "y1"]).joint_credible_set()
    assert legend(figure) == ["Bayes estimate", "68% joint set"]
    assert_allclose(line(figure.axes[1], "Bayes estimate").get_ydata(), expected.irfs[:, 1, 0])
    x, y = figure.axes[1].collections[0].get_paths()[0].vertices.T
    assert_allclose([y[x == horizon].max() for horizon in range(5)], expected.upper[:, 1, 0])


def test_a_wide_prior_leaves_the_posterior_legible(results):
    params, _, impact = results.draws
    wide = results_from_draws(results._fit.design, results.restrictions, 3 * params, 50 * impact)
    figure = results.plot_irf(20, "s1", "y1", compare=with_unknowns(wide, {}, prior_only=True))
    assert legend(figure)[:2] == ["posterior", "prior"]
    assert np.ptp(figure.axes[0].get_ylim()) < 5 * np.abs(results.irf().conf_int(0.32)).max()
