"""The layout of the regressors, their continuation and their storage."""

import copy
import datetime
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from statsmodels.tsa.vector_ar.var_model import VAR

from signsvar.data.building import build_design
from signsvar.data.design_storage import design_from_tree, design_to_tree
from signsvar.exceptions import InputError, StorageError
from tests.frames import MONTHS, frame

TRENDS = ["n", "c", "ct", "ctt"]


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("lags", [1, 3])
@pytest.mark.parametrize("with_exog", [False, True])
def test_regressors_are_those_of_statsmodels(trend, lags, with_exog):
    exog = frame(columns=["u", "v"], seed=1) if with_exog else None
    design = build_design(frame(), lags, exog, trend)
    fitted = VAR(frame(), exog).fit(lags, trend=trend)
    assert_array_equal(design.x, fitted.endog_lagged)
    assert_array_equal(design.y, frame().iloc[lags:])
    assert design.regressor_names == list(fitted.params.index)
    assert design.sample_index.equals(MONTHS[lags:])
    assert design.n_deterministic == TRENDS.index(trend)
    assert design.n_fixed == design.x.shape[1] - 3 * lags


@pytest.mark.parametrize("trend", TRENDS)
def test_without_lags_only_the_trend_is_left(trend):
    design = build_design(frame(), 0, trend=trend)
    time = np.arange(1, 41)
    assert_array_equal(design.x, np.c_[time**0, time, time**2][:, : TRENDS.index(trend)])
    assert_array_equal(design.y, frame())
    assert design.future_fixed(2).shape == (2, TRENDS.index(trend))


@pytest.mark.parametrize(("trend", "first"), [("n", 1), ("c", 2), ("ct", 2)])
def test_dummies_mark_calendar_months_between_trend_and_exog(trend, first):
    exog = frame(columns=["u"], seed=1)
    design = build_design(frame(), 2, exog, trend, seasonal=True)
    dummies = pd.DataFrame({f"s({m},12)": MONTHS.month == m for m in range(first, 13)}, MONTHS)
    fitted = VAR(frame(), dummies.astype(float).join(exog)).fit(2, trend=trend)
    assert_array_equal(design.x, fitted.endog_lagged)
    assert design.regressor_names == list(fitted.params.index)
    assert (design.period, design.n_fixed) == (12, design.n_deterministic + 1)


def test_seasons_of_an_array_count_from_its_first_row():
    design = build_design(frame().to_numpy(), 1, seasonal=True, period=3)
    assert_array_equal(design.x[:4, 1:3], [[1, 0], [0, 1], [0, 0], [1, 0]])


def test_arrays_get_the_names_of_statsmodels():
    design = build_design(frame().to_numpy(), 1, frame(seed=1)["a"].to_numpy())
    assert design.regressor_names == ["const", "x1", "L1.y1", "L1.y2", "L1.y3"]
    assert design.index.equals(pd.RangeIndex(40))


def test_arrays_are_private_and_read_only():
    values = frame().to_numpy().copy()
    design = build_design(values, 2)
    values[:] = 0
    for each in (design, pickle.loads(pickle.dumps(design)), copy.deepcopy(design)):
        assert_array_equal(each.data, frame())
        for array in (each.data, each.y, each.x):
            assert array.flags.c_contiguous and not array.flags.writeable


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize(
    ("index", "period"),
    [
        (MONTHS, None),
        (MONTHS, 5),
        (pd.date_range("1980-04-01", periods=40, freq="QS"), None),
        (pd.bdate_range("2020-01-01", periods=40), None),
        (pd.RangeIndex(40), 4),
    ],
)
def test_the_future_is_what_a_longer_sample_would_hold(trend, index, period):
    data, exog = frame(index), frame(index, ["u", "v"], seed=1)
    whole = build_design(data, 2, exog, trend, True, period)
    short = build_design(data.iloc[:-7], 2, exog.iloc[:-7], trend, True, period)
    for future in (exog.iloc[-7:], exog.iloc[-7:, ::-1], exog.to_numpy()[-7:]):
        assert_array_equal(short.future_fixed(7, future), whole.x[-7:, : whole.n_fixed])


def test_one_step_of_exog_may_be_a_plain_row():
    design = build_design(frame(), 1, frame(columns=["u", "v"], seed=1))
    for row in ([5, 6], pd.Series({"v": 6, "u": 5}), {"v": [6], "u": [5]}):
        assert_array_equal(design.future_fixed(1, row), [[1, 5, 6]])


@pytest.mark.parametrize(
    ("future", "message"),
    [
        (None, r"Pass exog_future with 2 row.*\['u', 'v'\]"),
        (np.ones((3, 2)), r"shape \(3, 2\)"),
        (np.ones(2), r"shape \(2, 1\)"),
        ([[1, 2], [3, np.nan]], "missing at 1976-07"),
        (frame(range(2), ["u", "w"]), r"columns \['u', 'w'\]"),
        (frame(MONTHS[-2:], ["u", "v"]), "1976-04 where the forecast has 1976-06"),
    ],
)
def test_bad_future_exog_is_refused(future, message):
    with pytest.raises(InputError, match=message):
        build_design(frame(), 1, frame(columns=["u", "v"], seed=1)).future_fixed(2, future)


