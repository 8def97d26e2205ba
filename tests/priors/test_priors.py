"""The priors' posteriors, marginal likelihoods and modes, against textbook formulas."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from statsmodels.tsa.api import VAR, AutoReg

from signsvar.data.building import build_design
from signsvar.datasets import large_us
from signsvar.exceptions import ConvergenceWarning, SignSVARWarning
from signsvar.priors import (
    AsymmetricConjugate,
    Flat,
    IndependentNormalInverseWishart,
    Minnesota,
    NormalInverseWishart,
    asymmetric,
    minnesota,
    shrinkage,
)
from signsvar.priors.registry import resolve_prior
from signsvar.priors.weighting import Weighting
from tests import oracle
from tests.posterior_cases import simulate

DATA = simulate(3, 40)
EXOG = pd.DataFrame({"z": 5 + 3 * np.cos(np.arange(40.0))}, DATA.index)
SCALE = np.array([0.8, 1.3, 2.0])
#: Data, lags and exog. The last has more regressors than observations.
MODELS = {
    "plain": (DATA, 2, None),
    "exog": (DATA, 1, EXOG),
    "no lags": (DATA, 0, None),
    "one variable": (DATA[["a"]], 3, None),
    "wide": (DATA.iloc[:14], 5, None),
}
each_model = pytest.mark.parametrize("name", MODELS)
EVERYTHING = Minnesota(
    scale="optimize", sum_of_coefficients="optimize", initial_observation="optimize"
)


def both(name):
    return build_design(*MODELS[name]), oracle.Regression(*MODELS[name])


def covariance(size, seed):
    root = np.random.default_rng(seed).standard_normal((size, size + 3))
    return root @ root.T / size


def assert_factor(factor, df, moments):
    """The triangular factor and `df` describe the distribution with these `moments`."""
    expected_df, scale, mean, precision = moments
    m = len(mean)
    assert np.all(np.diag(factor) > 0)
    assert not np.tril(factor, -1).any()
    assert df == pytest.approx(expected_df)
    assert_allclose(factor[:m, :m].T @ factor[:m, :m], precision, rtol=1e-9, atol=1e-9)
    assert_allclose(np.linalg.solve(factor[:m, :m], factor[:m, m:]), mean, rtol=1e-6, atol=1e-8)
    assert_allclose(factor[m:, m:].T @ factor[m:, m:], scale, rtol=1e-8, atol=1e-9)


def bayes_rule_evidence(x, y, *prior):
    """Likelihood times prior over posterior, from SciPy's densities at one point."""
    posterior = oracle.conjugate_update(x, y, *prior)
    params, sigma = posterior[2], posterior[1] / posterior[0]

    def log_density(df, scale, mean, precision):
        whitened = np.linalg.cholesky(precision).T @ (params - mean)
        normal = stats.multivariate_normal(cov=sigma).logpdf(whitened).sum()
        jacobian = len(sigma) / 2 * np.linalg.slogdet(precision)[1]
        return normal + jacobian + stats.invwishart(df, scale).logpdf(sigma)

    likelihood = stats.multivariate_normal(cov=sigma).logpdf(y - x @ params).sum()
    return likelihood + log_density(*prior) - log_density(*posterior)


def assert_conjugate(fitted, model, prior):
    moments = oracle.conjugate_update(model.x, model.y, *prior)
    assert_factor(fitted.posterior.factor, fitted.posterior.df, moments)
    evidence = bayes_rule_evidence(model.x, model.y, *prior)
    assert fitted.log_marginal_likelihood == pytest.approx(evidence, abs=1e-6)


@pytest.mark.parametrize("trend", ["n", "c", "ct", "ctt"])
@pytest.mark.parametrize("df_adjust", [False, True])
def test_flat_is_least_squares(trend, df_adjust):
    fitted = Flat(df_adjust)._fit(build_design(DATA, 2, EXOG, trend))
    ols = VAR(DATA, exog=EXOG).fit(2, trend=trend)
    df, sigma = (ols.df_resid, ols.sigma_u) if df_adjust else (ols.nobs, ols.sigma_u_mle)
    moments = df, df * sigma, ols.params, ols.endog_lagged.T @ ols.endog_lagged
    assert_factor(fitted.posterior.factor, fitted.posterior.df, moments)
    assert fitted.log_marginal_likelihood is None


