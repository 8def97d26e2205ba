"""Files as agencies publish them: each message names the cause, and its remedy works."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from signsvar import Restrictions, SignSVAR, datasets
from signsvar.exceptions import InputError, RestrictionError, SignSVARWarning

MONTHS = pd.period_range("2000-01", periods=60, freq="M")
DATA = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 2)).round(3), MONTHS, ["a", "b"])
FRED = datasets.fred_md.load_pandas()


def read(text, **options):
    return pd.read_csv(io.StringIO(text), **{"index_col": 0, **options})


def refusal(data, **options):
    with pytest.raises(InputError) as caught:
        SignSVAR(data, 1, **options)
    assert len(str(caught.value)) < 400
    return str(caught.value)


def assert_is_the_data(data):
    model = SignSVAR(data, 1)
    assert_allclose(model.endog, DATA)


@pytest.mark.parametrize(
    "codes", ["Transform:,5,2\n", "factors,0,1\ntransform,2,2\n", "tcode,1,\n"]
)
def test_rows_of_codes_are_refused_by_their_labels(codes):
    text = DATA.set_axis(MONTHS.strftime("%m/1/%Y")).to_csv().replace("\n", "\n" + codes, 1)
    count = int(re.search(r"holds codes.* iloc\[(\d):\]", refusal(read(text)))[1])
    assert_is_the_data(read(text).iloc[count:])


def test_one_stray_label_does_not_turn_dates_into_text():
    labels = ["weights", *MONTHS[1:].strftime("%m/1/%Y")[1:], "1/2/2005"]
    assert "Cannot read 'weights'" in refusal(DATA.set_axis(labels))


@pytest.mark.parametrize(
    ("rows", "prepare"),
    [([[5, 5]], np.array), ([[5, 5]], np.log), ([[5, 6]], lambda x: 100 * np.log(x)),
     ([[0, 1], [5, 5]], np.array)],
)  # fmt: skip
def test_rows_of_codes_without_labels_are_pointed_out(rows, prepare):
    values = prepare(np.vstack([rows, FRED.data.loc["1985":, ["INDPRO", "PAYEMS"]]]))
    with pytest.warns(SignSVARWarning, match=rf"transformation codes.*iloc\[{len(rows)}:\]"):
        SignSVAR(values, 2)
    assert SignSVAR(values[len(rows) :], 2).nobs == len(values) - len(rows) - 2


def test_rates_that_start_at_a_whole_number_are_no_codes():
    for name in "UNRATE", "FEDFUNDS", "GS10":
        rate = FRED.data[name].loc[:"2019"]
        for start in rate.index[rate.isin(range(1, 8))]:
            if len(rate.loc[start:]) > 12:
                assert SignSVAR(rate.loc[start:].to_numpy(), 1).nobs


@pytest.mark.parametrize(
    "dates",
    [
        MONTHS,
        MONTHS.to_timestamp(),
        MONTHS.strftime("%YM%m "),
        MONTHS.strftime("01/%m/%Y"),
        range(1960, 2020),
        [f"{year} [YR{year}]" for year in range(1960, 2020)],
    ],
    ids=range(6),
)
def test_dates_across_the_columns_are_refused(dates):
    wide = DATA.set_axis(dates).T
    assert "transpose" in refusal(wide)
    assert "transpose" in refusal(wide.reset_index())


def test_variables_may_be_named_after_years_if_the_rows_have_dates():
    values = np.random.default_rng(0).normal(size=(60, 8))
    assert SignSVAR(pd.DataFrame(values, MONTHS, range(2010, 2018)), 1).nobs == 59
    assert SignSVAR(pd.DataFrame(values, columns=range(1001, 1009)), 1).nobs == 59


NOTE = "The definition of this series changed. " * 20


@pytest.mark.parametrize("notes", [f",{NOTE},", f"\nSource:,an agency,\n\n,,{NOTE}", ",revised,"])
def test_notes_beneath_the_data_are_cut_off_as_advised(notes):
    text = DATA.to_csv() + notes
    assert_is_the_data(read(text, nrows=int(re.search(r"nrows=(\d+)", refusal(read(text)))[1])))
    with pytest.raises(RestrictionError, match="nrows=60"):
        Restrictions().instrument(read(text), {"s": "+"})


def test_a_long_note_is_never_quoted_in_full():
    assert "The definition" in refusal(read(DATA.to_csv() + f"{NOTE},,"))
    assert "The definition" in refusal(read(DATA.to_csv() + f"{NOTE},1,2"))
    assert "Clear it" in refusal(read(DATA.to_csv().replace("0.126", NOTE)))
    assert "na_values='not known'" in refusal(read(DATA.to_csv() + "2005-01,not known,"))


@pytest.mark.parametrize("pattern", [r"\1-", r"-\1 p"])
def test_decorated_numbers_are_not_offered_as_missing_values(pattern):
    message = refusal(read(re.sub(r"-(\d\.\d+)", pattern, DATA.to_csv())))
    assert "not plain numbers" in message
    assert "na_values" not in message


def test_stacked_frequencies_are_told_apart():
    coarse = [*map(str, range(2000, 2005)), *(f"2000 Q{quarter}" for quarter in (1, 2, 3, 4))]
    data = pd.concat([DATA[:9].set_axis(coarse), DATA.set_axis(MONTHS.strftime("%Y %b"))])
    assert "3 frequencies" in refusal(data)
    assert_is_the_data(data.loc[slice(*re.search(r"loc\['(.*)':'(.*)'\]", refusal(data)).groups())])
    totals = pd.concat([DATA.set_axis(MONTHS.astype(str)), DATA[:5].set_axis(coarse[:5])])
    assert "dropping those like '2000'" in refusal(totals.sort_index())


@pytest.mark.parametrize("freq", ["MS", "QS", "7D", "D"])
def test_day_and_month_that_were_swapped_are_named(freq):
    dates = pd.date_range("2000-01-01", periods=60, freq=freq)
    texts = dates.strftime("%d/%m/%Y")
    data = DATA.set_axis(
        pd.DatetimeIndex([d.replace(month=d.day, day=d.month) if d.day <= 12 else d for d in dates])
    )
    assert "day and the month seem to be swapped" in refusal(data)
    assert "format='%d/%m/%Y'" in refusal(data.set_axis(data.index.astype(str)))
    assert_is_the_data(data.set_axis(pd.to_datetime(texts, format="%d/%m/%Y")))


def test_years_dated_on_their_first_trading_day_are_not_swapped():
    assert_is_the_data(
        DATA.set_axis(pd.date_range("1960", periods=60, freq=pd.offsets.BYearBegin()))
    )
