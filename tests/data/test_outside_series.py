"""Matching an instrument to the estimation sample."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from signsvar.data.building import build_design
from signsvar.data.outside_series import align
from signsvar.exceptions import InputError
from tests.frames import MONTHS, frame

DESIGN = build_design(frame(), 2)
LONGER = pd.period_range("1970-01", "1980-12", freq="M")


def series(index):
    return frame(index, ["z"], seed=1)["z"]


@pytest.mark.parametrize(
    "index",
    [LONGER, LONGER.to_timestamp(), LONGER.to_timestamp("D", "end"), LONGER.strftime("%YM%m")],
)
@pytest.mark.parametrize("ours", [MONTHS, MONTHS.to_timestamp()])
def test_dates_are_matched_in_any_form_and_order(index, ours):
    rows, values, names = align(build_design(frame(ours), 2), series(index)[::-1], "z")
    assert_array_equal(rows, np.arange(38))
    assert_array_equal(values[:, 0], series(LONGER)[MONTHS[2:]])
    assert names == ("z",)


def test_rows_that_lack_a_value_are_left_out():
    data = frame(MONTHS[20:], "uv", seed=1).drop(MONTHS[25])
    data.loc[MONTHS[30], "v"] = np.nan
    rows, values, names = align(DESIGN, data, "the instrument")
    assert DESIGN.sample_index[rows].equals(data.dropna().index)
    assert_array_equal(values, data.dropna())
    assert names == ("u", "v")


def test_years_days_and_arrays():
    years = pd.period_range("1950", periods=40, freq="Y")
    days = pd.bdate_range("2001-01-01", periods=40)
    for ours, theirs in [(years, years.year), (years.year, years), (days, days.shift(9, "h"))]:
        assert align(build_design(frame(ours), 2), series(theirs[5:]), "z")[0][0] == 3
    design = build_design(frame().to_numpy(), 2)
    assert_array_equal(align(design, np.arange(40) ** 2, "z")[1][:2, 0], [4, 9])
    with pytest.raises(InputError, match="has no dates"):
        align(design, np.arange(38) ** 2, "z")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (series(MONTHS).to_numpy(), "The instrument has no dates"),
        (series(range(40)), "has labels like '39'"),
        (series(MONTHS) * 0 + 2, "constant, at 2"),
        (series(MONTHS) * np.nan, "no date with a value"),
        (series(MONTHS) * np.inf, "infinite"),
        (series(MONTHS[:9]), r"7 date\(s\) .* at least 10"),
        (series(MONTHS + 100), r"0 date\(s\)"),
        (series(MONTHS.append(MONTHS[:1])), "repeats 1973-02"),
        (series(pd.date_range("1973-01-01", "1977-01-01")), "higher frequency"),
        (series(pd.period_range("1970Q1", periods=40, freq="Q")), "spans more than one period"),
        (series(pd.date_range("1970-01-01", periods=40, freq="QS")), "only every 3 periods"),
        (frame(columns="uv").assign(w=lambda x: x.u - x.v + 1), "'w' of the .* is collinear"),
    ],
)
def test_refusals_name_the_cause(data, message):
    with pytest.raises(InputError, match=message):
        align(DESIGN, data, "the instrument")


def test_daily_values_are_not_picked_from_for_weekly_data():
    design = build_design(frame(pd.date_range("2001-01-05", periods=40, freq="W-FRI")), 1)
    with pytest.raises(InputError, match="fall between rows"):
        align(design, series(pd.bdate_range("2001-01-01", periods=300)), "z")
