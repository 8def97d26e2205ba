"""Volatility, gaps, sampled hyperparameters and draws from the prior, as a user meets them."""

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from benchmarks import moving
from signsvar import Restrictions, SignSVAR, SignSVARResults, priors, volatility
from signsvar.exceptions import InputError, RestrictionError
from signsvar.fitting.job import Job
from signsvar.posterior.chain import Chain
from signsvar.volatility import Fixed, Pandemic, Stochastic
from signsvar.volatility.base import Past
from tests import oracle

pytestmark = [
    pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning"),
    pytest.mark.filterwarnings("ignore::signsvar.exceptions.OutlierWarning"),
]

MONTHS = pd.period_range("2016-01", periods=60, freq="M")
NOISE = np.random.default_rng(0).standard_normal((60, 3))
CALM = pd.DataFrame(NOISE, MONTHS, ["a", "b", "c"]).ewm(alpha=0.5).mean() + 2
DATA = CALM.add(pd.Series({MONTHS[50]: 4, MONTHS[51]: -12}).reindex(MONTHS, fill_value=0), axis=0)
GAPPY = DATA.copy()
GAPPY.iloc[[20, 59], 1] = np.nan
SIGNS = Restrictions({"s": {"a": "+", "b": "+"}})
SHORT = {"draws": 6, "chains": 1, "warmup": 3, "thin": 1, "rng": 0, "progress": False}
SAMPLED = priors.Minnesota("sample")


def fit(prior=SAMPLED, restrictions=SIGNS, data=DATA, model=None, **options):
    model = SignSVAR(data, 2, missing="sample", **(model or {}))
    return model.fit(prior, restrictions, **{**SHORT, **options})


def assert_same_draws(first, second):
    for one, other in zip(first._fit.draws, second._fit.draws, strict=True):
        assert_array_equal(one, other)
    assert first._fit.unknowns.keys() == second._fit.unknowns.keys()
    for name, draws in first._fit.unknowns.items():
        assert_array_equal(draws, second._fit.unknowns[name])


@pytest.mark.parametrize(
    ("prior", "scales", "horizons"),
    [
        (priors.Minnesota("sample", initial_observation="optimize"), Pandemic("2020-03"), 0),
        pytest.param(
            priors.AsymmetricConjugate("sample"), Stochastic(), [0, 1], marks=pytest.mark.slow
        ),
        pytest.param(
            "independent", Fixed.excluding("2020-03", "2020-04"), 0, marks=pytest.mark.slow
        ),
        ("flat", None, 0),
    ],
)
def test_saved_results_extend_as_if_never_stopped(prior, scales, horizons, tmp_path):
    restrictions = Restrictions({"s": {"b": "+"}}).sign("s", {"a": "+"}, horizons=horizons)
    arguments = prior, restrictions, GAPPY, {"volatility": scales}
    fit(*arguments, draws=2).save(tmp_path / "part")
    extended, whole = SignSVARResults.load(tmp_path / "part").extend(4), fit(*arguments)
    assert_same_draws(extended, whole)
    assert whole.log_marginal_likelihood is None
    assert whole._fit.unknowns["missing"].shape == (1, 6, 2)
    assert ("scales" in whole._fit.unknowns) == isinstance(scales, Pandemic | Stochastic)


@pytest.mark.slow
def test_processes_give_the_draws_that_threads_do():
    arguments = SAMPLED, SIGNS, GAPPY, {"volatility": Stochastic()}
    with joblib.parallel_config("loky"):
        elsewhere = fit(*arguments, chains=2, n_jobs=2)
    assert_same_draws(elsewhere, fit(*arguments, chains=2, n_jobs=2))


def test_draws_in_a_file_are_those_in_memory(tmp_path):
    stored = fit(draws=2, store=tmp_path / "draws").extend(4)
    assert_same_draws(stored, fit())
    assert (tmp_path / "draws").stat().st_size > stored._fit.draws.params.nbytes


def test_a_sampled_hyperparameter_is_reported_by_its_median():
    results = fit(priors.Minnesota("sample", "sample", sum_of_coefficients="optimize"))
    draws = results.hyperparameter_draws
    assert {name: x.shape for name, x in draws.items()} == {"tightness": (1, 6), "scale": (1, 6, 3)}
    assert results.hyperparameters["tightness"] == np.median(draws["tightness"])
    assert results.log_marginal_likelihood is None


def test_without_lags_there_is_no_tightness_to_sample():
    sampled, plain = (
        SignSVAR(DATA, 0).fit(prior, SIGNS, **SHORT) for prior in (SAMPLED, "minnesota")
    )
    assert_same_draws(sampled, plain)


