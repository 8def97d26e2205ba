"""Bayes factors between models with sampled scales and other unknowns."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from signsvar import Restrictions, SignSVAR, SignSVARResults, priors, volatility
from signsvar.studies.bayes_factor import annealing, restricted_mass
from tests.monte_carlo import threshold
from tests.studies.from_the_prior import COV, DF, SCALE, log_marginal_likelihood

pytestmark = pytest.mark.filterwarnings("ignore::signsvar.exceptions.SignSVARWarning")
slow = pytest.mark.slow

DATES = pd.period_range("2000Q1", periods=13, freq="Q")
SHOCKS = np.random.default_rng(3).standard_normal((13, 2)) * 0.6
SHOCKS[9:, 0] = [3.5, -2.5, 2.0, -2.5]
DATA = pd.DataFrame(SHOCKS @ [[1.0, -0.8], [0.6, 0.9]], DATES, ["a", "b"])
GAPPY = 0.6 * DATA
GAPPY.iloc[4, 1] = GAPPY.iloc[12, 0] = np.nan
BREAK, ROW = DATES[9], 8

PRIOR = priors.NormalInverseWishart(DF, SCALE, 0.0, COV)
INDEPENDENT = priors.IndependentNormalInverseWishart(DF, SCALE, 0.0, COV)
STRUCTURAL = priors.Structural(
    {"s": "a = alpha * b", "t": "b = beta * a"},
    {"alpha": priors.StudentT(0.5, 0.5, 3), "beta": stats.norm(-0.5, 0.5)},
    bounds={"alpha": (0, None)},
    kappa=4,
)
STEADY = priors.SteadyState([0.5, -0.5], [0.5, 1.0], base=PRIOR)
REGIMES, TAILS = volatility.Regimes([BREAK]), volatility.FatTails()
SIGNS = Restrictions({"s": {"a": "+", "b": "+"}})


def fit(prior=PRIOR, restrictions=None, data=DATA, trend="n", **model):
    model = SignSVAR(data, 1, trend=trend, missing="sample", **model)
    return model.fit(prior, restrictions, draws=4, chains=1, warmup=2, thin=1, rng=0)


def scale_of(results):
    return results._fit.prior.system.scale


def assert_agrees(found, above, below=(0, 0)):
    error = np.linalg.norm([found.std_error, above[1], below[1]])
    assert abs(found.log_estimate - above[0] + below[0]) < threshold(40, 15) * error
    assert error < 0.15


@pytest.fixture
def precise(monkeypatch):
    monkeypatch.setattr(annealing, "AIM", 0.05)
    monkeypatch.setattr(annealing, "MOST_SECONDS", 2)


@pytest.fixture
def few_climbs(monkeypatch):
    monkeypatch.setattr(restricted_mass, "MOST_WORK", 0)
    monkeypatch.setattr(restricted_mass, "RUNG_SWEEPS", 3)


#: The arguments of `fit`, and what they change in the draws from the prior.
MODELS = {
    "regimes": ({"volatility": REGIMES}, lambda d, _: d.regimes(ROW)),
    "a pandemic": ({"volatility": volatility.Pandemic(BREAK)}, lambda d, _: d.pandemic(ROW)),
    "fat tails": ({"volatility": TAILS}, lambda d, _: d.fat_tails()),
    "regimes with fat tails": (
        {"volatility": volatility.Regimes([BREAK], fat_tails=True)},
        lambda d, _: (d.regimes(ROW), d.fat_tails()),
    ),
    "own paths": (
        {"volatility": volatility.Stochastic(False, common=False)},
        lambda d, _: d.stochastic(False, common=False),
    ),
    "own paths with fat tails": (
        {"volatility": volatility.Stochastic(common=False)},
        lambda d, _: d.stochastic(True, common=False),
    ),
    "a common path with fat tails": (
        {"volatility": volatility.Stochastic()},
        lambda d, _: d.stochastic(True),
    ),
    "a common path under the independent prior": (
        {"prior": INDEPENDENT, "volatility": volatility.Stochastic(False)},
        lambda d, _: (d.independent(), d.stochastic(False)),
    ),
    "the independent prior": ({"prior": INDEPENDENT}, lambda d, _: d.independent()),
    "a structural prior": ({"prior": STRUCTURAL}, lambda d, r: d.structural(scale_of(r))),
    "a structural prior with regimes": (
        {"prior": STRUCTURAL, "volatility": REGIMES},
        lambda d, r: (d.structural(scale_of(r)), d.regimes(ROW)),
    ),
    "a steady state": (
        {"prior": STEADY, "trend": "c"},
        lambda d, _: d.steady_state([0.5, -0.5], [0.5, 1.0]),
    ),
    "a foreign block with a pandemic": (
        {"foreign": ["a"], "volatility": volatility.Pandemic(BREAK)},
        lambda d, _: (d.foreign(), d.pandemic(ROW)),
    ),
}
FAST = ["regimes", "a pandemic", "the independent prior"]


@pytest.mark.parametrize("name", [n if n in FAST else pytest.param(n, marks=slow) for n in MODELS])
def test_a_marginal_likelihood_agrees_with_plain_monte_carlo(name, precise):
    (arguments, change), plain = MODELS[name], fit()
    results = fit(**arguments)
    expected = log_marginal_likelihood(DATA, lambda draws: change(draws, results))
    found = results.bayes_factor(plain, rng=0, n_jobs=1)
    assert_agrees(found, expected, (plain.log_marginal_likelihood, 0))


@slow
@pytest.mark.parametrize("name", ["regimes", "a steady state"])
def test_models_of_data_with_gaps_agree_with_plain_monte_carlo(name, precise):
    arguments, change = MODELS[name]
    found = fit(data=GAPPY, **arguments).bayes_factor(fit(data=GAPPY), rng=0, n_jobs=1)
    above = log_marginal_likelihood(GAPPY, lambda d: (d.gaps(), change(d, None)))
    assert_agrees(found, above, log_marginal_likelihood(GAPPY, lambda d: d.gaps()))


@slow
def test_models_of_mixed_frequencies_agree_with_plain_monte_carlo():
    months = DATA[:12].set_axis(pd.period_range("2000-01", periods=12, freq="M")) / 2
    quarterly = months[["b"]].groupby(months.index.asfreq("Q")).mean()
    arguments = {"data": months[["a"]], "low_frequency": quarterly}
    results = fit(INDEPENDENT, **arguments)
    found = results.bayes_factor(fit(**arguments), rng=0, n_jobs=1)
    start = results._fit.specification.design.data

    def paths(draws):
        """The first month is held, and the others keep their quarter's mean."""
        basis = np.linalg.svd(np.vstack([np.eye(12)[0], np.kron(np.eye(4), np.ones(3))]))[2][5:]
        proposal = stats.t(8, 0, 0.8)
        changes = proposal.rvs((len(draws.logs), 7), draws.rng)
        draws.data[..., 1] += changes @ basis
        draws.logs -= proposal.logpdf(changes).sum(axis=1)

    above = log_marginal_likelihood(start, lambda d: (paths(d), d.independent()))
    assert_agrees(found, above, log_marginal_likelihood(start, paths))


