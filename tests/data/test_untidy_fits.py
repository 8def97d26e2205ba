"""Untidy frames give the posterior of the clean one, and every output works on them."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal, assert_index_equal

from signsvar import Restrictions, SignSVAR, SignSVARResults
from tests.frames import MONTHS, frame

# The chains are short, since draws are compared one for one.
pytestmark = pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning")

QUARTERS = pd.period_range("1973Q1", periods=len(MONTHS), freq="Q")
SHORT = {"draws": 20, "chains": 2, "rng": 0, "n_jobs": 1}
LAGS, STEPS, EPISODE = 2, 3, 20


def clean(index=MONTHS):
    """Whole numbers, which every type of column holds exactly."""
    return (100 * frame(index)).round()


def fit(data, names="abc", date=None, prior="minnesota", **model):
    first, second, _ = names
    restrictions = Restrictions({"s": {first: "+", second: "-"}}).sign("s", {first: "+"}, [1], True)
    if date is not None:
        restrictions = restrictions.narrative_sign("s", date, "+")
    return SignSVAR(data, LAGS, **model).fit(prior, restrictions, warmup=20, thin=1, **SHORT)


def assert_same_draws(results, expected):
    for actual, wanted in zip(results.draws, expected.draws, strict=True):
        assert_array_equal(actual, wanted)


def assert_outputs_work(results, names, folder):
    """Check the labels of each output, and that a saved copy gives the same."""
    text = str(results.summary())
    assert all(str(name) in text for name in names)
    responses = results.irf(2).to_frame()
    assert list(responses["response"].unique()) == list(names)
    forecast = results.forecast(steps=STEPS, rng=0)
    assert list(forecast.mean.columns) == list(names)
    assert np.isfinite(forecast.mean.to_numpy()).all()

    figure = forecast.plot(series=names[0])
    figure.savefig(io.BytesIO(), format="png", dpi=20)
    assert any(np.isfinite(line.get_ydata()).all() for line in figure.axes[0].lines)
    plt.close(figure)

    results.save(folder / "fit")
    loaded = SignSVARResults.load(folder / "fit")
    assert_same_draws(loaded, results)
    assert loaded.restrictions == results.restrictions
    assert_frame_equal(loaded.irf(2).to_frame(), responses)
    assert_frame_equal(loaded.shocks().median, results.shocks().median)
    assert_frame_equal(loaded.forecast(steps=STEPS, rng=0).median, forecast.median)


def without_freq(index):
    return pd.DatetimeIndex(list(index))


def as_periods(index, freq):
    return index if isinstance(index, pd.PeriodIndex) else index.tz_localize(None).to_period(freq)


STARTS, ENDS = MONTHS.to_timestamp(), MONTHS.to_timestamp(how="end").normalize()
INDEXES = {
    "month starts": (MONTHS, STARTS),
    "month ends without freq": (MONTHS, without_freq(ENDS)),
    "starts in Tokyo": (MONTHS, without_freq(STARTS).tz_localize("Asia/Tokyo")),
    "ends in New York": (MONTHS, ENDS.tz_localize("America/New_York")),
    "1973-02": (MONTHS, MONTHS.astype(str)),
    "1973M2": (MONTHS, [f"{p.year}M{p.month}" for p in MONTHS]),
    "1973:02": (MONTHS, [f"{p.year}:{p.month:02}" for p in MONTHS]),
    "1973Q1": (QUARTERS, QUARTERS.astype(str)),
    "1973:01 for quarters": (QUARTERS, [f"{p.year}:{p.quarter:02}" for p in QUARTERS]),
    "quarter ends": (QUARTERS, without_freq(QUARTERS.to_timestamp(how="end"))),
}


@pytest.mark.parametrize(("periods", "index"), INDEXES.values(), ids=INDEXES)
def test_dates_in_any_form(periods, index, tmp_path):
    expected = fit(clean(periods), date=periods[EPISODE], seasonal=True, trend="ct")
    results = fit(clean(index), date=index[EPISODE], seasonal=True, trend="ct")
    assert_same_draws(results, expected)
    assert_outputs_work(results, "abc", tmp_path)

    forecast, shocks = results.forecast(steps=STEPS).mean, results.shocks()
    assert_array_equal(forecast, expected.forecast(steps=STEPS).mean)
    assert_index_equal(as_periods(forecast.index, periods.freq), periods[-STEPS:] + STEPS)
    assert_index_equal(as_periods(shocks.index, periods.freq), periods[LAGS:])
    assert (shocks.draws[:, :, EPISODE - LAGS] > 0).all()


def read_only(data):
    values = data.to_numpy(copy=True)
    values.flags.writeable = False
    return values


def strided(data):
    return np.repeat(data.to_numpy()[::-1], 2, axis=1)[::-1, ::2]


ARRAY_NAMES = ["y1", "y2", "y3"]
COLUMNS = {
    "integers": (lambda data: data.astype("int16"), "abc"),
    "float32": (lambda data: data.astype("float32"), "abc"),
    "nullable": (lambda data: data.astype({"a": "Int64", "b": "Float32", "c": "Float64"}), "abc"),
    "read-only": (read_only, ARRAY_NAMES),
    "strided": (strided, ARRAY_NAMES),
    "column-major": (np.asfortranarray, ARRAY_NAMES),
    "integer names": (lambda data: data.set_axis([2, 0, 1], axis=1), [2, 0, 1]),
    "mixed names": (lambda data: data.set_axis([10, "b", 0], axis=1), [10, "b", 0]),
    "non-ASCII names": (
        lambda data: data.set_axis(["π", "Löhne in $", "ВВП_%"], axis=1),
        ["π", "Löhne in $", "ВВП_%"],
    ),
}


@pytest.mark.parametrize(("untidy", "names"), COLUMNS.values(), ids=COLUMNS)
def test_columns_of_any_type_and_name(untidy, names, tmp_path):
    results, expected = fit(untidy(clean()), names), fit(clean())
    assert_same_draws(results, expected)
    assert_outputs_work(results, names, tmp_path)
    assert_allclose(results.irf(2, response=names[1]).irfs[:, 0], expected.irf(2).irfs[:, 1])


def test_incomplete_rows_at_the_ends(tmp_path):
    data = clean().reindex(pd.period_range(MONTHS[0] - 2, MONTHS[-1] + 1))
    data.iloc[[1, -1], 0] = 5.0
    model = {"date": MONTHS[EPISODE], "seasonal": True, "trend": "ct"}
    results = fit(data.astype("Float64"), missing="drop", **model)
    assert_same_draws(results, fit(clean(), **model))
    assert_outputs_work(results, "abc", tmp_path)
    assert results.forecast().index[0] == MONTHS[-1] + 1


def test_one_variable_as_a_series(tmp_path):
    restrictions = Restrictions({"s": {"a": "-"}})
    results, expected = (
        SignSVAR(data, LAGS).fit("flat", restrictions, **SHORT)
        for data in (clean()["a"], clean()[["a"]])
    )
    assert_same_draws(results, expected)
    assert_allclose(results.draws.impact, -np.sqrt(results.draws.sigma_u))
    assert_outputs_work(results, ["a"], tmp_path)


@pytest.mark.parametrize("prior", ["flat", "minnesota", "independent", "asymmetric"])
def test_units_only_rescale_the_posterior(prior, tmp_path):
    units = np.array([1e-8, 1e12, 1.0])
    results, expected = fit(clean() * units, prior=prior), fit(clean(), prior=prior)
    # Optimised hyperparameters agree only to the optimiser's tolerance. The data are near 100.
    close = {"rtol": 0, "atol": 0.01}
    assert_allclose(results.irf(4).draws / units[:, None], expected.irf(4).draws, **close)
    forecast = results.forecast(steps=STEPS).mean
    assert_allclose(forecast / units, expected.forecast(steps=STEPS).mean, **close)
    assert_outputs_work(results, "abc", tmp_path)