def test_fixed_scales_are_weighted_least_squares():
    scales = pd.Series(1.0, pd.period_range("2010-01", "2025-01", freq="M"))
    scales["2020-03"], scales["2020-04"] = 5, np.inf
    prior = priors.NormalInverseWishart(5, 2.0, 0.0, 0.5)
    results = fit(prior, model={"volatility": Fixed(scales)})
    model, own = oracle.Regression(DATA, 2), scales[MONTHS[2:]].to_numpy()
    assert_array_equal(results.volatility().draws[0, 3, :, 0], np.where(np.isinf(own), np.nan, own))

    # The density of each counted date, given the earlier ones, is a multivariate t.
    state, evidence = (5, 2 * np.eye(3), np.zeros((7, 3)), 2 * np.eye(7)), 0
    for x, y, s in zip(model.x, model.y, own, strict=True):
        if s < np.inf:
            df, scale, mean, precision = state
            shape = scale * (s**2 + x @ np.linalg.solve(precision, x)) / (df - 2)
            evidence += stats.multivariate_t(x @ mean, shape, df - 2).logpdf(y)
            state = oracle.conjugate_update(x[None] / s, y[None] / s, *state)
    assert results.log_marginal_likelihood == pytest.approx(evidence)
    posterior = results._fit.prior.posterior
    assert posterior.df == state[0]
    assert_allclose(np.linalg.solve(posterior.factor[:7, :7], posterior.factor[:7, 7:]), state[2])


def test_default_scales_of_the_prior_ignore_the_burst_and_the_gaps():
    def scale(data, model=None):
        return fit(priors.Minnesota(0.2), data=data, model={"volatility": model}).hyperparameters[
            "scale"
        ]

    before = scale(DATA.loc[:"2020-02"])
    assert_allclose(scale(DATA, Pandemic("2020-03")), before)
    assert_allclose(scale(DATA, Fixed.excluding("2020-03", "2030-01")), before)
    assert (scale(DATA) > 5 * before).all()
    assert_allclose(scale(DATA, Stochastic()), before, rtol=0.6)
    ragged = DATA.loc[:"2020-03"].copy()
    ragged.iloc[-1, 0] = np.nan
    assert scale(ragged)[0] == pytest.approx(before[0])


@pytest.mark.parametrize("periods", [1, 2, 3, 6])
def test_pandemic_scales_run_on_from_the_sample_into_the_future(periods):
    data = DATA.set_axis(pd.period_range("2007Q3", periods=60, freq="Q")).iloc[: 50 + periods]
    record = fit("flat", data=data, model={"volatility": Pandemic("2020-03")})._fit
    past = Past({name: draws[0] for name, draws in record.unknowns.items()}, record.nobs, None)
    future = record.volatility.future_scales(past, 7 - periods, None)
    found = np.append(record.unknowns["scales"][0, -1], future[-1])
    (s0, s1, s2), decay = (
        record.unknowns[f"pandemic_{name}"][0, -1] for name in ("scales", "decay")
    )
    assert_allclose(found, [*[1] * 48, s0, s1, *(1 + (s2 - 1) * decay ** np.arange(5))])


@pytest.mark.parametrize(
    "prior",
    [
        priors.NormalInverseWishart(5, [1, 2, 3], 0.3, 0.04),
        priors.IndependentNormalInverseWishart(5, [1, 2, 3], 0.3, 0.04),
        priors.AsymmetricConjugate(scale=[1, 2, 3]),
    ],
)
def test_prior_only_draws_from_the_prior(prior):
    model = {"volatility": Pandemic("2020-03")}
    restrictions = Restrictions({"s": {"a": "+"}})
    results = fit(prior, restrictions, GAPPY, model, prior_only=True, draws=1000, thin=3).extend(
        500
    )
    assert results.sampler_info["prior_only"] and results.log_marginal_likelihood is None
    assert "from the prior" in str(results.summary())
    draws = results._fit.draws
    # Under all three, 1/Σ₁₁ is chi-squared with three degrees of freedom.
    assert stats.kstest(1 / draws.sigma_u[0, :, 0, 0], stats.chi2(3).cdf).pvalue > 1e-4
    centre = getattr(prior, "mean", 1.0)
    assert stats.binomtest(int((draws.params[0, :, 1, 0] > centre).sum()), 1500).pvalue > 1e-4