@pytest.mark.parametrize("model", [{}, pytest.param({"foreign": ["b"]}, marks=slow)], ids=str)
def test_a_sampled_tightness_agrees_with_quadrature(model):
    def minnesota(tightness):
        return fit(priors.Minnesota(tightness, initial_observation=1.0), trend="c", **model)

    shape = (2.25 + np.sqrt(4.25 * 0.25)) / 2  # of the gamma with mode 0.2 and deviation 0.4
    hyperprior = stats.gamma(shape, scale=0.4 / np.sqrt(shape))
    levels, weights = np.polynomial.legendre.leggauss(16)
    fixed = [minnesota(value) for value in hyperprior.ppf((1 + levels) / 2)]
    logs = np.array([results.log_marginal_likelihood for results in fixed])
    found = minnesota("sample").bayes_factor(fixed[0], rng=0, n_jobs=1)
    assert_agrees(found, (special.logsumexp(logs - logs[0], b=weights / 2), 0.002))


def signs(draws):
    draws.given((draws.impact[:, 0, 0] > 0) & (draws.impact[:, 1, 0] > 0))


#: The arguments of `fit`, the model that they describe, and what the restrictions do to it.
SCHEMES = {
    "signs under regimes": (
        {"restrictions": Restrictions({"s": {"a": "+", "b": "-"}, "t": {"a": "+", "b": "-"}})},
        "regimes",
        lambda d: d.given((d.impact[:, 0] > 0).all(axis=1) & (d.impact[:, 1] < 0).all(axis=1)),
    ),
    "Cholesky's zero under regimes": (
        {"restrictions": Restrictions.recursive(["a", "b"])},
        "regimes",
        lambda d: d.recursive(),
    ),
    "Cholesky's zero under fat tails": (
        {"restrictions": Restrictions.recursive(["a", "b"])},
        "fat tails",
        lambda d: d.recursive(),
    ),
    "signs in a pandemic": ({"restrictions": SIGNS}, "a pandemic", signs),
    "signs with a steady state": ({"restrictions": SIGNS}, "a steady state", signs),
    "an inequality under a structural prior": (
        {"restrictions": Restrictions().bound("t", "a", lower=0.4)},
        "a structural prior",
        lambda d: d.given(d.impact[:, 0, 1] > 0.4),
    ),
}


