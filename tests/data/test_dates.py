"""Indexes that are understood or refused, finding dates and continuing them."""

import datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from signsvar.data.building import build_design
from signsvar.data.design_storage import design_from_tree, design_to_tree
from signsvar.exceptions import InputError, SignSVARWarning
from tests.frames import MONTHS, frame

QUARTERS = pd.period_range("1973Q2", periods=40, freq="Q")
WEEKDAYS = pd.bdate_range("2020-01-01", periods=40)
FRIDAYS = pd.date_range("2020-01-03", periods=40, freq="W-FRI")
HOURS = pd.date_range("2020-03-28", periods=40, freq="h", tz="Europe/London")


def bare(index):
    """The same dates without their freq."""
    return pd.DatetimeIndex(list(index))


def stamps(periods):
    """Ways to write periods as timestamps."""
    start, end = periods.to_timestamp(), periods.to_timestamp(how="end")
    return [
        start,
        bare(start),
        end,
        bare(end.normalize()),
        bare(start) + pd.Timedelta(days=14),
        pd.DatetimeIndex([pd.offsets.BDay().rollback(day) for day in end.normalize()]),
        bare(start).tz_localize("Asia/Tokyo"),
        bare(end.normalize()).tz_localize("America/New_York"),
    ]


def written(periods, form):
    return [
        form.format(y=p.year, q=p.quarter, m=p.month, day=p.to_timestamp().date()) for p in periods
    ]


def numbered(periods):
    """Ways to write months or quarters as numbers."""
    parts, per_year = (periods.month, 12) if periods is MONTHS else (periods.quarter, 4)
    decimal = periods.year + (parts - 1) / per_year
    unpadded = [f"{year}.{part}" for year, part in zip(periods.year, parts, strict=True)]
    return [
        decimal,
        decimal[0] + np.cumsum([0] + [1 / per_year] * (len(periods) - 1)),
        np.round(decimal, 2),
        decimal + 0.5 / per_year,
        [f"{value:.3f}".replace(".", ",") for value in decimal],
        periods.year + parts / 100,
        (periods.year + parts / 100).astype(np.float32),
        unpadded,
        [float(text) for text in unpadded],
    ]


MONTH_FORMS = [
    *("{y}-{m:02}", "{y}M{m}", "{y}m{m:02}", "{y}:{m:02}", "{y}:{m}", " {y}/{m} ", "{y}{m:02}"),
    *("{day}", "{day} 00:00:00", "{day:%b %Y}", "{day:%d%b%Y}", "{m}/1/{y}", "01.{m:02}.{y}"),
]
QUARTER_FORMS = [
    "{y}T{q}",
    "{y}Q{q}",
    "{y}-q{q}",
    "Q{q} {y}",
    "{y}:{q}",
    "{y}:{q:02}",
    "{y}-{m:02}",
    "{day}",
]


@pytest.mark.parametrize(
    ("periods", "index"),
    [
        *((periods, index) for periods in (MONTHS, QUARTERS) for index in stamps(periods)),
        *((MONTHS, written(MONTHS, form)) for form in MONTH_FORMS),
        *((QUARTERS, written(QUARTERS, form)) for form in QUARTER_FORMS),
        (MONTHS, MONTHS.year * 100 + MONTHS.month),
        *((periods, index) for periods in (MONTHS, QUARTERS) for index in numbered(periods)),
        (MONTHS, MONTHS.year * 100.0 + MONTHS.month),
        (QUARTERS, QUARTERS.year * 10 + QUARTERS.quarter),
        (QUARTERS, pd.MultiIndex.from_arrays([QUARTERS.year, QUARTERS.quarter])),
        (MONTHS, pd.MultiIndex.from_arrays([MONTHS.strftime("%b"), MONTHS.year])),
        (MONTHS, MONTHS.to_timestamp().date),
        (MONTHS, MONTHS.astype(object)),
        (MONTHS, pd.CategoricalIndex(MONTHS.astype(str))),
        (MONTHS, MONTHS.to_timestamp().tz_localize("America/New_York").astype(str)),
    ],
)
def test_dates_in_any_usual_form_give_the_same_model(periods, index):
    clean = build_design(frame(periods), 2, seasonal=True)
    design = build_design(frame(index), 2, seasonal=True)
    assert_array_equal(design.x, clean.x)
    assert_array_equal(design.future_fixed(14), clean.future_fixed(14))
    assert design.regressor_names == clean.regressor_names
    assert [design.locate(str(period)) for period in periods[2:]] == list(range(38))


