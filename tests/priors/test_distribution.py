"""Distributions from scipy.stats: their compiled densities, their wording and their storage."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from signsvar.exceptions import InputError
from signsvar.priors import StudentT
from signsvar.priors.distribution import Distribution

WORDED = {
    "beta(15, 10)": stats.beta(15, b=10),
    "beta(0.3, 0.5, loc=-2, scale=3)": stats.beta(0.3, 0.5, -2, 3),
    "gamma(2, scale=1e-08)": stats.gamma(a=2, scale=1e-8),
    "lognorm(2)": stats.lognorm(2),
    "invgamma(1.5)": stats.invgamma(1.5),
    "cauchy(loc=1000)": stats.cauchy(1e3),
    "laplace_asymmetric(3)": stats.laplace_asymmetric(3),
    "triang(0.2)": stats.triang(0.2),
    "uniform(loc=1, scale=2)": stats.uniform(1, 2),
    "truncnorm(-1, inf)": stats.truncnorm(-1, np.inf),
    "gumbel_r()": stats.gumbel_r(),
    "dgamma(3)": stats.dgamma(3),
    "t(1, 2, df=3)": stats.t(3, 1, 2),
    "normal(1, 2)": stats.norm(1, 2),
}


@pytest.mark.parametrize("words", WORDED)
def test_the_compiled_density_is_that_of_scipy(words):
    frozen = WORDED[words]
    held = Distribution.of("belief", frozen)
    assert (str(held), held.support) == (words, frozen.support())
    assert Distribution.from_tree(json.loads(json.dumps(held.to_tree(), allow_nan=False))) == held
    x = frozen.ppf(np.linspace(1e-3, 1 - 1e-3, 2000))
    gaps = np.array(list(map(held.kernel(), x))) - frozen.logpdf(x)
    assert np.ptp(gaps) < 5e-3 and np.std(gaps) < 2e-4


def test_the_table_follows_the_tail_where_data_may_push_a_draw():
    frozen, x = stats.skewnorm(2), np.array([0, 10, 100, -50])
    found = np.array(list(map(Distribution.of("belief", frozen).kernel(), x)))
    assert_allclose(found - found[0], frozen.logpdf(x) - frozen.logpdf(0), rtol=0.02)


def test_student_t_is_one_of_them():
    assert Distribution.of("", StudentT(1, 2, 3)) == Distribution.of("", stats.t(3, 1, 2))
    assert Distribution.of("", StudentT(1, 2, np.inf)) == Distribution.of("", stats.norm(1, 2))


@pytest.mark.parametrize(
    ("given", "error", "words"),
    [
        (stats.beta, TypeError, "with its parameters"),
        (stats.poisson(2), TypeError, "continuous"),
        (stats.multivariate_normal([0, 0]), TypeError, "continuous"),
        (stats.norm([0, 1]), TypeError, "parameter loc"),
        (stats.beta(-1, 2), InputError, "out of range"),
        (stats.norm(0, 0), InputError, "out of range"),
        (stats.norm(np.nan), InputError, "out of range"),
        (stats.rv_histogram(([1, 2], [0, 1, 2]))(), InputError, "could not name"),
    ],
)
def test_what_is_no_distribution_is_refused(given, error, words):
    with pytest.raises(error, match=words):
        Distribution.of("belief", given)


def test_a_saved_name_reaches_only_families():
    with pytest.raises(InputError, match="no family 'describe'"):
        Distribution.from_tree({"family": "describe", "parameters": [0, 1]})