@slow
@pytest.mark.parametrize("name", SCHEMES)
def test_restrictions_on_such_a_model_agree_with_plain_monte_carlo(name, precise, few_climbs):
    restrictions, model, restrict = SCHEMES[name]
    arguments, change = MODELS[model]
    results = fit(**arguments, **restrictions)
    above = log_marginal_likelihood(DATA, lambda d: (change(d, results), restrict(d)))
    below = log_marginal_likelihood(DATA, lambda d: change(d, results))
    assert_agrees(results.bayes_factor(rng=0, n_jobs=1), above, below)


@slow
def test_a_foreign_shocks_sign_agrees_with_plain_monte_carlo():
    def restricted(draws):
        draws.foreign()
        draws.recursive()
        signs(draws)

    results = fit(restrictions=SIGNS.foreign("s"), foreign=["a"])
    found = results.bayes_factor(rng=0, n_jobs=1)
    below = (results.log_marginal_likelihood, 0)
    assert_agrees(found, log_marginal_likelihood(DATA, restricted), below)


@pytest.mark.parametrize(
    "arguments",
    [{}, {"volatility": REGIMES}, {"restrictions": Restrictions().max_share("s", "a", 4)}],
    ids=["no restrictions", "none under regimes", "a lone largest share"],
)
def test_what_truncates_nothing_gets_one(arguments):
    assert fit(**arguments).bayes_factor(rng=0) == pytest.approx((0, 0), abs=1e-12)


def test_the_workers_and_saving_change_no_annealed_factor(tmp_path):
    results, plain = fit(volatility=TAILS), fit()
    results.save(tmp_path / "saved")
    found = SignSVARResults.load(tmp_path / "saved").bayes_factor(plain, rng=1, n_jobs=2)
    assert found == results.bayes_factor(plain, rng=1, n_jobs=1)


@slow
@pytest.mark.parametrize("name", ["regimes", "the independent prior"])
def test_the_spread_over_seeds_matches_the_stated_error(name):
    results, plain = fit(**MODELS[name][0]), fit()
    logs, errors = np.transpose([results.bayes_factor(plain, rng=i, n_jobs=1) for i in range(20)])
    squares = np.sum((logs - logs.mean()) ** 2) / np.mean(errors**2)
    assert stats.chi2.ppf(0.001, 19) < squares < stats.chi2.ppf(0.999, 19)


@slow
def test_one_variables_own_path_is_the_common_one(monkeypatch):
    monkeypatch.setattr(annealing, "MOST_SECONDS", 6)
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"a": rng.standard_t(5, 50) * np.exp(1.2 * np.sin(np.arange(50) / 8))})
    own, common = (
        fit(data=data, volatility=volatility.Stochastic(common=c)) for c in (False, True)
    )
    found = own.bayes_factor(common, rng=0, n_jobs=1)
    assert abs(found.log_estimate) < threshold(1, 15) * found.std_error
    assert found.std_error < 0.7


@slow
@pytest.mark.parametrize("truth", ["regimes", "fat tails", "constant"])
def test_the_factor_picks_the_true_volatility(truth, monkeypatch):
    monkeypatch.setattr(annealing, "AIM", 0.4)
    rng, dates = np.random.default_rng(0), pd.period_range("1950Q1", periods=240, freq="Q")
    shocks = rng.standard_t(3, (240, 2)) if truth == "fat tails" else rng.normal(size=(240, 2))
    if truth == "regimes":
        shocks[120:] *= [2.5, 0.7]
    data = pd.DataFrame(shocks @ [[1.0, -0.8], [0.6, 0.9]], dates, ["a", "b"])
    rivals = {"regimes": volatility.Regimes([dates[120]]), "fat tails": TAILS}
    # Student-t shocks include all but normal ones, so normal data can hardly speak against them.
    plain, logs = fit(data=data), {"constant": 1.0}
    for name, model in rivals.items():
        logs[name] = fit(data=data, volatility=model).bayes_factor(plain, rng=0, n_jobs=1)[0]
    assert max(logs, key=logs.get) == truth
