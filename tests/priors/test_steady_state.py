"""The steady-state prior as a user meets it. Its draws are checked in test_exact_draws.py."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from signsvar import Restrictions, SignSVAR, SignSVARResults, priors, volatility
from signsvar.exceptions import InputError
from signsvar.priors import Minnesota, SteadyState
from tests.synthetic import synthetic_data

pytestmark = pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning")

DATA = synthetic_data()
GAPPY = DATA.copy()
GAPPY.iloc[30, :2] = GAPPY.iloc[-1, 2] = np.nan
SIGNS = Restrictions({"s": {"y1": "+"}})
PRIOR = SteadyState({"y2": 3}, 0.1, base=Minnesota(0.4, stationary=True))
OPTIMIZED = Minnesota(stationary=True)
QUICK = {"draws": 20, "chains": 2, "warmup": 10, "thin": 1, "rng": 0, "n_jobs": 1}


def fit(prior=PRIOR, scheme=SIGNS, data=DATA, model=None, **options):
    model = SignSVAR(data, **{"lags": 2, "missing": "sample", **(model or {})})
    return model.fit(prior, scheme, **QUICK | options)


def implied_means(params):
    lags = params[..., -6:-3, :] + params[..., -3:, :]
    return np.linalg.solve((np.eye(3) - lags).swapaxes(-1, -2), params[..., 0, :, None])[..., 0]


MODELS = {
    "plain": {},
    "exog": {"exog": pd.DataFrame({"strike": np.arange(80) == 50}, DATA.index)},
    "removed": {"volatility": volatility.Fixed.excluding("2000Q1", "2000Q4")},
    "pandemic": {"volatility": volatility.Pandemic("2008Q1")},
    "foreign": {"foreign": ["y3"]},
    "surprise": {"surprises": ["y3"]},
}


@pytest.mark.parametrize("model", MODELS)
def test_params_imply_the_means_and_results_go_on_from_a_file(model, tmp_path):
    scheme = SIGNS.narrative_sign("s", "1997Q3", "+")
    results = fit(scheme=scheme, data=GAPPY, model=MODELS[model])
    means = results.hyperparameter_draws["steady_state"]
    assert_allclose(implied_means(results.draws.params), means, atol=1e-8)
    assert abs(np.median(means[..., 1]) - 3) < 0.3
    assert (results.shocks().draws[:, :, 28, 0] > 0).all()
    assert "steady state: y2" in str(results.summary())
    results.save(tmp_path / "fit.zip")
    longer = SignSVARResults.load(tmp_path / "fit.zip").extend(5, n_jobs=1)
    whole = fit(scheme=scheme, data=GAPPY, model=MODELS[model], draws=25)
    assert_array_equal(longer.draws.params, whole.draws.params)


def test_the_mean_of_a_surprise_stays_zero_while_gaps_are_completed():
    results = fit(SteadyState({"y2": 3}, 0.1), data=GAPPY, model=MODELS["surprise"])
    assert_array_equal(results.hyperparameter_draws["steady_state"][..., 2], 0)


def test_a_shift_of_the_data_and_the_prior_shifts_the_means_alone():
    first, second = (
        fit(SteadyState({"y2": 3 + shift}, 0.1, base=OPTIMIZED), data=GAPPY + shift)
        for shift in (0, 100)
    )
    means = [results.hyperparameter_draws["steady_state"] for results in (first, second)]
    assert_allclose(*(x.mean(axis=(0, 1)) for x in (means[0] + 100, means[1])), atol=0.3)
    assert_allclose(*(r.hyperparameters["tightness"] for r in (first, second)), rtol=1e-5)


def test_variables_left_out_get_a_vague_prior():
    means = fit(prior_only=True, draws=500).hyperparameter_draws["steady_state"].reshape(-1, 3)
    mean, sd = DATA.mean().to_numpy().copy(), 10 * DATA.std(ddof=0).to_numpy()
    mean[1], sd[1] = 3, 0.1
    assert_allclose((means.mean(axis=0) - mean) / sd, 0, atol=4 / np.sqrt(1000))
    assert_allclose(means.std(axis=0) / sd, 1, atol=4 / np.sqrt(2000))


def test_forecasts_settle_there():
    prior = SteadyState([1, 2, 3], 1e-3, base=PRIOR.base)
    assert_allclose(
        fit(prior, draws=500).forecast(steps=60, rng=0).median.iloc[-1], [1, 2, 3], atol=0.3
    )


def test_a_custom_restriction_sees_the_usual_params():
    cut = np.median(fit().hyperparameter_draws["steady_state"][..., 0])
    scheme = SIGNS.custom(lambda draw: implied_means(draw.params)[0] - cut, name="high")
    assert (fit(scheme=scheme).hyperparameter_draws["steady_state"][..., 0] > cut).all()


@pytest.mark.parametrize("aggregation", ["mean", "sum"])
@pytest.mark.parametrize("block", [{}, {"foreign": "y2"}], ids=["plain", "foreign"])
def test_a_series_of_lower_frequency_keeps_its_values(aggregation, block):
    years = DATA["y3"].groupby(DATA.index.asfreq("Y")).agg(aggregation)
    model = {"low_frequency": years, "aggregation": aggregation, **block}
    results = fit(SteadyState({"y3": 3}, 1), data=DATA[["y1", "y2"]], model=model)
    paths = results.missing_values().draws[:, :, -76:, -1].reshape(-1, 19, 4)
    assert_allclose(getattr(paths, aggregation)(axis=2) - years.to_numpy()[1:], 0, atol=1e-9)


def test_the_prior_can_be_copied():
    assert repr(pickle.loads(pickle.dumps(PRIOR))) == repr(PRIOR)


STOCHASTIC = {"volatility": volatility.Stochastic()}
REFUSED = {
    "trend='c'": lambda: fit(model={"trend": "ct"}),
    "and a constant": lambda: fit(model={"trend": "n"}),
    "seasonal=False": lambda: fit(model={"seasonal": True}),
    "at least one lag": lambda: fit(model={"lags": 0}),
    "dummy observations": lambda: SteadyState(0, 1, base=Minnesota(sum_of_coefficients=1)),
    "cannot carry": lambda: SteadyState(0, 1, base="asymmetric"),
    "cannot carry a": lambda: SteadyState(0, 1, base=PRIOR),
    "sd is 0": lambda: SteadyState({"y1": 0}, {"y1": 0}),
    "finite": lambda: SteadyState({"y1": np.nan}, 1),
    "Did you mean 'y1'": lambda: fit(SteadyState({"Y1": 0}, 1)),
    "'y2' is in sd but not in mean": lambda: fit(SteadyState({"y1": 0}, {"y1": 1, "y2": 1})),
    "3 in all": lambda: fit(SteadyState([0, 0], 1)),
    "is a surprise": lambda: fit(model={"surprises": "y2"}),
    "steady-state prior": lambda: SignSVAR(DATA, 1).fit(PRIOR, SIGNS, "accept-reject"),
    "scale for each shock": lambda: fit(model={"volatility": volatility.FatTails()}),
    "improper": lambda: fit(SteadyState(0, 1, base="flat"), prior_only=True),
    "df_adjust=True": lambda: fit(SteadyState(0, 1, base=priors.Flat()), model=STOCHASTIC),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(message):
    with pytest.raises(InputError, match=message):
        REFUSED[message]()
