"""Derived outputs against pandas and NumPy on the raw draws."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from signsvar import Restrictions, SignSVAR, SignSVARResults, volatility
from signsvar.exceptions import InputError
from signsvar.outputs import summaries
from signsvar.record import reader
from tests.synthetic import synthetic_data, synthetic_results

QUICK = {"draws": 12, "chains": 2, "rng": 0, "n_jobs": 1, "progress": False}
pytestmark = pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning")


def by_year(frame):
    """Complete years of quarters."""
    sizes = frame.groupby(frame.index.year)[0].transform("size")
    return frame[sizes == 4].groupby(lambda quarter: quarter.asfreq("Y"))


# Each is a call on an output, and the same on a frame with a column for each draw and cell.
CALLS = {
    "diff": (lambda x: x.diff(4), lambda x: x.diff(4)),
    "lead": (lambda x: x.diff(-1), lambda x: x.diff(-1)),
    "mean": (lambda x: x.rolling(3).mean(), lambda x: x.rolling(3).mean()),
    "sum": (lambda x: x.rolling(5).sum(), lambda x: x.rolling(5).sum()),
    "year": (lambda x: x.resample("Y").mean(), lambda x: by_year(x).mean()),
    "total": (lambda x: x.resample("YE").sum(), lambda x: by_year(x).sum()),
    "last": (lambda x: x.resample("A").last(), lambda x: by_year(x).last()),
    "chain": (
        lambda x: x.diff().mul(4).rolling(2).mean().resample("Y").mean().diff(),
        lambda x: by_year((4 * x.diff()).rolling(2).mean().dropna()).mean().diff(),
    ),
}


@pytest.fixture(scope="module")
def results():
    return synthetic_results(data=synthetic_data(rows=78), draws=15)


@pytest.fixture(scope="module")
def gappy(tmp_path_factory):
    """A fit with gaps and a ragged end, whose draws are in a file."""
    data = synthetic_data(rows=78)
    data.iloc[[58, 59, 75, 77], [0, 1]] = np.nan
    model = SignSVAR(data, 2, missing="sample")
    store = tmp_path_factory.mktemp("draws")
    return model.fit("minnesota", Restrictions({"s1": {"y1": "+"}}), store=store, **QUICK), data


def frame_of(output):
    """Dates in rows, and a column for each draw and cell."""
    values = np.moveaxis(output.draws, 2, 0)
    return pd.DataFrame(values.reshape(len(values), -1), output.index)


def completed(results, data):
    """Each draw's own data, laid out like `frame_of`."""
    values = np.tile(data.to_numpy(), (*results.draws.impact.shape[:2], 1, 1))
    if data.isna().any(axis=None):
        missing = results.missing_values()
        rows, columns = (
            data.index.get_indexer(missing.index),
            data.columns.get_indexer(missing.names),
        )
        values[:, :, rows[:, None], columns] = missing.draws
    return pd.DataFrame(np.moveaxis(values, 2, 0).reshape(len(data), -1), data.index)


def check(derived, expected):
    assert derived.index.tolist() == expected.index.tolist()
    assert_allclose(frame_of(derived), expected, atol=1e-10)
    assert_allclose(derived.median, np.median(derived.draws, axis=(0, 1)), atol=1e-12)


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("name", ["shocks", "historical_decomposition"])
def test_steps_in_time_drop_what_they_cannot_complete(results, name, call):
    ours, theirs = CALLS[call]
    whole = getattr(results, name)()
    assert type(ours(whole)) is type(whole)
    check(ours(whole), theirs(frame_of(whole)).dropna())