@pytest.mark.parametrize(
    "index",
    [
        MONTHS,
        *stamps(MONTHS),
        *stamps(QUARTERS),
        *stamps(pd.period_range("1960", periods=40, freq="Y")),
        pd.period_range("1980Q1", periods=40, freq="2Q"),
        pd.period_range("2020-01-01", periods=40, freq="W"),
        pd.period_range("2020-01-01", periods=40, freq="h"),
        bare(pd.date_range("2020-03-01", periods=40, tz="Europe/Berlin")),
        bare(pd.date_range("2020-01-03", periods=40, freq="4W")),
        bare(WEEKDAYS),
        bare(FRIDAYS),
        bare(HOURS),
        pd.Index(np.arange(1800, 2000, 5)),
        pd.Index(1960 + np.arange(40) / 2),
        pd.RangeIndex(40),
    ],
)
def test_labels_are_found_and_continue_in_their_own_style(index):
    design = build_design(frame(index[:-15]), 1)
    assert design.future_index(15).equals(index[-15:])
    assert [design.locate(label) for label in index[1:-15]] == list(range(24))
    for label in (index[0], index[-15]):
        with pytest.raises(InputError, match=r"outside the estimation sample|No row is labelled"):
            design.locate(label)


@pytest.mark.parametrize(
    ("index", "message"),
    [
        (MONTHS[::-1], "backwards, from 1976-05 to 1976-04.*sort_index"),
        (MONTHS.astype(str)[::-1], "backwards"),
        (pd.RangeIndex(40)[::-1], "backwards.*reset_index"),
        (MONTHS.insert(5, MONTHS[5]), "repeats 1973-07"),
        (MONTHS.delete(5), "skips 1973-07 between 1973-06 and 1973-08"),
        (MONTHS.delete(1).to_timestamp(), "skips 1973-03 between 1973-02-01 and 1973-04-01"),
        (written(QUARTERS.delete(5), "{y}:{q}"), "skips 1974Q3"),
        (QUARTERS.delete(5).to_timestamp(), "between 1974-04-01 and 1974-10-01"),
        (MONTHS.to_timestamp().insert(1, pd.Timestamp("1973-02-15")), "uneven.*1973-02-15"),
        (FRIDAYS.delete(2), "skips a period between 2020-01-10 and 2020-01-24"),
        (pd.date_range("2020", periods=40).delete(2), "between 2020-01-02 and 2020-01-04"),
        (WEEKDAYS.delete(range(3, 13)), "between 2020-01-03 and 2020-01-20"),
        (HOURS.delete(3), "skips a period"),
        (pd.RangeIndex(40).delete(7), "between 6 and 8.*reset_index"),
        (pd.Index(1960 + np.arange(40) / 4).delete(1), "skips 1960Q2"),
        (MONTHS.insert(1, pd.NaT), "row after 1973-02 of endog has no date"),
        ([*MONTHS.astype(str), "Total"], "Cannot read 'Total'"),
        ([*MONTHS.astype(str), "1976-13"], "Cannot read '1976-13'"),
        ([*MONTHS.astype(str), "1976Q3"], "mixes dates like 1973-02 and 1976Q3"),
        (written(MONTHS, "{day:%b-%y}"), "Cannot read 'Feb-73'.*format="),
        (written(MONTHS[:10], "01/{m:02}/{y}"), "day from the month.*01/02/1973"),
        ([*range(39), "last"], "labels such as 'last'"),
        (pd.MultiIndex.from_product([range(10), range(4)]), "2 index levels"),
    ],
)
def test_irregular_dates_are_named(index, message):
    with pytest.raises(InputError, match=message):
        build_design(frame(index), 1)


@pytest.mark.parametrize("index", [*numbered(MONTHS)[:-1], *numbered(QUARTERS)])
def test_numbered_dates_are_named_as_the_data_name_them(index):
    design = design_from_tree(design_to_tree(build_design(frame(index), 0)))
    assert [design.locate(label) for label in index] == list(range(40))


def test_a_numbered_date_with_two_meanings_is_refused():
    design = build_design(frame(), 0)
    assert design.locate(1974.75) == design.locate("1974.10") == design.locate("1974-10")
    with pytest.raises(InputError, match="could be 1974-02 or 1974-08"):
        design.locate(1974.08)
    with pytest.raises(InputError, match="could be 1974-01 or 1974-10"):
        build_design(frame(numbered(MONTHS)[-1]), 0).locate(1974.1)


def test_stored_numbers_stay_numbers():
    """Results from before decimal years were read keep their seasons, which count from row 1."""
    plain = build_design(frame(range(40)), 1, seasonal=True, period=4)
    index = {"name": None, "kind": "numbers", "values": 1960.25 + np.arange(40) / 4}
    stored = design_from_tree(design_to_tree(plain) | {"index": index})
    assert_array_equal(stored.x, plain.x)
    assert stored.locate("1961.5") == 4


