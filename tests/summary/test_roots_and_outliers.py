"""What a fit says of explosive draws and outlying dates, and its residuals where data have gaps."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from signsvar import Restrictions, SignSVAR, SignSVARResults, datasets, volatility
from signsvar.data.building import build_design
from signsvar.diagnostics.outlying_dates import outliers
from signsvar.exceptions import OutlierWarning
from signsvar.numerics import roots
from tests.synthetic import results_from_draws, synthetic_data, synthetic_results

pytestmark = pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning")

US = datasets.large_us.load_pandas().data
FRED = datasets.fred_md.log_levels(
    datasets.fred_md.load_pandas().data[["INDPRO", "CPIAUCSL", "FEDFUNDS"]]
)


def with_own_lags(own):
    """Results of a VAR(1) whose draws have these diagonal coefficients, and so these roots."""
    params = np.zeros((1, len(own), 3, 2))
    params[0, :, [1, 2], [0, 1]] = np.transpose(own)
    impact = np.eye(2) + 0.1 * np.random.default_rng(0).random((1, len(own), 2, 2))
    design = build_design(synthetic_data(2), 1)
    return results_from_draws(design, Restrictions({"s": {"y1": "+"}}), params, impact)


def fitted(data, lags, prior="minnesota", **model):
    restrictions = Restrictions({"s": {data.columns[0]: "+"}})
    model = SignSVAR(data, lags, **model)
    return model.fit(prior, restrictions, "accept-reject", draws=20, chains=2, n_jobs=1, rng=0)


def test_a_stable_mean_of_explosive_draws_is_not_stable():
    results = with_own_lags([[1.02, 0.5], [0.5, 1.03], [0.2, -1.04], [0.9, 0.9]] * 5)
    assert np.abs(results.coefs).max() < 1 and not results.is_stable()
    assert results.explosive_share() == 0.75
    text = " ".join(str(results.summary()).split())
    assert "75% are explosive. The median largest root is 1.025. Roots just above 1" in text
    assert "grow without limit" in str(with_own_lags([[1.5, 0]] * 20).summary())
    calm = with_own_lags([[0.99, 0.5]] * 20)
    assert calm.is_stable() and "explosive" not in str(calm.summary())


@pytest.mark.parametrize("own", [0.5, 0.97, -1.01, 1e6])
@pytest.mark.parametrize("lags", [5, 11])
def test_the_largest_root_of_a_large_model_in_any_units(own, lags):
    rng = np.random.default_rng(0)
    blocks = 0.01 * rng.normal(size=(lags, 28, 28)) / np.arange(1, lags + 1)[:, None, None] ** 2
    blocks[0] += own * np.eye(28)
    units = 10 ** rng.uniform(-5, 5, 28)
    ours = roots.largest_modulus(blocks * units[:, None] / units)
    assert ours == pytest.approx(roots.root_moduli(blocks)[0], rel=1e-6)


@pytest.mark.parametrize("columns", [slice(None), ["gdp", "gdp_deflator", "unemployment"]])
def test_the_pandemic_is_named_with_its_remedy(columns):
    with pytest.warns(OutlierWarning, match=r"2020Q2.*volatility=volatility.Pandemic\('2020Q1'\)"):
        results = fitted(US.loc[:, columns], 2)
    assert "2020Q2" in str(results.summary())


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        volatility.Pandemic("2020-03"),
        volatility.Stochastic(),
        volatility.Fixed.excluding("2020-03", "2020-09"),
    ],
)
def test_each_remedy_silences_the_warning(model):
    data, signs = FRED.loc["2005":"2023"], Restrictions({"s": {"INDPRO": "+"}})
    options = {"draws": 30, "chains": 1, "warmup": 100, "thin": 1, "rng": 0}
    with pytest.warns(OutlierWarning, match=r"2020-04.*Pandemic\('2020-03'\)"):
        SignSVAR(data, 2).fit("minnesota", signs, **options)
    results = SignSVAR(data, 2, volatility=model).fit("minnesota", signs, **options)
    assert "far beyond" not in str(results.summary())
    assert "Volatility:" in str(results.summary())


def test_a_slip_in_one_variable_is_named():
    data = synthetic_data(5, rows=200)
    data.iloc[100, 3] += 100
    with pytest.warns(OutlierWarning, match="2015Q1.* in 'y4'.*If the data are right"):
        fitted(data, 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "lags", "prior"),
    [
        (datasets.uhlig.load_pandas().data, 12, "flat"),
        (datasets.uhlig.load_pandas().data, 1, "minnesota"),
        (datasets.kilian_murphy.load_pandas().data, 24, "flat"),
        (US.loc[:"2019Q4"], 2, "minnesota"),
        (US.loc[:"2019Q4", ["gdp", "cpi", "fed_funds"]], 4, "flat"),
        (datasets.gali.load_pandas().data.loc[:"2019Q4"], 4, "flat"),
        (FRED.loc[:"2019"], 13, "minnesota"),
    ],
)
def test_ordinary_data_have_no_serious_outlier(data, lags, prior):
    assert not [x for x in outliers(fitted(data, lags, prior)._fit) if x.serious]


def test_residuals_use_the_completed_data_of_each_draw():
    data = synthetic_data()
    data.iloc[[10, 11, 78, 79], 1] = data.iloc[11, 0] = np.nan
    fit = synthetic_results(data=data, missing="sample")._fit
    values = 50 * fit.draws.params[:, :, 1:6, 0]
    results = SignSVARResults(
        replace(fit, sample=replace(fit.sample, unknowns={"missing": values}))
    )
    whole = fit.design.completed(values)
    expected = (fit.design.regressors(whole) @ fit.draws.params).mean(axis=(0, 1))
    assert_allclose(results.fittedvalues, expected)
    assert_allclose(results.resid, whole.mean(axis=(0, 1))[2:] - expected)
