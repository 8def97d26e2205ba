"""The checks of the errors reject at their level when the model is true, and when it is not."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from signsvar import Restrictions, SignSVAR, priors, volatility
from signsvar.exceptions import InputError

pytestmark = pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning")
QUICK = {"draws": 200, "chains": 1, "rng": 0, "n_jobs": 1}


def simulated(seed, rows=120, second_lag=0.0, scales=1.0):
    values = np.random.default_rng(seed).normal(size=(rows, 2)) * scales @ [[1, 0.5], [0, 2]]
    for row in range(2, rows):
        values[row] += 0.3 * values[row - 1] + second_lag * values[row - 2]
    return pd.DataFrame(values, columns=["a", "b"])


@pytest.mark.slow
def test_the_checks_reject_at_their_level():
    """With six lags of ten, the plain predictive p-value of whiteness would hardly ever reject."""
    prior = priors.Flat(df_adjust=True)  # without that, 13 regressors leave too narrow a posterior
    fits = (SignSVAR(simulated(seed), 6).fit(prior, **QUICK) for seed in range(200))
    pvalues = np.array([(x.test_whiteness().pvalue, x.test_normality().pvalue) for x in fits])
    for level in 0.05, 0.2:
        error = np.sqrt(level * (1 - level) / len(pvalues))
        assert (abs((pvalues < level).mean(axis=0) - level) < 3 * error).all()


def test_a_missing_lag_fails_whiteness_and_adding_it_mends_that():
    data = simulated(0, second_lag=0.55)
    short, long = (SignSVAR(data, lags).fit("flat", **QUICK).test_whiteness(5) for lags in (1, 2))
    assert short.pvalue < 0.002 < 0.05 < long.pvalue
    assert (short.conclusion, long.conclusion) == ("reject", "fail to reject")
    assert "more lags" in short.summary().as_text()
    assert "more lags" not in long.summary().as_text()
    assert long.expected == pytest.approx(2 * 2 * 5, rel=0.05)


@pytest.mark.filterwarnings("ignore::signsvar.exceptions.OutlierWarning")
def test_outliers_fail_normality_unless_the_volatility_allows_for_them():
    scales = np.ones((120, 1))
    scales[[40, 41, 80]] = 9
    data, known = simulated(1, scales=scales), volatility.Fixed({40: 9, 41: np.inf, 80: 9})
    plain = SignSVAR(data, 1).fit("flat", **QUICK).test_normality()
    assert plain.pvalue < 0.002
    assert "volatility=" in plain.summary().as_text()
    assert SignSVAR(data, 1, volatility=known).fit("flat", **QUICK).test_normality().pvalue > 0.05


def test_the_statistics_are_the_classical_ones_whatever_the_rotation():
    data = simulated(2, rows=3_000)[["a"]]
    results = SignSVAR(data, 1).fit("flat", Restrictions({"s": {"a": "-"}}), **QUICK)
    errors = results.resid["a"].to_numpy()
    expected = stats.jarque_bera(errors).statistic
    assert results.test_normality().test_statistic == pytest.approx(expected, abs=0.2)
    correlations = [np.corrcoef(errors[lag:], errors[:-lag])[0, 1] for lag in range(1, 5)]
    box_pierce = len(errors) * np.square(correlations).sum()
    # The draws of the one coefficient add a χ² with one degree of freedom.
    assert results.test_whiteness(4).test_statistic == pytest.approx(box_pierce + 1, abs=0.5)


def test_bad_input():
    results = SignSVAR(simulated(0), 1).fit(**QUICK)
    with pytest.raises(InputError, match="Use 59 or fewer"):
        results.test_whiteness(80)
    with pytest.raises(InputError, match="prior_only"):
        SignSVAR(simulated(0), 1).fit(prior_only=True, **QUICK).test_normality()
    with pytest.raises(InputError, match="needs 5 dates"):
        SignSVAR(simulated(0)[:4], 0).fit(**QUICK).test_normality()
