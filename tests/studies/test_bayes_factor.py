"""Bayes factors against plain Monte Carlo from the prior and from the posterior."""

from itertools import islice

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from signsvar import Restrictions, SignSVAR, SignSVARResults, priors, volatility
from signsvar.exceptions import InputError
from tests import oracle
from tests.monte_carlo import threshold

pytestmark = pytest.mark.filterwarnings("ignore::signsvar.exceptions.SignSVARWarning")
slow = pytest.mark.slow

IMPACT = np.array([[1.0, 0.3, 0.0], [-0.8, 0.7, 0.1], [0.4, 0.5, 0.8]])
SHOCKS = np.random.default_rng(0).standard_normal((31, 3))
DATES = pd.period_range("2000Q1", periods=31, freq="Q")
DATA = pd.DataFrame(SHOCKS @ IMPACT.T, DATES, list("abc"))
MODEL = oracle.Regression(DATA, 1)
PRIOR = priors.NormalInverseWishart(6, 3.0, 0.0, 0.1)
MOMENTS = (6, 3 * np.eye(3), np.zeros((4, 3)), 10 * np.eye(4))
SIGNS = Restrictions({"s": {"a": "+", "b": "-"}})
PROXY = pd.Series(SHOCKS[:, 0] + np.random.default_rng(1).standard_normal(31), DATES)
ROW = 7  # of the estimation sample
DATE = DATES[ROW + 1]
BATCHES = 30


def fit(restrictions, prior=PRIOR, model=None, **options):
    quick = {} if "method" in options else {"warmup": 2, "thin": 1}
    model = model or SignSVAR(DATA, 1)
    return model.fit(prior, restrictions, draws=4, chains=1, rng=0, **quick, **options)


class Points:
    """Unrestricted draws, with the shocks that they imply."""

    def __init__(self, params, sigma, rng):
        self.rng, self.chol = rng, np.linalg.cholesky(sigma)
        self.lag, self.errors = oracle.transpose(params[:, 1:]), MODEL.y - MODEL.x @ params
        self.turn(oracle.haar(rng, len(sigma), 3))

    def turn(self, rotation):
        self.impact = self.chol @ rotation
        self.shocks = self.errors @ oracle.transpose(np.linalg.inv(self.impact))
        self.signs = (self.impact[:, 0, 0] > 0) & (self.impact[:, 1, 0] < 0)


def log_mean(weight, with_data):
    """Return the log of a weight's mean under the posterior or the prior, and its error."""
    rng = np.random.default_rng(2)
    seen = MODEL if with_data else oracle.Regression(DATA[:1], 1)
    draws = islice(oracle.conjugate(seen, *MOMENTS)(rng), BATCHES)
    means = np.array([weight(Points(*draw, rng)).mean() for draw in draws])
    return np.log(means.mean()), stats.sem(means) / means.mean()


def assert_agrees(found, above, below):
    error = np.linalg.norm([found.std_error, above[1], below[1]])
    assert abs(found.log_estimate - above[0] + below[0]) < threshold(len(CASES), 20) * error
    assert found.std_error < 0.05


def signs(p):
    return p.signs


def later_bound(p):
    return p.signs & ((p.lag @ p.impact)[:, 2, 0] > 0.05)


def belief(p):
    return p.signs * stats.t.pdf(p.impact[:, 2, 0], 4, 0.4, 0.2)


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def crossed_zeros(p):
    """s leaves c alone and t leaves a alone: the zeros are not nested, and have a weight."""
    first, second = unit(p.chol[:, 2]), unit(p.chol[:, 0])
    s = unit(np.cross(first, p.rng.standard_normal(first.shape)))
    t = np.cross(s, second) * p.rng.choice([-1, 1], (len(s), 1))
    p.turn(np.stack([s, unit(t), np.cross(s, unit(t))], axis=2))
    return (p.signs & (p.impact[:, 1, 1] > 0)) / np.linalg.norm(t, axis=1)


def narrative(rule):
    """The sign of s, and the rule about the parts of the shocks in the error of a, at one date."""

    def weight(p):
        fresh = p.rng.standard_normal((400, 3))
        fresh[:, 0] = np.abs(fresh[:, 0])
        met = p.signs & (p.shocks[:, ROW, 0] > 0)
        met &= rule(np.abs(p.impact[:, 0] * p.shocks[:, ROW]))
        weights = np.zeros(len(met))
        # Drawing until 100 successes would be exact. With chances this large, the bias is 0.3%.
        weights[met] = 2 / rule(np.abs(p.impact[met, None, 0] * fresh)).mean(axis=1).clip(1 / 400)
        return weights

    return weight


DATED = SIGNS.narrative_sign("s", DATE, "+")
#: Restrictions, their weight under the posterior, and that under the prior if it differs.
CASES = {
    "signs": (SIGNS, signs, None),
    "a later bound": (SIGNS.bound("s", "c", lower=0.05, horizons=[1]), later_bound, None),
    "a belief": (
        SIGNS.bound("s", "c", belief=priors.StudentT(0.4, 0.2, 4)),
        belief,
        None,
    ),
    "zeros": (SIGNS.zero("s", "c").sign("t", {"b": "+"}).zero("t", "a"), crossed_zeros, None),
    "a shock's sign": (DATED, lambda p: 2 * p.signs * (p.shocks[:, ROW, 0] > 0), signs),
    "a shock's size": (
        SIGNS.narrative_bound("s", DATE, lower=0.5, upper=1.5),
        lambda p: (
            p.signs * (abs(p.shocks[:, ROW, 0] - 1) < 0.5) / np.ptp(stats.norm.cdf([0.5, 1.5]))
        ),
        signs,
    ),
    "the largest part": (
        DATED.narrative_contribution("s", "a", DATE),
        narrative(lambda parts: parts.argmax(axis=-1) == 0),
        signs,
    ),
    "an overwhelming part": (
        DATED.narrative_contribution("s", "a", DATE, kind="overwhelming"),
        narrative(lambda parts: 2 * parts[..., 0] > parts.sum(axis=-1)),
        signs,
    ),
}