CONTINUING = {
    "counterfactual": lambda results: results.counterfactual("s1", start="2005Q2"),
    "forecast": lambda results: results.forecast(steps=9, rng=0),
    "earlier": lambda results: results.forecast(synthetic_data(rows=78)[55:57], steps=9, rng=0),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("name", CONTINUING)
def test_earlier_values_are_each_draws_completed_data(gappy, monkeypatch, name, call):
    monkeypatch.setattr(reader, "BATCH_BYTES", 20_000)
    (results, data), (ours, theirs) = gappy, CALLS[call]
    whole = CONTINUING[name](results)
    first = whole.index[0]
    joined = pd.concat([completed(results, data).loc[: first - 1], frame_of(whole)])
    expected = theirs(joined).dropna()
    check(ours(whole), expected[expected.index.end_time >= first.start_time])


def test_the_point_forecast_of_a_derived_forecast(results):
    forecast = results.forecast(steps=6, rng=0)
    joined = pd.concat([synthetic_data(rows=78), forecast.mean])
    growth = forecast.diff(4).combine({"gap": "y1 - y2"})
    assert_allclose(growth.mean["gap"], joined.eval("y1 - y2").diff(4).iloc[-6:])
    assert_array_equal(np.asarray(growth), growth.mean)
    assert_array_equal(growth.shocks().draws, forecast.shocks().draws)
    # The function of the expected path would leave out the future shocks' variance.
    assert_allclose(forecast.apply(np.square).mean, np.square(forecast.draws).mean(axis=(0, 1)))


def test_missing_values_are_differenced_along_the_completed_data(gappy):
    results, data = gappy
    missing = results.missing_values()
    own = completed(results, data).loc[:, lambda frame: frame.columns % 3 < 2]
    check(missing.diff(), own.diff().loc[missing.index])
    assert len(missing.diff().to_frame()) == 8
    years = missing.resample("Y").mean()
    assert years.index.year.tolist() == [2004, 2008]
    assert years.plot().axes[0].lines


def test_a_decomposition_still_adds_up_to_each_draws_data(gappy):
    results, data = gappy
    history = results.historical_decomposition().diff(4).group({"all": ["s1", "unnamed"]})
    history = history.combine({"spread": "y1 - y3"}).loc["2004":]
    own = completed(results, data).diff(4).loc["2004":].to_numpy()
    total = np.moveaxis(history.draws.sum(axis=-1), 2, 0).reshape(len(own), -1)
    assert_allclose(total, own[:, 0::3] - own[:, 2::3], atol=1e-10)
    seen = data.eval("y1 - y3").diff(4).loc["2004":].dropna()
    assert_allclose(history.table("spread").sum(axis=1)[seen.index], seen)
    assert_allclose(history.baseline().draws, history.draws[..., 1:].sum(axis=-1), atol=1e-10)


def test_a_window_changes_no_number(results):
    history = results.historical_decomposition()
    for dates in slice("2001", "2003Q2"), slice(None, 1995), slice("2005-06", None), "2004":
        window = history.loc[dates]
        named = slice(None, "1995") if dates == slice(None, 1995) else dates
        expected = frame_of(history).loc[named]
        assert window.index.equals(expected.index)
        assert_array_equal(frame_of(window), expected)
    calm = results.counterfactual("s1", start="2000Q1")
    assert_array_equal(calm.loc["2003":].diff(8).draws, calm.diff(8).loc["2003":].draws)
    assert history.loc["2003":].diff(4).index[0] == pd.Period("2004Q1")


@pytest.mark.parametrize(
    ("index", "rule", "first", "count"),
    [
        (pd.date_range("2000-01-01", periods=62, freq="MS"), "Y", "2001-12-31", 4),
        (
            pd.date_range("1999-11-30", periods=62, freq=pd.offsets.MonthEnd()),
            "QS",
            "2000-01-01",
            20,
        ),
        (pd.period_range("1999-11", periods=62, freq="M"), "Y-JUN", "2001", 4),
        (pd.bdate_range("2000-01-28", periods=62, tz="UTC"), "M", "2000-02-29", 2),
    ],
)
def test_calendar_periods_of_any_index(index, rule, first, count):
    shocks = synthetic_results(data=synthetic_data(rows=62).set_axis(index), draws=3).shocks()
    sums = shocks.resample(rule).sum()
    assert (str(sums.index[0])[: len(first)], len(sums.index)) == (first, count)
    dates = shocks.index if index.dtype.kind != "M" else shocks.index.tz_localize(None)
    freq = pd.offsets.YearEnd(month=6) if rule == "Y-JUN" else rule.rstrip("S")
    keys = dates.to_period(freq) if index.dtype.kind == "M" else dates.asfreq(freq)
    expected = frame_of(shocks).groupby(keys).sum().loc[first:]
    assert_allclose(frame_of(sums), expected.iloc[:count])
    assert len(shocks.loc["2000-02":"2000-03"].index) == len(frame_of(shocks)["2000-02":"2000-03"])


def test_removed_dates_stay_undefined():
    data = synthetic_data()
    scales = pd.Series(np.inf, data.index[[40]])
    model = SignSVAR(data, 1, volatility=volatility.Fixed(scales))
    shocks = model.fit("flat", Restrictions({"s": {"y1": "+"}}), **QUICK).shocks()
    derived = shocks.rolling(3).mean().apply(lambda x: np.log(np.abs(x)))
    check(derived, np.log(frame_of(shocks).rolling(3).mean().abs()).iloc[2:])
    assert derived.probability(above=0)["s"].isna().sum() == 3


@pytest.mark.parametrize("block_bytes", [1e9, 3_000])
def test_sums_factors_and_functions_of_responses(results, monkeypatch, block_bytes):
    monkeypatch.setattr(summaries, "BLOCK_BYTES", block_bytes)
    irf = results.irf(5)
    y1, y2, y3 = np.moveaxis(irf.draws, 3, 0)
    sums = irf.combine({"gap": "y1 - y3", "mix": {"y2": 2, "y3": 0.5}}).mul({"gap": 100})
    expected = np.stack([100 * (y1 - y3), 2 * y2 + 0.5 * y3], axis=3)
    assert (sums.names, irf.names) == (["gap", "mix"], ["y1", "y2", "y3"])
    assert_allclose(sums.draws, expected)
    assert_allclose(sums.cum_effects, np.median(expected.cumsum(axis=2), axis=(0, 1)))
    assert_allclose(
        sums.long_run().draws[:, :, 0],
        100 * irf.long_run().draws[:, :, 0:3:2].swapaxes(2, 3) @ [1, -1],
    )
    assert_allclose(sums.table("s2", "mix").iloc[:, 0], np.median(expected[..., 1, 1], axis=(0, 1)))
    curved = sums.apply(np.tanh)
    assert_allclose(curved.mean, np.tanh(expected).mean(axis=(0, 1)), atol=1e-12)
    assert_allclose(curved.conf_int(0.2), np.quantile(np.tanh(expected), [0.1, 0.9], axis=(0, 1)))
    target = curved.median_target()
    assert_allclose(target.irfs, np.tanh(expected)[target.chain, target.draw])
    assert [axes.get_ylabel() for axes in curved.plot(joint=True).axes[::2]] == ["gap", "mix"]


def test_ratios_and_multipliers(results):
    irf = results.irf(5, impulse="s1")
    y1, y2, y3 = np.moveaxis(irf.draws, 3, 0)
    ratio = irf.ratio("y2 - y3", "y1")
    assert ratio.names == ["(y2 - y3) / y1"]
    assert_allclose(ratio.draws[:, :, :, 0], (y2 - y3) / y1)
    cumulated = results.irf(5, impulse="s1", cumulative=True)
    for multiplier in irf.ratio("y2", "y1", cumulative=True), cumulated.ratio("y2", "y1"):
        assert_allclose(multiplier.draws[:, :, :, 0], y2.cumsum(axis=2) / y1.cumsum(axis=2))
        assert "y2 / y1 (cumulated)" in multiplier.plot().axes[0].get_title()


def test_a_ratio_to_a_restricted_zero_is_undefined():
    restrictions = Restrictions({"s1": {"y1": "+", "y2": 0}})
    irf = SignSVAR(synthetic_data(), 1).fit("flat", restrictions, **QUICK).irf(2)
    assert np.isnan(irf.ratio("y1", "y2").mul(2).median).ravel().tolist() == [True, False, False]
    assert irf.ratio("y1", "y2").table().isna().sum().item() == 1
    assert irf.mul(2).to_frame()["zero"].sum() == 1
    assert "zero" not in irf.combine("y1 - y2").to_frame()


def test_groups_of_parts(results):
    shares = results.fevd(6)
    grouped = shares.group({"rest": ["s2", "unnamed"]})
    assert grouped.parts == ["rest", "s1"]
    expected = np.stack([shares.draws[..., 1:].sum(axis=-1), shares.draws[..., 0]], axis=-1)
    assert_allclose(grouped.draws, expected)
    assert_allclose(grouped.decomp, expected.mean(axis=(0, 1)))
    assert "rest" in str(grouped.summary())
    history = results.historical_decomposition()
    grouped = history.group({"start": ["initial", "deterministic"], "named": ["s1", "s2"]})
    assert grouped.parts == ["named", "unnamed", "start"]
    assert_allclose(
        grouped.baseline().diff().draws, np.diff(grouped.draws[..., 2], axis=2), atol=1e-12
    )
    assert (
        not synthetic_results(lags=0, trend="n").historical_decomposition().baseline().draws.any()
    )


def test_probabilities_of_ranges(results):
    for each in results.irf(3), results.fevd(3), results.shocks().diff():
        draws = each.draws
        assert_allclose(each.probability(above=0.2), (draws > 0.2).mean(axis=(0, 1)))
        assert_allclose(each.probability(below=0.2), (draws < 0.2).mean(axis=(0, 1)))
        between = each.probability(0.1, 0.5)
        assert_allclose(between, ((draws > 0.1) & (draws < 0.5)).mean(axis=(0, 1)))
        assert type(between) is type(each.median)


def test_deriving_computes_nothing_and_changes_nothing(results, monkeypatch):
    history = results.historical_decomposition()
    before = history.median, history.draws.copy()
    with monkeypatch.context() as patch:
        patch.delattr(reader.Source, "batches")
        derived = history.diff().group({"named": ["s1", "s2"]}).mul(2).loc["2000":].baseline()
    assert derived.median.shape == (38, 3)
    assert_array_equal(history.median, before[0])
    assert_array_equal(history.draws, before[1])


def test_loaded_results_derive_the_same(gappy, tmp_path):
    gappy[0].save(tmp_path / "fit")
    both = gappy[0], SignSVARResults.load(tmp_path / "fit", mmap=True)
    frames = [each.historical_decomposition().diff(4).loc["2008":].to_frame() for each in both]
    pd.testing.assert_frame_equal(*frames)


def test_a_sheet_says_how_its_numbers_came_about(results, tmp_path):
    held = results.forecast(steps=6, conditions={"y1": [2]}, driven_by=["s1", "s2"], rng=0)
    outputs = {
        "held": held.diff(4).combine({"gap": "y2 - y3"}).mul(4).resample("Y").sum(),
        "parts": results.historical_decomposition(start="2008Q1").group({"both": ["s1", "s2"]}),
    }
    results.to_excel(tmp_path / "book.xlsx", outputs=outputs)
    sheets = pd.read_excel(tmp_path / "book.xlsx", None, header=None)
    assert sheets["held"][0][1:4].tolist() == [
        "Condition: 'y1' is 2 at step 1.",
        "Driven by s1, s2.",
        "Changes over 4 periods. Here gap comes from y2 - y3. Multiplied by 4. Sums of calendar "
        "periods.",
    ]
    assert "from 2008Q1" in sheets["parts"][0][1]
    assert sheets["parts"][0][2] == "Here both comes from s1 + s2."
    assert_allclose(sheets["held"][1][-2:].astype(float), outputs["held"].median["gap"])


def test_a_notebook_shows_medians_and_bands():
    data = synthetic_data(8).rename(columns={"y1": "<b>$y$</b>"})
    irf = synthetic_results(data=data).irf(3)
    page = irf._repr_html_()
    low, high = irf.conf_int(0.32)
    assert "68% bands" in page and "12 of 16 columns" in page and "<b>" not in page
    cell = re.search(r"<td>(\S+) \[(\S+),\s(\S+)\]</td>", page).groups()
    assert_allclose(np.array(cell, float), [x[0, 0, 0] for x in (irf.median, low, high)], atol=0.05)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda r: r.shocks().diff(0), InputError, "Use 1 or more"),
        (lambda r: r.shocks().diff(1.5), TypeError, "whole number"),
        (lambda r: r.shocks().diff(500), InputError, "leaves no date"),
        (lambda r: r.shocks().diff(-500), InputError, "leaves no date"),
        (lambda r: r.shocks().rolling(10**12).sum(), InputError, "leaves no date"),
        (lambda r: r.shocks().resample("M"), InputError, "shorter than the rows"),
        (lambda r: r.shocks().resample("2Q"), InputError, "rolling"),
        (lambda r: r.shocks().loc["2001Q2":"2002Q3"].resample("Y"), InputError, "incomplete"),
        (lambda r: r.shocks().loc["2050":], InputError, "runs from 1990Q3 to 2009Q2"),
        (lambda r: r.shocks().loc["soon":], InputError, "Cannot read"),
        (lambda r: r.shocks().loc["2000":, "s1"], TypeError, "combine"),
        (lambda r: r.shocks().probability(), InputError, "Give one limit"),
        (lambda r: r.shocks().probability(2, 1), InputError, "Give one limit"),
        (lambda r: r.shocks().apply(np.log).median, InputError, "not finite"),
        (lambda r: r.shocks().apply(np.cumsum), InputError, "mixes the elements"),
        (lambda r: r.shocks().apply("log"), TypeError, "np.exp"),
        (lambda r: r.irf().combine({"y1": 1, "y2": -1}), InputError, "need a name"),
        (lambda r: r.irf().combine({"gap": "y1 - z"}), InputError, "Unknown variable 'z'"),
        (lambda r: r.irf().mul({"z": 2}), InputError, "Unknown variable 'z'"),
        (lambda r: r.irf().apply(np.exp).cum_effects, InputError, "Cumulate them first"),
        (lambda r: r.fevd().combine("y1 - y2"), InputError, "not sums"),
        (lambda r: r.fevd().mul(100), InputError, "percent"),
        (lambda r: r.historical_decomposition().apply(np.exp), InputError, "add up"),
        (lambda r: r.fevd().group({"a": "s1", "b": ["s1", "s2"]}), InputError, "in both"),
        (lambda r: r.fevd().group({"s1": "s2"}), InputError, "name of a part"),
        (lambda r: r.fevd().group({"a": []}), InputError, "no parts"),
        (lambda r: r.fevd().group(["s1"]), TypeError, "dict"),
    ],
)
def test_bad_requests_are_refused(results, call, error, message):
    with pytest.raises(error, match=message):
        call(results)


def test_rows_without_dates():
    shocks = synthetic_results(data=synthetic_data().reset_index(drop=True), draws=3).shocks()
    check(shocks.loc[10:30].diff(2), frame_of(shocks).loc[10:30].diff(2).dropna())
    with pytest.raises(InputError, match="needs dates"):
        shocks.resample("Y")
