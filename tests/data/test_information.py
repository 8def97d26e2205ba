"""Dates that are removed, absorbed by a dummy or missing count alike for nothing."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from signsvar import Restrictions, SignSVAR, priors
from signsvar.exceptions import IdentificationWarning, InputError, OutlierWarning, RestrictionError
from signsvar.volatility import Fixed
from tests.synthetic import synthetic_data

pytestmark = pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning")

CALM = synthetic_data(rows=120)
DATE, NEXT = CALM.index[[70, 71]]
SIGNS = Restrictions({"s": {"y1": "+"}})
PROXY = (CALM["y1"].diff() + np.random.default_rng(1).normal(size=120)).rename("m")


def columns(**masks):
    return {"exog": pd.DataFrame(masks, CALM.index)}


#: Ways in which DATE comes to say nothing.
SILENCED = {
    "removed": {"volatility": Fixed.excluding(DATE, DATE)},
    "dummy": columns(strike=CALM.index == DATE),
    "small dummy": columns(strike=1e-9 * (CALM.index == DATE)),
    "two steps": columns(before=CALM.index >= DATE, after=CALM.index > DATE),
    "rest removed": columns(strike=CALM.index.isin([DATE, NEXT]))
    | {"volatility": Fixed.excluding(NEXT, NEXT)},
}


def fit(data=CALM, scheme=SIGNS, prior="minnesota", lags=1, **model):
    options = {"draws": 60, "chains": 1, "warmup": 20, "thin": 1, "rng": 0, "n_jobs": 1}
    return SignSVAR(data, lags, missing="sample", **model).fit(prior, scheme, **options)


def changed(rows, names, value, data=CALM):
    data = data.copy()
    data.loc[rows, names] = value
    return data


@pytest.mark.parametrize("prior", ["minnesota", "independent", "asymmetric"])
def test_a_dummy_keeps_its_date_out_of_the_priors_scales(prior):
    last = CALM.index[-1]
    wild, dummy = changed(last, "y1", 200.0), columns(d=CALM.index == last)
    scales = [fit(wild, prior=prior, **dummy), fit(CALM[:-1], prior=prior)]
    assert_allclose(*(results.hyperparameters["scale"] for results in scales))


@pytest.mark.parametrize("way", SILENCED)
@pytest.mark.parametrize(
    "scheme",
    [
        SIGNS.narrative_sign("s", DATE, "+"),
        SIGNS.narrative_bound("s", DATE, lower=1),
        SIGNS.narrative_contribution("s", "y1", DATE - 1, DATE),
    ],
)
def test_a_narrative_needs_a_date_that_counts(way, scheme):
    with pytest.raises(RestrictionError, match=f"(equation|errors) of {DATE}"):
        fit(scheme=scheme, **SILENCED[way])


def test_a_narrative_beside_such_dates_raises_no_alarm():
    scheme = SIGNS.narrative_sign("s", DATE, "+")
    fit(scheme=scheme, **columns(span=CALM.index.isin([DATE, NEXT])))
    fit(scheme=scheme, **columns(strike=CALM.index == NEXT))
    fit(changed(DATE, "y2", np.nan), scheme)
    with pytest.warns(IdentificationWarning, match="every variable is missing"):
        fit(changed(DATE, list(CALM), np.nan), scheme)


@pytest.mark.parametrize("way", SILENCED)
def test_an_instruments_value_there_changes_nothing(way):
    found = []
    for value in 0.0, 40.0:
        proxy = PROXY.mask(PROXY.index == DATE, value)
        scheme = SIGNS.instrument(proxy, {"s": "+"}).correlation("s", proxy, lower=0.1)
        found.append(fit(scheme=scheme, **SILENCED[way]))
    assert_allclose(found[0].draws.impact, found[1].draws.impact)
    pd.testing.assert_frame_equal(found[0].instruments(), found[1].instruments())


def test_the_first_stage_uses_only_observed_values():
    holes = changed(CALM.index[10:110:2], "y1", np.nan)
    results = fit(holes, SIGNS.instrument(PROXY, {"s": "+"}), "flat", lags=0)
    both = pd.concat([holes["y1"], PROXY], axis=1).dropna()
    r2 = both.corr().iloc[0, 1] ** 2
    assert_allclose(results.instruments(variable="y1")["f"], (len(both) - 2) * r2 / (1 - r2))


@pytest.mark.parametrize("prior", ["flat", "minnesota"])
@pytest.mark.parametrize(
    ("rows", "model", "culprit"),
    [
        ([DATE], SILENCED["dummy"], "the regressor 'strike'"),
        ([DATE], SILENCED["two steps"], "the regressors 'before', 'after'"),
        ([DATE], SILENCED["rest removed"], "the regressor 'strike'"),
        ([DATE, NEXT], columns(span=CALM.index.isin([DATE, NEXT])), "the regressor 'span'"),
        (CALM.index[4::4], {"seasonal": True}, "the seasonal dummies"),
        (CALM.index[2::4], {"seasonal": True}, "the seasonal dummies"),
    ],
)
def test_a_missing_value_that_nothing_determines_is_refused(rows, model, culprit, prior):
    with pytest.raises(InputError, match=f"'y2' is missing.*Leave out {culprit}"):
        fit(changed(rows, "y2", np.nan), prior=prior, **model)


def test_one_observed_date_determines_a_dummy():
    span = columns(span=CALM.index.isin([DATE, NEXT]))
    drawn = fit(changed(DATE, "y2", np.nan), **span).missing_values().draws
    assert np.nanstd(drawn) < 3


def test_values_that_were_drawn_do_not_make_the_rest_look_like_outliers():
    holes = changed(CALM.index[9:], ["y2", "y3"], np.nan)
    holes.iloc[20::25] = CALM.iloc[20::25]
    assert "far beyond" not in str(fit(holes).summary())


def test_nor_do_dummies():
    dummies = {f"d{row}": np.arange(120) == row for row in range(10, 120)}
    assert "far beyond" not in str(fit(lags=0, **columns(**dummies)).summary())


@pytest.mark.parametrize("sizes", [[1, 1, 1], [0.3, -2, 1]])
def test_a_series_of_events_has_no_outliers_and_hides_none(sizes):
    events = CALM.assign(event=0.0)
    events.iloc[[30, 60, 90], -1] = sizes
    prior = priors.Minnesota(stationary=True)
    assert "far beyond" not in str(fit(events, prior=prior).summary())
    with pytest.warns(OutlierWarning, match="in 'y1'"):
        fit(changed(CALM.index[-1], "y1", 300.0, events), prior=prior)
