"""Variables whose equations have no regressors."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from signsvar import Restrictions, SignSVAR, SignSVARResults, priors
from signsvar.exceptions import InputError, RestrictionError
from tests.synthetic import synthetic_data

pytestmark = pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning")

DATA = synthetic_data(2).assign(news=np.random.default_rng(5).normal(size=80))
LATE = DATA.assign(news=DATA["news"][10:])
POLICY = Restrictions({"policy": {"news": "+"}, "other": {"y1": "+"}}).foreign("policy")
QUICK = {"draws": 40, "chains": 2, "warmup": 10, "thin": 1, "rng": 0, "n_jobs": 1}


@pytest.mark.parametrize("prior", ["flat", "minnesota", "independent", "asymmetric"])
@pytest.mark.parametrize("data", [DATA, LATE], ids=["whole", "late"])
def test_a_surprise_moves_on_impact_alone(prior, data, tmp_path):
    results = SignSVAR(data, 2, trend="ct", surprises="news").fit(prior, POLICY, **QUICK)
    results.save(tmp_path / "fit.zip")
    results = SignSVARResults.load(tmp_path / "fit.zip").extend(5, n_jobs=1)
    assert_array_equal(results.draws.params[..., 2], 0)
    assert results.draws.params[..., :2].all()
    frame = results.irf(3).to_frame().query("response == 'news'")
    assert list(frame["zero"]) == [False] + 7 * [True]
    assert 0.7 < frame["median"].iloc[0] < 1.3
    assert "Surprises" in str(results.summary())


@pytest.mark.parametrize("data", [DATA, LATE], ids=["whole", "late"])
def test_the_default_prior_does_not_take_a_surprise_for_a_random_walk(data):
    listed = priors.Minnesota(stationary="news")
    found = (
        SignSVAR(data, 2, surprises="news").fit(prior, POLICY, **QUICK).draws.sigma_u
        for prior in (listed, priors.Minnesota())
    )
    assert_allclose(*found)


def test_earlier_values_are_drawn_and_cost_the_others_no_rows():
    model = SignSVAR(LATE, 2, surprises=["news"])
    assert model.nobs == 78
    drawn = model.fit("flat", POLICY, **QUICK).missing_values().median
    assert list(drawn.index) == list(DATA.index[2:10])
    assert SignSVAR(LATE, 2, surprises=["news"], missing="drop").nobs == 68


def test_a_later_gap_still_needs_missing_sample():
    gappy = LATE.copy()
    gappy.iloc[40, 2] = np.nan
    with pytest.raises(InputError, match="missing='sample'"):
        SignSVAR(gappy, 2, surprises="news")
    dummy = pd.DataFrame({"d": np.arange(80) == 40}, DATA.index)
    SignSVAR(gappy, 2, surprises="news", missing="sample", exog=dummy).fit("flat", POLICY, **QUICK)


def test_select_order_charges_nothing_for_them():
    aic = SignSVAR(DATA[["y1", "news"]], 1, surprises="news").select_order(1, prior=None).ics["aic"]
    y, news = DATA["y1"][1:], DATA["news"][1:]
    variances = [np.mean(news**2), np.var(y - np.polyval(np.polyfit(news, y, 1), news))]
    assert_allclose(aic[0], np.log(variances).sum() + 2 / 79)


@pytest.mark.parametrize(
    "scheme",
    [POLICY.sign("policy", {"news": "+"}, horizons=[1]), POLICY.sign("other", {"news": "+"})],
)
def test_a_sign_on_what_cannot_move_is_refused(scheme):
    with pytest.raises(RestrictionError, match="foreign"):
        SignSVAR(DATA, 2, surprises="news").fit("flat", scheme, **QUICK)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"surprises": "new"}, InputError, "Did you mean 'news'"),
        ({"surprises": ["news", "news"]}, InputError, "twice"),
        ({"surprises": "news", "foreign": ["y1", "y2"]}, InputError, "no domestic block"),
        ({"surprises": [True, False, False]}, TypeError, "names"),
    ],
)
def test_bad_lists(options, error, message):
    with pytest.raises(error, match=message):
        SignSVAR(DATA, 1, **options)
