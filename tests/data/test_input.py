"""Columns and options that are accepted or refused."""

import decimal
import io
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from signsvar import datasets
from signsvar.data.building import build_design
from signsvar.exceptions import InputError
from tests.frames import MONTHS, frame

WHOLE = (100 * frame()).round()
UNITS = [[1, 1, 1], [1e-8, 1, 1e12], [1e12, 1e-8, 1e-8]]


def with_cell(value, row=5, dtype=float):
    data = frame().astype({"b": dtype})
    data.iloc[row, 1] = value
    return data


def read_only(values):
    values = values.copy()
    values.flags.writeable = False
    return values


@pytest.mark.parametrize(
    "data",
    [
        *(WHOLE.astype(kind) for kind in ("int16", "int64", "float32", "Int64", "Float32", object)),
        WHOLE.astype(pd.SparseDtype(float)),
        WHOLE.map(decimal.Decimal),
        WHOLE.to_dict("list"),
        WHOLE.to_records(index=False),
        WHOLE.to_numpy().tolist(),
        WHOLE.to_numpy().astype(">f8"),
        read_only(WHOLE.to_numpy()),
        np.asfortranarray(WHOLE),
        np.repeat(WHOLE.to_numpy(), 2, axis=0)[::2],
    ],
)
def test_any_type_of_number_gives_the_same_model(data):
    design = build_design(data, 2)
    assert design.x.dtype == design.y.dtype == np.float64
    assert_array_equal(design.x, build_design(WHOLE, 2).x)


def test_names_may_be_integers_or_any_text():
    design = build_design(frame(columns=[np.int64(3), "Δ réel", "物価"]), 1)
    assert design.names == (3, "Δ réel", "物価")
    assert type(design.names[0]) is int
    assert design.regressor_names == ["const", "L1.3", "L1.Δ réel", "L1.物価"]


@pytest.mark.parametrize(
    ("data", "name"),
    [(frame()[["b"]], "b"), (frame()["b"], "b"), (frame()["b"].to_numpy(), "y1")],
)
def test_one_variable(data, name):
    design = build_design(data, 1)
    assert design.names == (name,)
    assert_array_equal(design.x[:, 1], frame()["b"].iloc[:-1])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (frame().assign(when=MONTHS), r"'when' of endog holds dates.*set_index\('when'\)"),
        (frame().assign(when=MONTHS.to_timestamp()), "'when' of endog holds dates"),
        (frame().assign(when=MONTHS.astype(str)), "'when' of endog holds dates"),
        (frame().assign(Year=MONTHS.year), "'Year' of endog looks like a date"),
        (frame().assign(t=1973 + np.arange(40) / 12), "'t' of endog looks like a date"),
        (frame().assign(country="FR"), "'country' of endog holds text, such as 'FR'"),
        (frame().assign(kind=pd.Categorical(["x", "y"] * 20)), "'kind' of endog holds text"),
        (frame().astype({"b": str}), "'b' of endog holds numbers as text.*decimal=','"),
        (
            pd.read_csv(io.StringIO(frame().round(2).to_csv(sep=";", decimal=",")), sep=";").iloc[
                :, 1:
            ],
            "'a' of endog holds numbers as text, such as '0,13'.*decimal=','",
        ),
        (with_cell(".", dtype=str), r"'\.' at 1973-07.*na_values='\.'"),
        (with_cell("n.a.", dtype=object), r"'n\.a\.' at 1973-07.*na_values"),
        (frame().astype({"b": complex}), "'b'.*not a real number"),
        (frame().assign(b=pd.Timedelta(days=1)), "'b'.*not a real number"),
        (with_cell(-np.inf), "'b' of endog is infinite at 1973-07"),
        (with_cell(10**400, dtype=object), "'b' of endog is infinite at 1973-07"),
        (with_cell(1e300), "'b' of endog exceeds .* at 1973-07"),
        (frame() * [1, 1e-200, 1], "'b' of endog never exceeds"),
        (with_cell(np.nan), "'b' of endog is missing at 1973-07.*inside the sample"),
        (with_cell(pd.NA, dtype="Float64"), "'b' of endog is missing at 1973-07"),
        (with_cell(None, dtype=object), "'b' of endog is missing at 1973-07"),
        (np.ma.masked_equal(with_cell(-99).to_numpy(), -99), "'y2' of endog is missing at 5"),
        (frame().assign(b=np.nan), "'b' of endog has only missing"),
        (pd.concat([frame()["a"].iloc[:9], frame()["b"].iloc[9:]], axis=1), "Every row"),
        (frame(columns="aba"), "2 columns named 'a'"),
        (frame(columns=[1, "1"]), "2 columns named '1'"),
        (frame(columns=[("a", 1), ("a", 2)]), r"column named \('a', 1\)"),
        (frame().T, "keep the dates in the rows"),
        (frame().assign(b=0.1), "'b' of endog is constant, at 0.1"),
        (frame().assign(b=0), "'b' of endog is constant"),
        (frame().assign(b=[1] + [2] * 39), "'b' of endog is constant, at 2"),
        (frame().iloc[:0], "empty"),
        (frame().iloc[:, :0], "empty"),
        (frame().iloc[:1], "no observations in 1 rows"),
        (np.ones((4, 3, 2)), r"shape \(4, 3, 2\)"),
        ([[1, 2], [3]], "not a table"),
    ],
)
@pytest.mark.parametrize("missing", ["raise", "drop"])
def test_a_bad_column_is_named(data, message, missing):
    with pytest.raises(InputError, match=message):
        build_design(data, 1, missing=missing)


