"""Whatever fails once there are draws, the user keeps them."""

import warnings

import pytest
from numpy.testing import assert_array_equal

from signsvar import Restrictions, SignSVAR
from signsvar.exceptions import ConvergenceWarning, FitInterrupted, SignSVARWarning
from signsvar.fitting import job
from tests.synthetic import synthetic_data

pytestmark = pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning")

SIGNS = Restrictions({"s": {"y1": "+"}})


def fit(restrictions=SIGNS, **options):
    options = {"draws": 20, "chains": 2, "rng": 0, "n_jobs": 1} | options
    return SignSVAR(synthetic_data(), 1).fit("flat", restrictions, **options)


def raising(error):
    def check(*arguments, **options):
        raise error

    return check


@pytest.mark.parametrize("check", ["check_convergence", "check_outliers"])
def test_a_check_that_fails_or_is_interrupted(check, monkeypatch, tmp_path):
    expected = fit().draws.impact
    monkeypatch.setattr(job, check, raising(MemoryError()))
    with pytest.warns(SignSVARWarning, match="draws are complete.*MemoryError"):
        assert_array_equal(fit(store=tmp_path).draws.impact, expected)
    monkeypatch.setattr(job, check, raising(KeyboardInterrupt()))
    with pytest.raises(FitInterrupted) as caught:
        fit()
    assert_array_equal(caught.value.results.draws.impact, expected)


def test_a_warning_that_is_made_an_error():
    short = fit()
    with warnings.catch_warnings():
        warnings.simplefilter("error", ConvergenceWarning)
        with pytest.raises(ConvergenceWarning) as first:
            fit()
        with pytest.raises(ConvergenceWarning) as later:
            short.extend(5)
    assert_array_equal(first.value.results.draws.impact, short.draws.impact)
    assert_array_equal(later.value.results.draws.impact, short.extend(5).draws.impact)


def test_an_error_in_a_custom_restriction_late_in_the_run(tmp_path):
    calls, limit = [], [float("inf")]

    def margin(draw):
        calls.append(None)
        if len(calls) > limit[0]:
            raise ZeroDivisionError("the user's own")
        return 1.0

    scheme = SIGNS.custom(margin, name="late")
    whole = fit(scheme)
    limit[0] = 2 * len(calls) - 1
    with pytest.raises(ZeroDivisionError) as caught:
        fit(scheme)
    limit[0], kept = float("inf"), caught.value.results
    done = kept.draws.impact.shape[1]
    assert 0 < done < 20
    kept.save(tmp_path / "kept")
    assert_array_equal(kept.extend(20 - done).draws.impact, whole.draws.impact)
