"""The standard chart, figures of derived outputs, comparisons by name and cut axes."""

from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import num2date
from numpy.testing import assert_allclose

from signsvar import Scenario
from signsvar.exceptions import InputError
from signsvar.record.sample import MISSING
from tests.synthetic import results_from_draws, synthetic_data, synthetic_results, with_unknowns

DATA = synthetic_data()


@pytest.fixture(autouse=True)
def _without_a_screen():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def results():
    return synthetic_results()


def line(axes, label):
    return next(line.get_ydata() for line in axes.lines if line.get_label() == label)


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def bar(axes, label, place):
    """The lowest and highest point of a part's bar at the middle of a period."""
    (patch,) = (each for each in axes.collections if each.get_label() == label)
    corners = patch.get_paths()[0].vertices
    heights = [
        start[1]
        for start, end in pairwise(corners)
        if min(start[0], end[0]) < place < max(start[0], end[0])
    ]
    return min(heights), max(heights)


def test_the_standard_chart_stacks_around_the_baseline_and_meets_the_data(results):
    history = results.historical_decomposition().diff(4).group({"named": ["s1", "s2"]}).loc["2005":]
    figure = history.plot(response="y2", baseline=True, bands=0.9)
    (axes,), table = figure.axes, history.table("y2")
    assert legend(figure) == ["named", "unnamed", "baseline (no shocks)", "its 90% band", "data"]
    base = line(axes, "baseline (no shocks)")
    assert_allclose(line(axes, "data"), DATA["y2"].diff(4).loc["2005":])
    assert_allclose(base + table["named"] + table["unnamed"], line(axes, "data"))
    limits = np.quantile(history.draws[..., 1, 2:].sum(axis=-1), [0.05, 0.95], axis=(0, 1))
    assert_allclose([each.get_ydata() for each in axes.lines[1:3]], limits, atol=1e-12)
    for at, place in enumerate(axes.lines[0].get_xdata()):
        ends = base[at], base[at] + table["named"].iloc[at]
        assert_allclose(bar(axes, "named", place), sorted(ends))
    with pytest.raises(InputError, match="shows one fit"):
        history.plot(baseline=True, compare=history)


def test_a_derived_figure_shows_the_data_in_its_own_terms(results):
    calm = results.counterfactual("s1", start="2005Q1").combine({"gap": "y1 - y2"}).diff(4)
    data = (DATA["y1"] - DATA["y2"]).diff(4)
    assert_allclose(line(calm.plot().axes[0], "data"), data.loc["2003":])
    assert_allclose(line(calm.loc["1995":"2007"].plot().axes[0], "data"), data.loc["1995":"2007"])
    years = calm.resample("Y").mean().plot().axes[0]
    assert_allclose(line(years, "data"), data.groupby(data.index.year).mean().loc[2000:])


def test_years_that_their_last_day_labels_stand_over_their_own_tick():
    history = synthetic_results(data=DATA.to_timestamp()).historical_decomposition(start="2006-01")
    years = history.resample("Y").mean()
    assert years.index[0] == pd.Timestamp("2006-12-31")
    places = years.plot(response="y1", baseline=True).axes[0].lines[0].get_xdata()
    assert [f"{date:%Y-%m}" for date in num2date(places)] == [f"200{y}-01" for y in range(6, 10)]


def test_a_faint_line_bridges_what_a_gap_hides():
    data = DATA.copy()
    data.loc["2008Q2", "y1"] = np.nan
    drawn = np.random.default_rng(0).normal(size=(2, 50, 1))
    results = with_unknowns(synthetic_results(data=data, missing="sample"), {MISSING: drawn})
    rest = data["y1"].loc["2008"].sum()
    axes = results.forecast(steps=4, rng=0).resample("Y").sum().plot("y1").axes[0]
    assert np.isnan(line(axes, "data")).tolist() == [False] * 3 + [True, False]
    assert_allclose(line(axes, "with gaps filled")[3], rest + np.median(drawn))
    history = results.historical_decomposition(start="2007Q1").resample("Y").sum()
    axes = history.plot(response="y1", baseline=True).axes[0]
    assert_allclose(line(axes, "with gaps filled")[1], rest + drawn.mean())


def test_conditions_are_marked_in_the_figure_whose_terms_they_have(results):
    scenario = (
        Scenario().path("y1", {"2011": 3.0}, diff=4).path("y2 - y3", [1, 2]).path("y3", [None, 5])
    )
    forecast = results.forecast(steps=8, conditions=scenario, rng=0)

    def marks(output, series):
        lines = output.plot(series).axes[0].lines
        found = {each.get_label(): each.get_ydata() for each in lines}
        return {label: y.round(9).tolist() for label, y in found.items() if "condition" in label}

    assert marks(forecast, "y1") == marks(forecast.loc["2010Q3":], "y3") == {}
    assert legend(forecast.plot(compare={"free": results.forecast(steps=8)}))[0] == "scenario"
    assert marks(forecast, "y3") == {"condition": [5]}
    assert marks(forecast.diff(4), "y1") == {"condition on the average": [3] * 4}
    assert marks(forecast.diff(4).resample("Y").sum(), "y1") == {"condition": [12]}
    assert marks(forecast.combine({"gap": "y3 - y2"}).mul(10), "gap") == {"condition": [-10, -20]}


def test_plot_irf_takes_a_dict_of_fits(results):
    other = synthetic_results(seed=1)
    figure = results.plot_irf(3, "s1", "y2", cumulative=True, compare={"b": other, "a": results})
    assert legend(figure)[:2] == ["a", "b"]
    assert_allclose(line(figure.axes[0], "b"), other.irf(3).cum_effects[:, 1, 0])


def test_a_dict_names_the_fits_and_of_many_only_the_first_has_bands(results):
    own = results.irf(4)
    others = {f"seed {seed}": synthetic_results(seed=seed).irf(4) for seed in (1, 2, 3)}
    many = own.plot("s1", "y1", compare=others)
    assert legend(many)[:4] == ["baseline", *others]
    assert len(many.axes[0].collections) == 1
    assert_allclose(line(many.axes[0], "seed 3"), others["seed 3"].median[:, 0, 0])
    del others["seed 3"]
    few = own.plot("s1", "y1", compare=others | {"main": own})
    assert legend(few)[:3] == ["main", *others]
    assert len(few.axes[0].collections) == 3
    assert legend(own.plot(compare=others, labels="ours"))[:3] == ["ours", *others]


def test_only_heavy_tails_are_cut_off(results):
    calm = results.counterfactual("s1", start="2005Q1")
    plain = calm.plot("y1", bands=0.99)
    low, high = (side["y1"] for side in calm.conf_int(0.01))
    assert plain.axes[0].get_ylim()[0] < low.min() < high.max() < plain.axes[0].get_ylim()[1]
    assert not plain.legends[0].get_title().get_text()

    params, impact = results.draws.params.copy(), results.draws.impact
    params[:, ::10, 1:] *= 4
    fit = results._fit
    wild = results_from_draws(fit.design, fit.restrictions, params, impact).forecast(
        steps=12, rng=0
    )
    figure = wild.plot("y1", bands=[0.68, 0.95])
    bottom, top = figure.axes[0].get_ylim()
    assert np.abs(wild.conf_int(0.05)).max() > 1e3
    assert bottom < wild.quantile(0.25)["y1"].min() < wild.quantile(0.75)["y1"].max() < top
    assert top - bottom < 5 * np.ptp(DATA["y1"])
    assert "cut off" in figure.legends[0].get_title().get_text()
