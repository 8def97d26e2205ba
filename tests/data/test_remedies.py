"""Files as people bring them. A refusal names its cause, and its remedy gives the right model."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from signsvar import datasets
from signsvar.data.building import build_design
from signsvar.data.outside_series import align
from signsvar.exceptions import InputError, SignSVARWarning
from tests.frames import MONTHS, frame

CLEAN = frame().round(3).rename_axis("date")
PLAIN = CLEAN.reset_index(drop=True)
QUARTERS = pd.period_range("1995Q2", periods=40, freq="Q")
DAYS = (MONTHS.to_timestamp() - pd.Timestamp("1899-12-30")).days
SPANISH = "ene feb mar abr may jun jul ago sep oct nov dic"
GERMAN = "Jan Feb Mrz Apr Mai Jun Jul Aug Sep Okt Nov Dez"
FRENCH = "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc."


def told(data, **options):
    """The error, or the warning that pytest turns into one."""
    with pytest.raises((InputError, SignSVARWarning)) as caught:
        build_design(data, 2, **options)
    return str(caught.value)


def assert_clean(data, **options):
    assert_allclose(build_design(data, 2, **options).data, CLEAN)


def offered(message, pattern):
    """The code that the message offers."""
    match = re.search(pattern, message)
    assert match, message
    return match[0]


def obeyed(data, pattern):
    """The data after calling the method that their refusal offers."""
    return eval(f"data.{offered(told(data), pattern)}", {"data": data, "np": np})


def read(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


def reread(text, pattern, **options):
    """The file read again with the option that its refusal offers."""
    option = offered(told(read(text, **options)), pattern)
    return read(text, **options | eval(f"dict({option})"))


def in_words(names, form="{}-{:02}", century=100):
    return [form.format(names.split()[p.month - 1], p.year % century) for p in MONTHS + 300]


@pytest.mark.parametrize(
    "index",
    [
        MONTHS,
        MONTHS.to_timestamp(),
        MONTHS.astype(str),
        MONTHS.strftime("%b %Y"),
        MONTHS.strftime("%m/01/%Y"),
        [f"{p.year}M{p.month}" for p in MONTHS],
        [float(f"{p.year}.{p.month}") for p in MONTHS],
        QUARTERS.year + QUARTERS.quarter / 10,
        range(1950, 1990),
        in_words(SPANISH),
        in_words(GERMAN, "{} {:02}"),
        in_words(FRENCH),
        [f"{['I', 'II', 'III', 'IV'][p.quarter - 1]}/{p.year % 100:02}" for p in QUARTERS],
        [f"t{row}" for row in range(40)],
    ],
)
def test_newest_first_data_are_never_sent_into_reversed_time(index):
    data = CLEAN.set_axis(index).iloc[::-1]
    assert "reset_index" not in told(data)
    assert_clean(obeyed(data, r"sort_index\(\)|iloc\[::-1\]"))


def test_falling_row_numbers_may_mean_either_order():
    assert_clean(obeyed(PLAIN.iloc[::-1], r"sort_index\(\)"))
    assert_clean(obeyed(PLAIN.set_axis(range(39, -1, -1)), r"reset_index\(drop=True\)"))


def test_other_disorder():
    shuffled = CLEAN.sample(frac=1, random_state=0)
    assert "reset_index" not in told(shuffled)
    assert_clean(obeyed(shuffled, r"sort_index\(\)"))
    for labels in (MONTHS.strftime("%b %Y"), in_words(SPANISH)):
        assert not re.search("sort_index|reset_index", told(CLEAN.set_axis(labels).sort_index()))
    assert "do not follow" in told(CLEAN.set_axis(in_words(SPANISH)).drop("jun-99"))
    assert "one unit of a panel" in told(pd.concat([CLEAN, CLEAN]))
    assert_clean(obeyed(pd.concat({"FR": CLEAN, "DE": -CLEAN}), "xs")("FR"))
    two_digits = pd.to_datetime((MONTHS - 70).strftime("%m/%y"), format="%m/%y")
    assert "wrong century" in told(CLEAN.set_axis(two_digits))


def test_repeated_skipped_and_uneven_dates():
    twice = pd.concat([CLEAN.iloc[:9], CLEAN.iloc[8:]])
    assert "Keep one row" in told(twice)
    assert_clean(twice[~twice.index.duplicated()])
    assert_clean(obeyed(CLEAN.set_axis(MONTHS.year), r"reset_index\(drop=True\)"))
    assert "missing='sample'" in told(CLEAN.drop(MONTHS[9]))
    design = build_design(CLEAN.drop(MONTHS[9]).reindex(MONTHS), 2, missing="sample")
    assert design.gaps[:, 0].tolist() == [9, 9, 9]
    stamps = CLEAN.to_timestamp()
    uneven = pd.concat([stamps, stamps.iloc[:1].shift(9, "D")]).sort_index()
    assert_clean(obeyed(uneven, "resample")("MS").first())


@pytest.mark.parametrize(
    ("labels", "pattern"),
    [
        (MONTHS.strftime("%b-%y"), r"pd\.to_datetime\(index, format=\.\.\.\)"),
        (DAYS, r"pd\.to_datetime\(index, unit.*?\)"),
    ],
)
def test_dates_that_need_converting(labels, pattern):
    code = offered(told(CLEAN.set_axis(labels)), pattern).replace("...", "'%b-%y'")
    assert eval(code, {"pd": pd, "index": labels}).equals(MONTHS.to_timestamp())


def test_dates_in_another_language_can_be_replaced():
    data = CLEAN.set_axis(in_words(SPANISH, "{} {}", 10_000))
    assert "pd.period_range" in told(data)
    assert_clean(data.set_axis(pd.period_range("1998-02", periods=40, freq="M")))


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    "column",
    [
        MONTHS.year * 100 + MONTHS.month,
        MONTHS.strftime("%Y%m%d").astype(int),
        QUARTERS.year * 10 + QUARTERS.quarter,
        QUARTERS.year + QUARTERS.quarter / 10,
        MONTHS.year + MONTHS.month / 100,
        np.round(MONTHS.year + (MONTHS.month - 1) / 12, 2),
        np.arange(1950, 1990),
        MONTHS.astype(str),
    ],
)
def test_a_column_of_dates_becomes_the_index(column, step):
    data = PLAIN.assign(x=column).iloc[::step].reset_index(drop=True)
    assert step == 1 or "drop" not in told(data)
    data = obeyed(data, r"set_index\('x'\)")
    assert_clean(data if step == 1 else obeyed(data, r"sort_index\(\)"))


@pytest.mark.parametrize(
    "column",
    [
        DAYS,
        DAYS + 693_960,
        (DAYS - 25_569) * 86_400,
        (pd.bdate_range("2001", periods=40) - pd.Timestamp("1960")).days,
        QUARTERS.year,
        QUARTERS.year[::-1],
        in_words(SPANISH)[::-1],
    ],
)
def test_other_columns_that_tell_the_time(column):
    assert "set_index('x')" in told(PLAIN.assign(x=column))


@pytest.mark.parametrize(("periods", "part"), [(QUARTERS, "quarter"), (MONTHS, "month")])
def test_years_and_their_parts_in_two_columns(periods, part):
    data = PLAIN.assign(yr=periods.year, p=getattr(periods, part))
    once = data.assign(yr=data["yr"].mask(data["yr"].duplicated()))
    for given in (data, once, data.set_index("yr"), once.set_index("yr")):
        mended = obeyed(given, r"set_index\(.*?\)")
        assert build_design(mended, 2).index.equals(periods)
        assert_clean(mended)
    assert "Drop it" in told(data.drop(columns="yr"))
    assert "iloc[::-1]" in told(data.drop(columns="yr").iloc[::-1].reset_index(drop=True))


@pytest.mark.parametrize("index_col", [0, None])
@pytest.mark.parametrize(
    ("written", "read_as"), [(";", ","), ("\t", ","), ("|", ","), (" ", ","), (",", ";")]
)
def test_a_wrong_separator(written, read_as, index_col):
    data = reread(CLEAN.to_csv(sep=written), r"sep=r?'.*?'", sep=read_as, index_col=index_col)
    assert_clean(data if index_col == 0 else obeyed(data, r"set_index\('date'\)"))


def test_semicolons_with_decimal_commas():
    text = CLEAN.to_csv(sep=";", decimal=",")
    assert re.search("sep=';'.*decimal=','", told(read(text)))
    assert_clean(reread(text, "decimal=','", sep=";", index_col=0))


@pytest.mark.parametrize(
    ("top", "pattern", "names"),
    [
        (",Output,Prices,Rate\n", r"header=\d", "a b c"),
        (",Output,Prices,Rate\n", r"skiprows=\[.*?\]", "Output Prices Rate"),
        (",Output,Prices,Rate\nunit,%,%,%\n", r"header=\d", "a b c"),
        ("date,x,y,z\n,-,%,-\n", r"header=\d", "a b c"),
        ("Table 1,,,\n,,,\nSource: us,,,\n", r"header=\d", "a b c"),
    ],
)
def test_more_than_one_header_row(top, pattern, names):
    data = reread(top + CLEAN.to_csv(), pattern, index_col=0)
    assert list(data) == names.split()
    assert_clean(data)


@pytest.mark.parametrize("missing", ["raise", "drop", "sample"])
def test_blank_rows_between_years(missing):
    data = read(CLEAN.to_csv().replace("\n1974-01", "\n,,,\n1974-01"), index_col=0)
    assert "blank row" in told(data, missing=missing)
    assert_clean(obeyed(data, r"dropna\(.*?\)"), missing=missing)


def test_a_first_row_without_values_is_no_header():
    text = CLEAN.to_csv().replace("\n", "\n1973-01,n.a.,n.a.,n.a.\n", 1)
    assert_clean(reread(text, r"na_values='.*?'", index_col=0), missing="drop")


@pytest.mark.parametrize("dated", [True, False])
def test_a_file_without_a_header(dated):
    text = CLEAN.to_csv(header=False, index=dated)
    assert_clean(reread(text, "header=None", index_col=0 if dated else None))
    assert "header=None" in told(PLAIN.iloc[1:].set_axis(PLAIN.iloc[0], axis=1))


@pytest.mark.parametrize("style", ["{:.3f}%", "${:.3f}", "minus", "brackets"])
def test_decorated_numbers(style):
    write = {
        "minus": lambda x: f"{x}".replace("-", "−"),
        "brackets": lambda x: f"({-x})" if x < 0 else f"{x}",
    }.get(style, style.replace("$", "{}$").format)
    cells = [write("-" * (x < 0), abs(x)) if "$" in style else write(x) for x in CLEAN["b"]]
    data = CLEAN.assign(b=cells)
    cleaned = eval(offered(told(data), r"data\['b'\]\S*( '.?'\)\S*)*(?=\. )"), {"data": data})
    assert_clean(data.assign(b=pd.to_numeric(cleaned)))


@pytest.mark.parametrize("rows", [[9], [0, 1, 2]])
@pytest.mark.parametrize("code", [123456789, -999, -99.99, 9999, -99, 1e20])
def test_codes_for_missing_values(code, rows):
    data = CLEAN.copy()
    data.iloc[rows, 1] = code
    for mended in (
        reread(data.to_csv(), r"na_values=\[.*?\]", index_col=0),
        obeyed(data, r"replace\(.*?\)"),
    ):
        assert np.argwhere(mended.isna().to_numpy()).tolist() == [[row, 1] for row in rows]
    assert "of exog" in told(frame(columns="yz", seed=1), exog=data)
    with pytest.warns(SignSVARWarning, match="code for a missing value"):
        align(build_design(CLEAN, 0), data["b"], "the instrument")


def test_honest_data_raise_no_alarm():
    rng = np.random.default_rng(0)
    honest = PLAIN.assign(
        floor=np.maximum(PLAIN["a"] + PLAIN["b"], 0),
        index=np.minimum(90 + rng.integers(0, 12, 40), 99),
        people=200_000 + np.cumsum(rng.integers(25, 36, 40)),
        firms=1990 + np.cumsum(rng.integers(0, 2, 40)),
        price=1990 + np.cumsum(rng.uniform(0.1, 0.4, 40)),
        rating=rng.integers(1, 5, 40),
    )
    for data in (
        honest,
        CLEAN.set_axis(["0.25", "1", "10"], axis=1),
        CLEAN.set_axis(["2010", "2011", "2012"], axis=1),
        CLEAN.set_axis(["GDP; real", "a, b", "x y"], axis=1),
        CLEAN.set_axis(MONTHS.strftime("%b %Y"))["a"].rename("real output").to_frame(),
        CLEAN.set_axis([f"week {row}" for row in range(40)])["a"].rename("real output").to_frame(),
        *(
            d.load_pandas().data
            for d in (datasets.uhlig, datasets.kilian_murphy, datasets.large_us)
        ),
    ):
        assert_allclose(build_design(data, 1).data, data)