@pytest.mark.parametrize(
    ("data", "message"),
    [("data.csv", "read_csv"), (None, "not None"), (datasets.uhlig.load_pandas(), r"its \.data")],
)
def test_something_other_than_data_is_a_type_error(data, message):
    with pytest.raises(TypeError, match=message):
        build_design(data, 1)


def test_drop_trims_both_ends_of_endog_and_exog():
    data = frame().assign(a=frame()["a"].diff(), b=frame()["b"].shift(-2))
    exog = frame(columns=["u"], seed=1).shift(3)
    design = build_design(data, 2, exog, "ct", True, missing="drop")
    clean = build_design(data.iloc[3:-2], 2, exog.iloc[3:-2], "ct", True)
    assert_array_equal(design.x, clean.x)
    assert design.index.equals(MONTHS[3:-2])
    with pytest.raises(InputError, match=r"'a' of endog is missing at 1973-02.*missing='drop'"):
        build_design(data, 2, exog)


def test_drop_trims_the_blank_rows_and_notes_under_a_spreadsheet():
    text = frame().to_csv() + ",,,\nSource: a survey,,,\n"
    design = build_design(pd.read_csv(io.StringIO(text), index_col=0), 1, missing="drop")
    assert design.index.equals(MONTHS)


@pytest.mark.parametrize("units", UNITS)
@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_collinearity_does_not_depend_on_units(units, dtype):
    data = frame() + 1000
    assert build_design((data * units).astype(dtype), 1).y.shape == (39, 3)
    data["c"] = data["a"] - 2 * data["b"] + 5
    with pytest.raises(InputError, match=r"'c' of endog is collinear with .*'a'.*'b'"):
        build_design((data * units).astype(dtype), 1)


def test_collinearity_names_only_the_columns_involved():
    data = frame(columns="abcd").assign(spread=lambda data: data["d"] - data["b"])
    message = "'spread' of endog is collinear with column 'b' of endog, column 'd' of endog:"
    with pytest.raises(InputError, match=message):
        build_design(data, 1, trend="ct")


@pytest.mark.parametrize(
    "data", [frame() + 1e9, frame().assign(c=frame()["a"] + 1e-4 * frame()["c"])]
)
def test_a_high_level_or_a_high_correlation_is_not_collinearity(data):
    assert_array_equal(build_design(data, 1, trend="ctt", seasonal=True).data, data)


@pytest.mark.parametrize("rows", [2, 3, 4, 6, 12, 36, 37, 38, 177])
def test_the_large_us_data_pass_however_short(rows):
    data = datasets.large_us.load_pandas().data.iloc[16 * (rows < 177) :].iloc[:rows]
    assert build_design(data, 1).x.shape == (rows - 1, 36)


def test_a_copy_is_found_among_more_variables_than_rows():
    data = frame(range(10), range(30))
    assert build_design(data, 4).x.shape == (6, 121)
    data[29] = -1e6 * data[20]
    with pytest.raises(InputError, match="29 of endog is collinear with column 20"):
        build_design(data, 4)


