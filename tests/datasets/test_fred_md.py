"""FRED-MD and FRED-QD: the bundled vintage, the codes, and files as the St. Louis Fed has them."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from signsvar.datasets import fred_md, fred_qd
from signsvar.exceptions import InputError

PUBLISHED = """\
sasdate,RPI,S&P 500,UNRATE
Transform:,5,6,2
11/1/1959,2583.56,55.62,6
12/1/1959,2593.596,,5.9
1/1/1960,2610.396,56.16,
,,,
"""
EXPECTED = pd.DataFrame(
    {
        "RPI": [2583.56, 2593.596, 2610.396],
        "S&P 500": [55.62, np.nan, 56.16],
        "UNRATE": [6, 5.9, np.nan],
    },
    pd.period_range("1959-11", periods=3, freq="M", name="date"),
)


def dates_as(form):
    return re.sub(r"(\d+)/1/19(\d\d)", lambda m: form.format(int(m[1]), m[2]), PUBLISHED)


def load(tmp_path, content):
    path = tmp_path / "current.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return fred_md.load_pandas(path)


def test_the_bundled_vintage_keeps_its_levels_and_gaps():
    dataset = fred_md.load_pandas()
    data = dataset.data
    assert data.index.equals(pd.period_range("1959-01", "2026-07", freq="M"))
    assert fred_md.NOTE.startswith(f"{len(data)} months of {data.shape[1]} variables")
    assert list(dataset.codes.index) == list(dataset.descriptions.index) == list(data)
    assert data.loc["1959-01", ["RPI", "UNRATE"]].tolist() == [2583.56, 6]
    assert dataset.codes[["UNRATE", "INDPRO", "CPIAUCSL", "NONBORRES"]].tolist() == [2, 5, 6, 7]
    assert data.loc["2025-10", ["UNRATE", "CPIAUCSL", "PAYEMS"]].isna().tolist() == [1, 1, 0]
    assert np.isfinite(fred_md.transform(data).loc["1993":"2019"]).all(axis=None)


def test_each_code_has_its_formula():
    data = pd.DataFrame({code: [1.0, 2, 8, 16] for code in range(1, 8)})
    codes = {code: code for code in data}
    two, nan = np.log(2), np.nan
    expected = [
        [1, 2, 8, 16],
        [nan, 1, 6, 8],
        [nan, nan, 5, 2],
        [0, two, 3 * two, 4 * two],
        [nan, two, 2 * two, two],
        [nan, nan, two, -two],
        [nan, nan, 2, -2],
    ]
    assert_allclose(fred_md.transform(data, codes).T, expected)
    logged = fred_md.log_levels(data, codes).iloc[1]
    assert_allclose(logged, [2, 2, 2, 100 * two, 100 * two, 100 * two, 2])


def test_a_gap_spreads_to_its_differences_and_is_never_filled():
    data = fred_md.load_pandas().data.loc["2025-07":"2026-01", ["CPIAUCSL", "UNRATE"]]
    gaps = fred_md.transform(data, {"UNRATE": 7}).loc["2025-09":].isna()
    assert gaps.T.to_numpy().tolist() == [[0, 1, 1, 1, 0]] * 2


@pytest.mark.parametrize(
    ("data", "codes", "message"),
    [
        (EXPECTED, None, "No transformation code is known for 'S&P 500'"),
        (EXPECTED[["RPI"]], {"RPI": 8}, "from 1 to 7"),
        (EXPECTED[["RPI"]], {"rpi": 2}, "Did you mean 'RPI'"),
        (-EXPECTED[["RPI"]], None, "-2583.56 in 1959-11, which has no log"),
        (EXPECTED[["RPI"]][::-1], None, "oldest first"),
        (EXPECTED[["RPI", "RPI"]], None, "twice"),
    ],
    ids=range(6),
)
def test_what_cannot_be_transformed_is_refused(data, codes, message):
    with pytest.raises(InputError, match=message):
        fred_md.transform(data, codes)


@pytest.mark.parametrize(
    "content",
    [
        PUBLISHED,
        PUBLISHED.replace("\n", "\r\n").encode("utf-8-sig"),
        PUBLISHED.replace(",", "\t").encode("utf-16"),
        dates_as("01.{:02}.19{}").replace(",", ";").replace(".5", ",5").replace(".6", ",6")
        .replace(".3", ",3").replace(".9", ",9").replace(".16", ",16"),
        dates_as("{}/1/{}"),
        dates_as("01/{:02}/19{}"),
        dates_as("19{1}-{0:02}-01 00:00:00"),
        "FRED-MD, edited\n\n" + PUBLISHED.replace(",,5.9", ",NaN,5.9"),
        "\n".join(PUBLISHED.splitlines()[row] for row in (0, 1, 4, 3, 2)),
    ],
    ids=range(9),
)  # fmt: skip
def test_a_vintage_is_read_however_it_was_saved(tmp_path, content):
    dataset = load(tmp_path, content)
    assert_frame_equal(dataset.data, EXPECTED)
    assert dataset.codes.to_dict() == {"RPI": 5, "S&P 500": 6, "UNRATE": 2}
    assert dataset.descriptions.tolist()[:2] == ["Real Personal Income", "S&P 500"]
    assert fred_md.transform(dataset.data, dataset.codes)["UNRATE"].iloc[1] == pytest.approx(-0.1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Transform:,5,6,2\n", "", "no row has 'Transform:'"),
        ("5,6,2", "5,8,2", "the code of 'S&P 500' is '8'"),
        ("5,6,2", "5,,2", "the code of 'S&P 500' is ''"),
        ("Transform:", "units,dollars,index,percent\nTransform:", "line 2, above the codes"),
        ("sasdate,RPI,S&P 500,UNRATE", "flags,0,1,2", "line 1, above the codes"),
        ("UNRATE", "RPI", "'RPI' twice"),
        ("12/1/1959", "2/1/1960", "line 4 starts with '2/1/1960', not with the month next to"),
        ("11/1/1959", "21855", "line 3 starts with '21855', not with a date"),
        ("2593.596", '"2,593"', "'RPI' is '2,593' in line 4, so that numbers have both"),
        ("2593.596", "#REF!", "'#REF!' in line 4, which is not a plain number"),
        ("2593.596", "2593,596", "line 4 has more values"),
        ("2593.596,", "", "line 4 has fewer values"),
    ],
    ids=range(12),
)
def test_a_damaged_vintage_is_refused(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, PUBLISHED.replace(old, new))


def test_quarterly_gdp_ends_with_its_last_published_quarter():
    gdp = fred_md.load_pandas().quarterly
    assert gdp.index.equals(pd.period_range("1959Q1", "2026Q2", freq="Q"))
    assert gdp["GDPC1"].iloc[[0, -1]].tolist() == [3352.129, 24269.613]
    assert fred_md.transform(gdp)["GDPC1"].idxmin() == pd.Period("2020Q2")
    assert_allclose(fred_md.log_levels(gdp), 100 * np.log(gdp))


def quarterly_file(tmp_path, dates=("9/1/1959", "12/1/1959", "3/1/1960"), factors=True):
    names, _, *rows = PUBLISHED.splitlines()[:-1]
    rows = [f"{date},{row.partition(',')[2]}" for date, row in zip(dates, rows, strict=True)]
    path = tmp_path / "quarterly.csv"
    path.write_text("\n".join([names, *["factors,0,1,1"] * factors, "transform,5,0,1", *rows]))
    return path


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"factors": False},
        {"dates": ["01/09/1959", "01/12/1959", "01/03/1960"]},
        {"dates": ["1959-07-01", "1959-10-01", "1960-01-01"]},
        {"dates": ["1959Q3", "1959Q4", "1960Q1"]},
    ],
)
def test_fred_qd_is_read_with_its_own_codes(tmp_path, options):
    dataset = fred_qd.load_pandas(quarterly_file(tmp_path, **options))
    quarters = pd.period_range("1959Q3", periods=3, freq="Q", name="date")
    assert_frame_equal(dataset.data, EXPECTED.set_axis(quarters))
    assert dataset.codes.to_dict() == {"RPI": 5, "S&P 500": 0, "UNRATE": 1}


@pytest.mark.parametrize("form", [pd.Series, dict])
def test_a_code_of_zero_stops_only_its_own_series(tmp_path, form):
    dataset = fred_qd.load_pandas(quarterly_file(tmp_path))
    chosen, codes = dataset.data[["RPI", "UNRATE"]], form(dataset.codes)
    assert_allclose(fred_qd.transform(chosen, codes).iloc[1], [np.log(2593.596 / 2583.56), 5.9])
    assert_allclose(fred_qd.log_levels(chosen, codes).iloc[0], [100 * np.log(2583.56), 6])
    with pytest.raises(InputError, match="The code of 'S&P 500' is 0"):
        fred_qd.transform(dataset.data, codes)
    monthly = load(tmp_path, PUBLISHED.replace("5,6,2", "5,0,2"))
    assert fred_md.transform(monthly.data[["UNRATE"]], monthly.codes).iloc[1, 0] < 0


def test_each_database_sends_the_other_to_its_loader(tmp_path):
    with pytest.raises(InputError, match=r"each quarter\. Read it with datasets\.fred_qd"):
        fred_md.load_pandas(quarterly_file(tmp_path))
    with pytest.raises(InputError, match=r"each month\. Read it with datasets\.fred_md"):
        fred_qd.load_pandas(quarterly_file(tmp_path, ["3/1/1959", "4/1/1959", "5/1/1959"]))