@each_model
def test_normal_inverse_wishart(name):
    design, model = both(name)
    scale, cov = covariance(model.n, 0), covariance(model.m, 1)
    mean = np.random.default_rng(2).standard_normal((model.m, model.n))
    fitted = NormalInverseWishart(4.5, scale, mean, cov)._fit(design)
    assert_conjugate(fitted, model, (4.5, scale, mean, np.linalg.inv(cov)))


@each_model
@pytest.mark.parametrize(("mu", "delta"), [(None, None), (0.7, None), (None, 2.0), (0.7, 2.0)])
def test_minnesota(name, mu, delta):
    design, model = both(name)
    scale = SCALE[: model.n]
    prior = Minnesota(0.3, scale, ["a"], sum_of_coefficients=mu, initial_observation=delta)
    dummies = (mu, delta) if model.lags else ()
    assert_conjugate(
        prior._fit(design), model, oracle.minnesota_prior(model, 0.3, scale, [0], *dummies)
    )


@each_model
@pytest.mark.parametrize("elicitation", ["reduced-form", "structural"])
def test_asymmetric(name, elicitation):
    design, model = both(name)
    squares, rows = model.ar_squares(4)
    stationary = list(range(1, model.n))
    equations = oracle.asymmetric_prior(
        model, 0.3, 0.02, squares / rows, stationary, elicitation == "reduced-form"
    )
    prior = AsymmetricConjugate(0.3, 0.02, design.names[1:], elicitation=elicitation)
    fitted = prior._fit(design)
    found = zip(fitted.posterior.factors, fitted.posterior.shapes, equations, strict=True)
    for factor, shape, equation in found:
        assert_factor(factor, 2 * shape, oracle.conjugate_update(*equation))
    evidence = sum(bayes_rule_evidence(*equation) for equation in equations)
    assert fitted.log_marginal_likelihood == pytest.approx(evidence, abs=1e-6)


@each_model
def test_independent_minnesota(name):
    design, model = both(name)
    squares, rows = model.ar_squares(1)
    df, scale, mean, cov = oracle.independent_minnesota_prior(
        model, 0.3, 0.02, squares / (rows - 2)
    )
    found = IndependentNormalInverseWishart.minnesota(0.3, 0.02)._fit(design).posterior
    assert (found.df, found.precision) == (df, None)
    assert_allclose(found.scale, scale)
    assert_allclose(found.mean, mean)
    assert_allclose(found.variances.ravel(), np.diag(cov))


def test_independent_takes_variances_or_a_full_covariance():
    design = build_design(DATA, 1)
    cov = covariance(12, 0)
    variances = np.diag(cov).reshape(4, 3)
    full = IndependentNormalInverseWishart(5, 1, 0, cov)._fit(design).posterior
    assert full.variances is None
    assert_allclose(full.precision @ cov, np.eye(12), atol=1e-9)
    for given in (variances, np.diag(np.diag(cov))):
        diagonal = IndependentNormalInverseWishart(5, 1, 0, given)._fit(design).posterior
        assert diagonal.precision is None
        assert_allclose(diagonal.variances, variances)


def test_default_scale_is_the_residual_variance_of_an_ar1():
    found = Minnesota()._fit(build_design(DATA, 3)).hyperparameters["scale"]
    fits = [AutoReg(DATA[name].to_numpy(), 1, hold_back=3).fit() for name in DATA]
    assert_allclose(found, [np.sum(fit.resid**2) / (37 - 2) for fit in fits])


def test_seasonal_dummies_and_trends_are_left_to_the_data():
    design = build_design(DATA, 1, trend="ct", seasonal=True)
    factor = Minnesota(1e-6)._fit(design).posterior.factor
    mean = np.linalg.solve(factor[:8, :8], factor[:8, 8:])
    changes = np.linalg.lstsq(design.x[:, :5], DATA.diff().dropna(), rcond=None)[0]
    assert_allclose(mean, np.vstack([changes, np.eye(3)]), atol=1e-6)