PROXY = pd.Series(NOISE[:, 0], MONTHS)
REMOVED = {"volatility": Fixed.excluding("2017-09", "2017-10")}
REFUSED = {
    "df_adjust=True": lambda: fit("flat", model={"volatility": Stochastic()}),
    "accept-reject' cannot be combined with sampled hyperparameters": lambda: SignSVAR(DATA, 1).fit(
        SAMPLED, SIGNS, "accept-reject"
    ),
    "blocks='fine'": lambda: fit("flat", data=GAPPY, blocks="joint"),
    "nothing predicts it": lambda: fit(data=GAPPY, model=REMOVED),
    "removes the equation of 2017-09": lambda: fit(
        restrictions=SIGNS.narrative_sign("s", "2017-09", "+"), model=REMOVED
    ),
    "improper": lambda: fit("flat", prior_only=True),
    "typical volatility": lambda: fit(model={"volatility": Stochastic()}, prior_only=True),
    "shocks in the data": lambda: fit(
        restrictions=SIGNS.instrument(PROXY, {"s": "+"}), prior_only=True
    ),
    "select_order cannot be combined": lambda: SignSVAR(GAPPY, 1, missing="sample").select_order(2),
    "outside the estimation sample": lambda: SignSVAR(DATA, 1, volatility=Pandemic("2021-03")),
    "no normal times": lambda: SignSVAR(DATA, 1, volatility=Pandemic("2016-02")),
    "is nan": lambda: Fixed({"2020-03": np.nan}),
    "is 0": lambda: Fixed({"2020-03": 0}),
    "same period": lambda: SignSVAR(DATA, 1, volatility=Fixed({"2020-03": 2, "2020-03-15": 3})),
    "'2002-03' is outside": lambda: SignSVAR(DATA, 1, volatility=Fixed({"2002-03": 2})),
    "backwards": lambda: SignSVAR(DATA, 1, volatility=Fixed.excluding("2020-05", "2020-03")),
    "No date from": lambda: SignSVAR(DATA, 1, volatility=Fixed.excluding("2022-01", "2022-03")),
    "every date": lambda: SignSVAR(DATA, 1, volatility=Fixed.excluding("2000-01", "2030-01")),
    "scale is -1": lambda: priors.StudentT(0, -1, 3),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_the_remedy(message):
    with pytest.raises((InputError, RestrictionError), match=message):
        REFUSED[message]()


@pytest.mark.parametrize(
    "call",
    [
        lambda: SignSVAR(DATA, 1, volatility="pandemic"),
        lambda: SignSVAR(DATA, 1, volatility=volatility.Stochastic),
        lambda: Fixed([1, 2]),
        lambda: Fixed({"2020-03": "high"}),
        lambda: Stochastic("yes"),
        lambda: fit(prior_only="yes"),
    ],
)
def test_arguments_of_the_wrong_type(call):
    with pytest.raises(TypeError, match="must be"):
        call()


def test_fixed_scales_serve_a_foreign_block_and_an_instrument():
    """Removing the last dates is the same as leaving them out of the data."""
    restrictions = SIGNS.instrument(PROXY, {"s": "+"})
    model = {"foreign": ["c"], "volatility": Fixed.excluding("2020-03", "2020-12")}
    removed = fit("minnesota", restrictions, DATA, model)
    shorter = fit("minnesota", restrictions, DATA.loc[:"2020-02"], {"foreign": ["c"]})
    assert_allclose(removed._fit.draws.impact, shorter._fit.draws.impact, atol=1e-6)
    assert (removed.params.loc[["L1.a", "L2.b"], "c"] == 0).all()


@pytest.mark.slow
@pytest.mark.parametrize("scales", [Pandemic("2020-03"), Stochastic()])
def test_each_draw_meets_dated_restrictions_on_its_own_data_and_scales(scales):
    restrictions = (
        SIGNS.zero("s", "c", horizons="long-run")
        .narrative_bound("s", "2020-04", upper=-0.5)
        .narrative_sign("s", "2017-09", "+")
        .narrative_contribution("s", "b", "2017-10")
    )
    results = fit(SAMPLED, restrictions, GAPPY, {"volatility": scales}, draws=20)
    record = results._fit
    data = record.design.completed(record.unknowns["missing"][0])
    params, impact = record.draws.params[0], record.draws.impact[0]
    errors = data[:, 2:] - record.design.regressors(data) @ params
    shocks = (
        np.linalg.solve(impact, oracle.transpose(errors)) / record.unknowns["scales"][0, :, None]
    )
    assert (shocks[:, 0, 49] < -0.5).all() and (shocks[:, 0, 18] > 0).all()
    assert (np.abs(impact[:, 1] * shocks[:, :, 19]).argmax(axis=1) == 0).all()
    long_run = np.linalg.solve(np.eye(3) - oracle.transpose(params[:, 1:4] + params[:, 4:]), impact)
    assert_allclose(long_run[:, 2, 0], 0, atol=1e-9)
    assert results.sampler_info["stalled_moves"] == 0
    assert (results.restriction_report()["median_margin"].dropna() > 0).all()


@pytest.mark.slow
def test_a_scale_near_its_bound_soon_leaves_its_long_tail():
    # The first scale is about 1.6 and must exceed 1, so the tail of its coordinate is exponential.
    results = moving.us(Pandemic("2020-03")).fit(**SHORT)
    target = Job.behind(results._fit, None).target
    chain = Chain(target, results._fit.sample.checkpoint["chains"][0])
    around, far = chain.latent.around, chain.latent.point.copy()
    deviation = np.linalg.norm(around.root[1])
    far[1] = around.mean[1] - 8 * deviation
    returned = 0
    for _ in range(200):
        chain.latent.go_to(far)
        chain.latent.draw_unrestricted(10)
        returned += chain.latent.point[1] > around.mean[1] - 3 * deviation
    # About 110 return, give or take 7. Round a Student-t with six degrees of freedom, 40 would.
    assert returned > 75
