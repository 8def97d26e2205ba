"""Lag order selection, against statsmodels."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

from signsvar import SignSVAR, priors
from signsvar.data.building import build_design
from signsvar.exceptions import InputError

CRITERIA = ["aic", "bic", "fpe", "hqic"]


def var2(rows=150):
    data = np.random.default_rng(0).standard_normal((rows, 3))
    for t in range(2, rows):
        data[t] += 1.1 * data[t - 1] - 0.6 * data[t - 2]
    return pd.DataFrame(data, pd.period_range("1980Q1", periods=rows, freq="Q"), list("abc"))


DATA = var2()


def assert_like_statsmodels(found, expected):
    for key in CRITERIA:
        assert_allclose(found.ics[key], expected.ics[key], rtol=1e-8)
        assert getattr(found, key) == found.selected_orders[key] == getattr(expected, key)


@pytest.mark.parametrize("trend", ["n", "c", "ct", "ctt"])
@pytest.mark.parametrize("exog", [None, np.cos(np.arange(150.0))[:, None]], ids=["plain", "exog"])
@pytest.mark.parametrize("maxlags", [None, 5])
def test_criteria_are_statsmodels(trend, exog, maxlags):
    found = SignSVAR(DATA, 7, exog=exog, trend=trend).select_order(maxlags, prior=None)
    assert_like_statsmodels(found, VAR(DATA, exog=exog).select_order(maxlags, trend))
    assert found.marginal_likelihood is None
    assert not found.notes


@pytest.mark.parametrize("period", [4, 3])
def test_seasonal_dummies_count_as_regressors(period):
    dummies = np.eye(period)[np.arange(150) % period, 1:]
    found = SignSVAR(DATA, 1, seasonal=True, period=period).select_order(4)
    assert_like_statsmodels(found, VAR(DATA, exog=dummies).select_order(4))


@pytest.mark.parametrize("prior", [priors.Minnesota(), priors.AsymmetricConjugate()], ids=repr)
def test_marginal_likelihoods_share_a_sample_and_find_the_order(prior):
    found = SignSVAR(DATA, 1).select_order(4, prior=prior)
    fits = [prior._fit(build_design(DATA.iloc[4 - lags :], lags)) for lags in range(5)]
    expected = [fit.log_marginal_likelihood for fit in fits]
    assert_allclose(found.to_frame()["log_marginal_likelihood"], expected)
    assert (found.marginal_likelihood, found.nobs) == (np.argmax(expected), 146)
    assert found.marginal_likelihood >= 2


def test_orders_beyond_least_squares():
    found = SignSVAR(DATA.iloc[:24], 1).select_order(6)
    table = found.to_frame()
    # 18 observations serve three variables and up to 15 regressors: a constant and four lags.
    assert table[CRITERIA].isna().eq(table.index > 4, axis=0).all(axis=None)
    assert table["log_marginal_likelihood"].notna().all()
    assert found.aic == table["aic"].idxmin()
    for text in (str(found.summary()), found.summary().as_html()):
        assert "NaN from 5 lags on" in text


@pytest.mark.parametrize("prior", ["flat", "independent"])
def test_priors_without_a_marginal_likelihood(prior):
    found = SignSVAR(DATA.iloc[:24], 1).select_order(6, prior=prior)
    assert found.marginal_likelihood is None
    assert "no marginal likelihood" in found.notes[-1]


@pytest.mark.parametrize("unit", [1e-8, 1e12])
def test_units_do_not_change_the_choice(unit):
    # With 24 variables the FPE itself underflows or overflows.
    wide = np.random.default_rng(0).standard_normal((300, 24)).cumsum(axis=0)
    plain, scaled = (SignSVAR(data, 1).select_order(2) for data in (wide, wide * unit))
    assert scaled.selected_orders == plain.selected_orders
    assert scaled.fpe == 1


def test_summary_stars_the_chosen_order_when_orders_start_at_one():
    found = SignSVAR(DATA, 1, trend="n").select_order(4)
    rows = {row[0].data: [cell.data for cell in row[1:]] for row in found.summary()[1:]}
    assert list(rows) == ["1", "2", "3", "4"]
    assert [order for order, cells in rows.items() if "*" in cells[1]] == [str(found.bic)] == ["2"]
    assert "bic=2" in repr(found)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"maxlags": -1}, InputError, "maxlags is -1"),
        ({"maxlags": 2.5}, TypeError, "whole number"),
        ({"maxlags": 149}, InputError, "only 150 rows"),
        ({"prior": "minesota"}, InputError, "Did you mean"),
        (
            {"prior": priors.NormalInverseWishart(5, 1, np.zeros((4, 3)), 1)},
            InputError,
            "with 0 lags.*prior=None",
        ),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        SignSVAR(DATA, 1).select_order(**arguments)