def test_firm_dummy_observations_hold_in_the_posterior():
    design = build_design(DATA + 10, 2)

    def mean(**dummies):
        factor = Minnesota(1.0, stationary="b", **dummies)._fit(design).posterior.factor
        return np.linalg.solve(factor[:7, :7], factor[:7, 7:])

    params = mean(sum_of_coefficients=1e-5)
    assert_allclose(params[1:4] + params[4:], np.diag([1, 0, 1]), atol=1e-6)
    level = design.data[:2].mean(axis=0)
    assert_allclose(np.r_[1, level, level] @ mean(initial_observation=1e-5), level, atol=1e-6)


@pytest.mark.parametrize(
    "prior",
    [
        Flat(),
        NormalInverseWishart(5, 1, 0, 1),
        EVERYTHING,
        AsymmetricConjugate(),
    ],
    ids=repr,
)
def test_model_without_regressors(prior):
    fitted = prior._fit(build_design(DATA, 0, trend="n"))
    factor = getattr(fitted.posterior, "factor", None)
    first = (fitted.posterior.factors[0] if factor is None else factor)[0, 0] ** 2
    from_prior = fitted.hyperparameters.get("scale", [not isinstance(prior, Flat)])[0]
    assert first == pytest.approx(np.sum(DATA["a"] ** 2) + from_prior)


# ---- Modes ----


def assert_gradient(objective, values):
    def difference(step):
        return (objective(values * np.exp(step))[0] - objective(values / np.exp(step))[0]) / 2e-5

    numeric = [difference(step) for step in 1e-5 * np.eye(len(values))]
    assert_allclose(objective(values)[1], numeric, rtol=1e-5, atol=1e-5)


@each_model
def test_gradients(name):
    design, _ = both(name)
    family = minnesota._Family(EVERYTHING, design, Weighting.even(design))
    assert_gradient(family.log_posterior, 1.3 * family.start)
    for elicitation in ("reduced-form", "structural"):
        assert_gradient(
            asymmetric._Family(design, Weighting.even(design), (), elicitation, "ar").log_evidence,
            np.r_[0.1, 0.02],
        )


def gamma(mode, deviation):
    shape = optimize.brentq(lambda a: (a - 1) / np.sqrt(a) - mode / deviation, 1, 100)
    return stats.gamma(shape, scale=deviation / np.sqrt(shape))


def test_minnesota_finds_the_posterior_mode():
    design, model = both("plain")
    hyperpriors = [gamma(0.2, 0.4), gamma(1, 1), gamma(1, 1)] + [
        stats.invgamma(4e-4, scale=4e-4)
    ] * 3

    def log_posterior(values):
        prior = oracle.minnesota_prior(model, values[0], values[3:], (), *values[1:3])
        density = sum(law.logpdf(value) for law, value in zip(hyperpriors, values, strict=True))
        return bayes_rule_evidence(model.x, model.y, *prior) + density

    chosen = EVERYTHING._fit(design).hyperparameters
    assert list(chosen) == ["tightness", "sum_of_coefficients", "initial_observation", "scale"]
    mode = np.hstack(list(chosen.values()))
    for step in np.vstack([np.eye(6), -np.eye(6)]):
        assert log_posterior(mode * np.exp(0.003 * step)) < log_posterior(mode)


def test_fixed_hyperparameters_stay_fixed():
    design, _ = both("plain")
    chosen = replace(EVERYTHING, tightness=7.0, scale=SCALE)._fit(design).hyperparameters
    assert chosen["tightness"] == 7.0
    assert_allclose(chosen["scale"], SCALE, rtol=0)

    best = AsymmetricConjugate(cross=0.5)._fit(design)
    assert best.hyperparameters["cross"] == 0.5
    for factor in (0.99, 1.01):
        near = AsymmetricConjugate(factor * best.hyperparameters["own"], 0.5)._fit(design)
        assert near.log_marginal_likelihood < best.log_marginal_likelihood


def test_hyperparameters_without_a_role_are_not_reported():
    assert list(EVERYTHING._fit(both("no lags")[0]).hyperparameters) == ["scale"]
    assert "cross" not in AsymmetricConjugate()._fit(both("one variable")[0]).hyperparameters


