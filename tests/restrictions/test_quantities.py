"""Exact values of ratios, and beliefs from scipy.stats, as users meet them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from signsvar import Restrictions, SignSVAR, SignSVARResults
from signsvar.exceptions import RestrictionError
from tests.synthetic import synthetic_data

SIGNED = Restrictions({"s": {"y1": "+"}})
QUICK = {"draws": 20, "chains": 1, "warmup": 20, "thin": 1, "rng": 0, "progress": False}
pytestmark = pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning")


@pytest.mark.parametrize("foreign", [None, ["y4"]])
def test_exact_values_and_supports_hold_in_saved_and_extended_draws(foreign, tmp_path):
    scheme = (
        SIGNED.elasticity("s", "y2", "y1", value=-0.123456)
        .elasticity("s", "y3", "y1", upper=2.1, belief=stats.gamma(2, loc=2))
        .sign("t", {"y2": "+"})
    )
    model = SignSVAR(synthetic_data(4), 1, foreign=foreign)
    model.fit("minnesota", scheme, **QUICK).save(tmp_path / "saved")
    results = SignSVARResults.load(tmp_path / "saved").extend(5)
    first, second, third = np.moveaxis(results.draws.impact[..., :3, 0], -1, 0)
    assert_allclose(second / first, -0.123456)
    assert (np.abs(third / first - 2.05) < 0.05).all()
    text = str(results.summary())
    assert "s: y2 / y1 = -0.1235 on impact" in text and "belief gamma(2, loc=2) about" in text


@pytest.mark.parametrize("method", [SIGNED.elasticity, SIGNED.structural_ratio])
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"lower": 2.08, "upper": 2.08}, "pass value=2.08"),
        ({"lower": 0, "value": 1}, "Leave out lower"),
        ({"belief": stats.norm(), "value": 1}, "Leave out lower, upper and belief"),
        ({"value": np.inf}, "finite"),
        ({"belief": stats.beta(2, 2), "upper": 0}, "between 0 and 1, outside the limits"),
    ],
)
def test_arguments_that_disagree_are_refused(method, arguments, words):
    with pytest.raises(ValueError, match=words):
        method("s", "y2", "y1", **arguments)


@pytest.mark.parametrize(
    ("scheme", "words"),
    [
        (SIGNED.zero("s", "y3").elasticity("s", "y2", "y3", value=1), "exactly 0"),
        (SIGNED.sign("s", {"y2": "-"}).elasticity("s", "y2", "y1", value=1), "contradict"),
        (SIGNED.elasticity("s", {"y1": 2}, "y1", value=2), "always holds"),
        (SIGNED.bound("s", "y1", belief=stats.uniform(-2, 1)), "contradict"),
        (SIGNED.elasticity("s", "y1", "y2", belief=stats.expon()), "sign of its denominator"),
    ],
)
def test_values_and_supports_meet_the_other_restrictions(scheme, words):
    with pytest.raises(RestrictionError, match=words):
        SignSVAR(synthetic_data(), 1).fit("flat", scheme, **QUICK)