@pytest.mark.parametrize(
    ("exog", "options", "message"),
    [
        (np.full(40, 1e-8), {}, "'x1' of exog duplicates the deterministic term 'const'"),
        (1e12 * np.arange(40), {"trend": "ct"}, "duplicates .*'trend'"),
        (MONTHS.month == 3, {"seasonal": True}, r"duplicates the deterministic term 's\(3,12\)'"),
        (pd.get_dummies(MONTHS.quarter).to_numpy(), {}, "'x4' of exog is collinear with.*const"),
        (frame()["b"], {}, "'b' of endog is collinear with column 'b' of exog"),
        (np.arange(40) == 0, {}, "'x1' of exog is zero throughout"),
        (frame(columns=["L1.a"], seed=1), {}, "name of another regressor"),
        (with_cell(np.nan)["b"], {}, "'b' of exog is missing at 1973-07"),
        (np.ones(39), {}, "exog has 39 rows and endog has 40"),
        (frame(MONTHS + 1, "u"), {}, "not aligned.*1973-03 where endog has 1973-02"),
        (dict(frame(MONTHS + 1, "u")), {}, "not aligned.*1973-03 where"),
        (frame(MONTHS[::-1], "u"), {}, "not aligned.*1976-05 where"),
        (frame(MONTHS[1:], "u"), {}, "not aligned.*39 rows, 1973-03 to 1976-05"),
        (frame(range(40), "u"), {}, "not aligned.*0 where endog has 1973-02"),
    ],
)
def test_bad_exog_is_named(exog, options, message):
    with pytest.raises(InputError, match=message):
        build_design(frame(), 1, exog, **options)


@pytest.mark.parametrize("index", [MONTHS.astype(str), MONTHS.to_timestamp(how="end")])
def test_exog_may_write_the_same_months_differently(index):
    exog = frame(index, "u", seed=1)
    design = build_design(frame(MONTHS.to_timestamp()), 1, exog)
    assert_array_equal(design.x[:, 1], exog["u"].iloc[1:])


def test_exog_may_hold_the_only_constant():
    assert_array_equal(build_design(frame(), 1, np.ones(40), "n").x, build_design(frame(), 1).x)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"trend": "nc"}, InputError, "Unknown trend 'nc'.*'n', 'c', 'ct', 'ctt'"),
        ({"missing": "dropna"}, InputError, "Did you mean 'drop'"),
        ({"lags": -1}, InputError, "lags is -1"),
        ({"lags": 1.5}, TypeError, "whole number"),
        ({"lags": 40}, InputError, "40 lags leave no observations"),
        ({"lags": 10**9}, InputError, "above the limit"),
        ({"seasonal": 12}, TypeError, "True or False"),
        ({"period": 12}, InputError, "Add seasonal=True"),
        ({"seasonal": True, "period": 1}, InputError, "period is 1"),
        ({"seasonal": True, "period": 10**12}, InputError, "do not cover"),
        ({"seasonal": True, "endog": frame(range(40))}, InputError, "Pass `period`"),
    ],
)
def test_a_bad_option_is_named(options, error, message):
    with pytest.raises(error, match=message):
        build_design(**{"endog": frame(), "lags": 1} | options)


@pytest.mark.parametrize(
    ("shape", "message"), [((10**6, 2001), "above the limit of 2,000"), ((10**12, 50), "GB")]
)
def test_oversized_data_are_refused_before_they_are_copied(shape, message):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            build_design(np.broadcast_to(1.0, shape), 1)
        assert tracemalloc.get_traced_memory()[1] < 1e6
    finally:
        tracemalloc.stop()


def test_oversized_regressors_and_forecasts_are_refused(monkeypatch):
    monkeypatch.setattr("signsvar._checks._memory_size", lambda: 1e7)
    design = build_design(frame(range(2000)), 1)
    with pytest.raises(InputError, match="3 variables with 1,000 lags"):
        design.with_lags(1000)
    with pytest.raises(InputError, match="3 variables with 1,000 lags"):
        build_design(design.data, 1000)
    with pytest.raises(InputError, match="above the limit"):
        design.future_fixed(10**9)