@pytest.mark.parametrize("index", [MONTHS, MONTHS.to_timestamp(how="end")])
@pytest.mark.parametrize(
    "date",
    [
        *("1974-10", "1974M10", "1974:10", "Oct 1974", "October 6, 1974", "1974-10-31", 197410),
        pd.Period("1974-10"),
        pd.Timestamp("1974-10-01"),
        pd.Timestamp("1974-10-31 23:00", tz="America/New_York"),
        datetime.date(1974, 10, 6),
        np.datetime64("1974-10"),
    ],
)
def test_a_date_finds_the_month_it_falls_in(index, date):
    assert build_design(frame(index), 2).locate(date) == 18


def test_quarters_and_years_are_found_by_their_own_labels():
    assert build_design(frame(QUARTERS), 1).locate("1974:2") == 3
    assert build_design(frame(QUARTERS), 1).locate("1974-05") == 3
    fiscal = build_design(frame(pd.period_range("1980Q1", periods=40, freq="Q-MAR")), 0)
    assert fiscal.locate("1981Q1") == fiscal.locate("1980-04") == 4
    for years in (range(1960, 2000), [str(year) for year in range(1960, 2000)]):
        design = build_design(frame(years), 1)
        assert design.locate(1979) == design.locate("1979") == 18


def test_text_labels_are_kept():
    design = build_design(frame([f"t{row}" for row in range(40)]), 1)
    assert design.locate("t10") == 9
    assert list(design.future_index(2)) == [40, 41]


@pytest.mark.parametrize(
    ("index", "date", "message"),
    [
        (MONTHS, "1973-03", "first 2 rows only supply lags.*1973-04 to 1976-05"),
        (MONTHS, "1960-01", "outside the estimation sample"),
        (MONTHS, "1976-06", "outside the estimation sample"),
        (MONTHS, "1974Q1", "more than one period"),
        (MONTHS, "1973Q1", "more than one period"),
        (MONTHS.to_timestamp(), "1974", "more than one period"),
        (QUARTERS, 1974, "more than one period"),
        (QUARTERS, pd.Period("1974", freq="Y"), "more than one period"),
        (FRIDAYS, "2020-02", "more than one period"),
        (HOURS, "2020-03-29", "more than one period"),
        (FRIDAYS, "2020-02-05", "nearest dates, 2020-01-31 or 2020-02-07"),
        (WEEKDAYS, "2019-12-01", "outside the estimation sample"),
        (MONTHS, "01/02/1974", "Cannot read"),
        (MONTHS, "soon", "Cannot read 'soon'"),
        (MONTHS, 12, "Cannot read 12"),
        (MONTHS, pd.NaT, "Cannot read NaT"),
        (MONTHS, None, "Cannot read None"),
        (pd.RangeIndex(40), "1974-01", "no dates.*0 to 39"),
    ],
)
def test_a_date_that_names_no_single_observation_is_refused(index, date, message):
    with pytest.raises(InputError, match=message):
        build_design(frame(index), 2).locate(date)


@pytest.mark.parametrize("as_periods", [False, True])
def test_holidays_are_reported_and_do_not_shift_the_weekdays(as_periods):
    days = WEEKDAYS.drop(pd.Timestamp("2020-01-20"))
    with pytest.warns(SignSVARWarning, match="1 weekday.*2020-01-20"):
        design = build_design(
            frame(days.to_period("D") if as_periods else days), 0, trend="n", seasonal=True
        )
    assert_array_equal(design.x.argmax(axis=1), days.day_of_week)
    assert design.locate("2020-01-21") == 13
    assert design_from_tree(design_to_tree(design)).index.equals(days)


def test_declared_holidays_pass_quietly_and_continue():
    days = pd.bdate_range("2020", periods=45, freq="C", holidays=["2020-01-20", "2020-03-02"])
    assert build_design(frame(days[:40]), 1).future_index(5).equals(days[40:])


def test_a_holiday_may_move_a_weekly_observation():
    moved = FRIDAYS[:30] - pd.to_timedelta([row in (4, 29) for row in range(30)] * np.ones(30), "D")
    assert build_design(frame(moved), 1).future_index(10).equals(FRIDAYS[30:])


def test_dates_beyond_the_range_of_pandas_are_refused():
    design = build_design(frame(MONTHS.to_timestamp().as_unit("ns")), 1)
    with pytest.raises(InputError, match="to_period"):
        design.future_index(5000)