@pytest.mark.parametrize("name", ["signs", *(pytest.param(n, marks=slow) for n in list(CASES)[1:])])
def test_a_factor_agrees_with_plain_monte_carlo(name):
    restrictions, weight, prior_weight = CASES[name]
    found = fit(restrictions).bayes_factor(rng=0, n_jobs=1)
    assert_agrees(found, log_mean(weight, True), log_mean(prior_weight or weight, False))


@slow
def test_schemes_with_the_same_instrument_agree_with_plain_monte_carlo():
    def proxy(p):
        shock, series = p.shocks[..., 0], PROXY.to_numpy()[1:]
        r = (
            unit(shock - shock.mean(axis=1, keepdims=True))
            @ unit((series - series.mean())[None])[0]
        )
        return (r > 0) * (1 - 30 / 31 * r**2) ** (-29 / 2)

    loose = Restrictions({"s": {"a": "+"}}).instrument(PROXY, {"s": "+"})
    found = fit(loose.sign("s", {"b": "-"})).bayes_factor(fit(loose), rng=0, n_jobs=1)
    above, prior = log_mean(lambda p: p.signs * proxy(p), True), log_mean(signs, False)
    below = log_mean(lambda p: (p.impact[:, 0, 0] > 0) * proxy(p), True)
    assert_agrees(found, (above[0] - prior[0] + np.log(0.5), np.hypot(above[1], prior[1])), below)


@slow
def test_the_spread_over_seeds_matches_the_stated_error():
    results = fit(CASES["a later bound"][0])
    logs, errors = np.transpose([results.bayes_factor(rng=seed, n_jobs=1) for seed in range(20)])
    squares = np.sum((logs - logs.mean()) ** 2) / np.mean(errors**2)
    assert stats.chi2.ppf(0.001, 19) < squares < stats.chi2.ppf(0.999, 19)


def test_choleskys_scheme_gets_one_under_a_common_scale():
    model = SignSVAR(DATA, 1, volatility=volatility.Fixed({DATE: 3.0}))
    found = fit(Restrictions.recursive(list("abc")), model=model).bayes_factor(rng=0)
    assert found == pytest.approx((0, 0), abs=1e-12)


def log_evidence(df, scale, mean, precision):
    """Chain the Student-t predictive densities of one date after another."""
    total, moments = 0.0, (df, scale, mean, precision)
    for x, y in zip(MODEL.x, MODEL.y, strict=True):
        df, scale, mean, precision = moments
        spread = scale * (1 + x @ np.linalg.solve(precision, x)) / (df - 2)
        total += stats.multivariate_t(x @ mean, spread, df - 2).logpdf(y)
        moments = oracle.conjugate_update(x[None], y[None], *moments)
    return total


def test_two_conjugate_priors_give_the_closed_form():
    scheme, tight = (
        Restrictions.recursive(list("abc")),
        priors.NormalInverseWishart(9, 5.0, 0, 0.01),
    )
    expected = log_evidence(*MOMENTS) - log_evidence(9, 5 * np.eye(3), MOMENTS[2], 100 * np.eye(4))
    found = fit(scheme).bayes_factor(fit(scheme, tight), rng=0)
    assert found.log_estimate == pytest.approx(expected)


def test_the_method_the_workers_and_saving_change_nothing(tmp_path):
    fit(SIGNS, method="accept-reject").save(tmp_path / "saved")
    expected = fit(SIGNS).bayes_factor(rng=1, n_jobs=1)
    assert SignSVARResults.load(tmp_path / "saved").bayes_factor(rng=1, n_jobs=2) == expected


@slow
def test_a_custom_function_counts_as_the_sign_that_it_states():
    custom = Restrictions({"s": {"a": "+"}}).custom(lambda draw: -draw.impact[1, 0])
    found = fit(custom).bayes_factor(fit(SIGNS), rng=0)
    assert abs(found.log_estimate) < threshold(1, 20) * found.std_error


INSTRUMENTED = SIGNS.instrument(PROXY, {"s": "+"})
REFUSED = {
    "An improper prior": lambda: fit(SIGNS, "flat").bayes_factor(),
    "Pass another fit with the same instruments": lambda: fit(INSTRUMENTED).bayes_factor(),
    "differ in theirs": lambda: fit(INSTRUMENTED).bayes_factor(fit(SIGNS)),
    "reads the errors": lambda: fit(SIGNS.custom(lambda d: d.shocks[3, 0])).bayes_factor(),
    "leave out the first 1 rows": lambda: fit(SIGNS).bayes_factor(
        fit(SIGNS, model=SignSVAR(DATA, 2))
    ),
    "same units": lambda: fit(SIGNS).bayes_factor(fit(SIGNS, model=SignSVAR(2 * DATA, 1))),
    "Only one of the fits has 'c'": lambda: fit(SIGNS).bayes_factor(
        fit(SIGNS, model=SignSVAR(DATA[["a", "b"]], 1))
    ),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_not_comparable_is_refused(message):
    with pytest.raises(InputError, match=message):
        REFUSED[message]()