def test_a_failed_search_warns():
    def misleading(values):
        return -np.log(values[0]), np.ones(1)

    with pytest.warns(ConvergenceWarning, match="short of the maximum"):
        shrinkage.maximize(misleading, np.ones(1), np.array([[0.1, 10]]), np.array([True]))


@pytest.mark.parametrize(
    "prior", [replace(EVERYTHING, scale="ar"), Minnesota(), AsymmetricConjugate()], ids=repr
)
def test_units_change_the_marginal_likelihood_by_their_jacobian_only(prior):
    units = np.array([1e-8, 1e12, 3.0])
    plain = prior._fit(build_design(DATA, 2, EXOG))
    scaled = prior._fit(build_design(DATA * units, 2, EXOG * 1e9))
    jacobian = 38 * np.log(units).sum()
    assert scaled.log_marginal_likelihood + jacobian == pytest.approx(plain.log_marginal_likelihood)
    assert_allclose(scaled.hyperparameters["scale"], plain.hyperparameters["scale"] * units**2)
    for name, value in plain.hyperparameters.items():
        if isinstance(value, float):
            assert scaled.hyperparameters[name] == pytest.approx(value, rel=1e-4)


def test_optimised_scales_warn_of_tiny_units_and_still_find_the_rest():
    with pytest.warns(SignSVARWarning, match="units of 'a' are too small") as caught:
        found = [
            Minnesota(scale="optimize")._fit(build_design(DATA * [unit, 1e12, 1], 2))
            for unit in (1e-4, 1e-8)
        ]
    assert len(caught) == 2
    first, second = (fitted.hyperparameters for fitted in found)
    assert second["tightness"] == pytest.approx(first["tightness"], rel=1e-3)
    assert_allclose(second["scale"] * [1e8, 1, 1], first["scale"], rtol=1e-3)


# ---- Published and reference figures ----


def test_us_minnesota():
    design = build_design(large_us.load_pandas().data.loc[:"2019Q4"], 5)
    file = Path(__file__).parents[1] / "reference" / "large_us_minnesota_scale.csv"
    scale = pd.read_csv(file, index_col=0)["scale"]
    fixed = Minnesota(0.147617, scale)._fit(design)
    assert fixed.log_marginal_likelihood == pytest.approx(-7693.28, abs=0.005)

    prior = Minnesota(scale="optimize")
    chosen = prior._fit(design).hyperparameters
    mode, reference = np.r_[chosen["tightness"], chosen["scale"]], np.r_[0.147617, scale]
    assert_allclose(mode, reference, rtol=2e-3)
    log_posterior = minnesota._Family(prior, design, Weighting.even(design)).log_posterior
    assert log_posterior(mode)[0] >= log_posterior(reference)[0]


@pytest.mark.skipif("SIGNSVAR_EXTERNAL_DATA" not in os.environ, reason="needs Chan's data")
def test_asymmetric_on_chans_data():
    file = Path(os.environ["SIGNSVAR_EXTERNAL_DATA"]) / "chan_2022.csv"
    data = pd.read_csv(file, index_col=0).iloc[3:]
    design, stationary = build_design(data, 5), data.columns[[2, 5, 6, 7, 8, 13]]
    fixed = AsymmetricConjugate(0.04, 0.0016, stationary)._fit(design)
    assert fixed.log_marginal_likelihood == pytest.approx(4329.77, abs=0.005)
    best = AsymmetricConjugate(stationary=stationary)._fit(design)
    assert best.log_marginal_likelihood == pytest.approx(4341.55, abs=0.005)
    assert best.hyperparameters["own"] == pytest.approx(0.0581, abs=5e-5)
    assert best.hyperparameters["cross"] == pytest.approx(0.00427, abs=5e-6)


@pytest.mark.parametrize(
    ("name", "prior"),
    [
        ("flat", Flat(df_adjust=False)),
        ("minnesota", Minnesota("optimize", "ar", ())),
        ("independent", IndependentNormalInverseWishart.minnesota(0.04, 0.0016, ())),
        ("asymmetric", AsymmetricConjugate("optimize", "optimize", (), elicitation="reduced-form")),
    ],
)
def test_names_give_the_defaults(name, prior):
    assert repr(resolve_prior(name)) == repr(prior)
    assert resolve_prior(prior) is prior
