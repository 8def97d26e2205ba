"""Every index that dates `endog` dates the other inputs too, however few their rows."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from signsvar import Restrictions, SignSVAR, volatility
from signsvar.data.dates import read_index
from signsvar.exceptions import SignSVARWarning

QUICK = {
    "draws": 20,
    "chains": 1,
    "warmup": 20,
    "thin": 1,
    "n_jobs": 1,
    "rng": 0,
    "progress": False,
}
MONTHS = pd.period_range("1990-01", periods=74, freq="M")
QUARTERS = pd.period_range("1990Q1", periods=74, freq="Q")
VALUES = np.random.default_rng(0).normal(size=(74, 3))

pytestmark = pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning")


def levels(dates, *forms):
    return pd.MultiIndex.from_arrays([dates.strftime(form) for form in forms])


def numbers(dates, form):
    return pd.Index(pd.to_numeric(dates.strftime(form)))


FORMS = {
    "year and month": (MONTHS, lambda d: pd.MultiIndex.from_arrays([d.year, d.month])),
    "both as text": (MONTHS, lambda d: levels(d, "%Y", "%m")),
    "month by name": (MONTHS, lambda d: levels(d, "%B", "%Y")),
    "M01": (MONTHS, lambda d: levels(d, "%Y", "M%m")),
    "year and quarter": (QUARTERS, lambda d: levels(d, "%Y", "%q")),
    "Q1": (QUARTERS, lambda d: levels(d, "%Y", "Q%q")),
    "199001": (MONTHS, lambda d: numbers(d, "%Y%m")),
    "19901": (QUARTERS, lambda d: numbers(d, "%Y%q")),
    "1990.01": (MONTHS, lambda d: numbers(d, "%Y.%m")),
    "1990.25": (QUARTERS, lambda d: d.year + (d.quarter - 1) / 4),
    "1990:1": (MONTHS, lambda d: pd.Index([f"{p.year}:{p.month}" for p in d])),
    "1990:01": (QUARTERS, lambda d: d.strftime("%Y:0%q")),
    "01/02/1990": (MONTHS, lambda d: d.strftime("01/%m/%Y")),
}


@cache
def responses(freq, form=lambda dates: dates):
    """Responses under an instrument that starts late, and scales for two dates."""
    dates = MONTHS if freq == MONTHS.freqstr else QUARTERS
    data = pd.DataFrame(VALUES[:, :2], form(dates), ["a", "b"])
    proxy = pd.Series(VALUES[30:, 0] + VALUES[30:, 2], form(dates[30:]))
    scales = volatility.Fixed(pd.Series([3.0, 9.0], form(dates[13:15])))
    scheme = Restrictions().instrument(proxy, {"s": "+"})
    return SignSVAR(data, 1, volatility=scales).fit("flat", scheme, **QUICK).irf(1).draws


@pytest.mark.parametrize("name", FORMS)
def test_instruments_and_scales_take_every_index(name):
    dates, form = FORMS[name]
    assert_allclose(responses(dates.freqstr, form), responses(dates.freqstr))


@pytest.mark.parametrize("name", FORMS)
def test_forecasts_take_every_index(name):
    dates, form = FORMS[name]
    data = pd.DataFrame(VALUES, form(dates), ["a", "b", "x"]).iloc[:60]
    model = SignSVAR(data[["a", "b"]], 2, exog=data[["x"]])
    results = model.fit("flat", Restrictions({"s": {"a": "+"}}), **QUICK)
    forecast = results.forecast(
        data[["a", "b"]].iloc[35:37],
        steps=2,
        exog_future=data[["x"]].iloc[37:39],
        conditions={"a": pd.Series([np.nan, 7], form(dates[37:39]))},
        rng=0,
    )
    assert forecast.median["a"].iloc[1] == pytest.approx(7)
    assert pd.PeriodIndex(forecast.median.index, freq=dates.freq).equals(dates[37:39])


def test_the_dates_of_scales_may_differ_in_form():
    scales = {"1991-02": 3.0, "1991-03-15": 9.0}
    one, other = (
        SignSVAR(pd.DataFrame(VALUES, MONTHS), 1, volatility=volatility.Fixed(given))
        .fit("flat", Restrictions({"s": {0: "+"}}), **QUICK)
        .sigma_u
        for given in (scales, pd.Series(scales))
    )
    assert_allclose(one, other)


def test_a_level_named_month_counts_months_whatever_its_numbers():
    index = pd.MultiIndex.from_product([[1990], [1, 2, 3, 4]], names=["year", "month"])
    assert read_index(index, "endog").equals(MONTHS[:4])


def fit_undated(kind, prepare):
    data, series = pd.DataFrame(VALUES[:60, :2]), prepare(pd.Series(VALUES[:, 0] + VALUES[:, 2]))
    scheme, scales = Restrictions({"s": {0: "+"}}), None
    if kind == "scales":
        scales = volatility.Fixed(1 + series.abs().fillna(0))
    elif kind == "instrument":
        scheme = scheme.instrument(series, {"s": "+"})
    else:
        scheme = scheme.correlation("s", series, lower=0)
    return SignSVAR(data, 1, volatility=scales).fit("flat", scheme, **QUICK)


@pytest.mark.parametrize("kind", ["instrument", "correlation", "scales"])
def test_undated_series_of_another_length_are_not_paired_in_silence(kind):
    for length in (40,) if kind == "scales" else (40, 74):  # longer scales are refused
        with pytest.warns(SignSVARWarning, match=f"paired by number.* end at {length - 1} "):
            fit_undated(kind, lambda series: series[:length])  # noqa: B023
    assert fit_undated(kind, lambda series: series[:40].reindex(range(60))).nobs == 59
    assert fit_undated(kind, lambda series: series[20:50]).nobs == 59