def test_future_exog_labelled_with_other_years_is_refused():
    years = range(1960, 2000)
    design = build_design(frame(years), 1, frame(years, "u", seed=1))
    with pytest.raises(InputError, match="2001 where the forecast has 2000"):
        design.future_fixed(2, frame([2001, 2002], "u"))


def test_future_exog_needs_a_model_with_exog():
    with pytest.raises(InputError, match="no exogenous"):
        build_design(frame(), 1).future_fixed(2, np.ones(2))


def test_with_lags_is_the_model_of_the_shorter_data():
    exog = frame(columns=["u"], seed=1)
    changed = build_design(frame(), 5, exog, "ct", True).with_lags(2, skip=3)
    direct = build_design(frame().iloc[3:], 2, exog.iloc[3:], "ct", True)
    assert_array_equal(changed.x, direct.x)
    assert changed.sample_index.equals(MONTHS[5:])
    assert changed.locate("1973-07") == 0
    with pytest.raises(InputError, match="no observations"):
        changed.with_lags(30, skip=7)


def through_a_file(value):
    """Pass everything but arrays of numbers through JSON."""
    if isinstance(value, dict):
        return {key: through_a_file(item) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        assert value.dtype.kind in "if"
        return value.copy()
    return json.loads(json.dumps(value))


@pytest.mark.parametrize(
    "index",
    [
        MONTHS.rename("date"),
        pd.period_range("1980Q1", periods=40, freq="Q-MAR"),
        pd.period_range("1600", periods=40, freq="Y"),
        pd.period_range("2000-01-01", periods=40, freq="W"),
        MONTHS.to_timestamp(),
        MONTHS.to_timestamp(how="end"),
        pd.date_range("1980", periods=40, freq=pd.offsets.QuarterEnd(), tz="Europe/Berlin"),
        pd.date_range("1980", periods=40, freq="MS", tz="UTC", unit="s"),
        pd.date_range("1980", periods=40, tz=datetime.timezone(datetime.timedelta(hours=-3.5))),
        pd.date_range("2020-03-28", periods=40, freq="2h", tz="Europe/London"),
        pd.date_range("2020", periods=40, freq="W-FRI"),
        pd.date_range("2020", periods=40, freq="SMS"),
        pd.bdate_range("2020", periods=40, freq="C", holidays=["2020-01-20", "2020-03-02"]),
        pd.RangeIndex(5, 85, 2, name=3),
        pd.Index(np.arange(1960, 2000)),
        pd.Index(1960 + np.arange(40) / 2),
        pd.Index([f"row {i}" for i in range(40)]),
    ],
    ids=lambda index: f"{index.dtype}-{getattr(index, 'freqstr', '')}",
)
def test_a_tree_round_trips_exactly(index):
    design = build_design(frame(index, [7, "é", "8"]), 2, frame(index, [0], 1), "ct", True, 4)
    back = design_from_tree(through_a_file(design_to_tree(design)))
    pd.testing.assert_index_equal(back.index, index, exact=True)
    assert getattr(back.index, "freq", None) == getattr(index, "freq", None)
    assert back.future_index(5).equals(design.future_index(5))
    assert (back.names, back.exog_names) == ((7, "é", "8"), (0,))
    assert_array_equal(back.x, design.x)
    assert_array_equal(back.y, design.y)


def test_a_dateutil_zone_is_stored_by_its_name():
    try:
        index = pd.date_range("1980", periods=40, freq="MS", tz="dateutil/Europe/Paris")
    except AttributeError:
        pytest.skip("this pandas cannot use the zones of this dateutil")
    back = design_from_tree(design_to_tree(build_design(frame(index), 1)))
    assert str(back.index.tz) == "Europe/Paris"
    assert (back.index == index).all()


@pytest.mark.parametrize(
    "index", [MONTHS, MONTHS.to_timestamp().tz_localize("UTC"), pd.RangeIndex(40)]
)
def test_every_damaged_entry_of_a_tree_is_a_storage_error(index):
    tree = design_to_tree(build_design(frame(index), 2, seasonal=True, period=12))
    junk = ["junk!", 1.5, [[1]], {}, 10**30, np.full((40, 3), np.nan), np.zeros(40, dtype=int)]
    for part in (tree, tree["index"]):
        for key, good in list(part.items()):
            del part[key]
            with pytest.raises(StorageError, match=key):
                design_from_tree(tree)
            for value in [] if key == "name" else junk:
                part[key] = value
                with pytest.raises(StorageError):
                    design_from_tree(tree)
            part[key] = good
    assert design_from_tree(tree).lags == 2
