"""A plain Bayesian VAR: its posterior, and what its results say of shocks that have no name."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from signsvar import Restrictions, Scenario, SignSVAR, SignSVARResults
from signsvar.exceptions import InputError, RestrictionError
from tests.synthetic import synthetic_data

DATA = synthetic_data()
QUICK = {"draws": 300, "chains": 2, "rng": 0, "n_jobs": 1}


@pytest.fixture(scope="module")
def results():
    return SignSVAR(DATA, 2).fit(**QUICK)


@pytest.mark.parametrize("method", ["gibbs", "accept-reject", "smc", "conditionally-uniform"])
def test_the_flat_posterior_is_the_closed_form(method):
    results = SignSVAR(DATA, 2).fit("flat", method=method, **QUICK | {"draws": 2_000})
    values = DATA.to_numpy()
    x, y = np.c_[np.ones(78), values[1:-1], values[:-2]], values[2:]
    estimate = np.linalg.lstsq(x, y, rcond=None)[0]
    sigma = (y - x @ estimate).T @ (y - x @ estimate) / (78 - 3 - 1)
    variances = np.outer(np.diag(np.linalg.inv(x.T @ x)), np.diag(sigma))
    params, sigma_u, _ = (draws.reshape(4_000, -1, 3) for draws in results.draws)
    assert (abs(params.mean(axis=0) - estimate) < 4 * np.sqrt(variances / 4_000)).all()
    assert_allclose(params.var(axis=0), variances, rtol=4.5 * np.sqrt(2 / 4_000))
    assert (abs(sigma_u.mean(axis=0) - sigma) < 4 * sigma_u.std(axis=0) / np.sqrt(4_000)).all()


def test_stability_needs_no_named_shock_but_a_custom_restriction_does():
    model = SignSVAR(DATA.cumsum(), 1)
    assert model.fit(**QUICK).explosive_share() > 0
    assert model.fit("minnesota", Restrictions().stable(), **QUICK).explosive_share() == 0
    with pytest.raises(RestrictionError, match="name no shock"):
        model.fit("minnesota", Restrictions().custom(lambda draw: 1.0))


@pytest.mark.parametrize(
    "call",
    [
        "irf()",
        "plot_irf()",
        "fevd()",
        "historical_decomposition()",
        "counterfactual('oil')",
        "shocks()",
        "identified_set()",
        "ess()",
        "multivariate_ess()",
        "forecast().shocks()",
        "forecast(conditions={'y1': 1}, driven_by='oil')",
        "forecast(conditions=Scenario().shock('oil', 1))",
    ],
)
def test_calls_that_need_a_shock_say_how_to_name_one(results, call):
    with pytest.raises(InputError, match=r"names no shock.*identification=Restrictions"):
        eval(f"results.{call}", {"results": results, "Scenario": Scenario})


def test_all_else_works(results, tmp_path):
    text = results.summary().as_text()
    assert "Bayesian VAR" in text
    assert "Variances of the errors" in text
    assert_allclose(results.forecast(steps=2, conditions={"y1": 1.0}).mean["y1"], 1)
    results.save(tmp_path / "plain.signsvar")
    longer = SignSVARResults.load(tmp_path / "plain.signsvar").extend(10, n_jobs=1)
    assert_array_equal(longer.draws.params[:, :300], results.draws.params)
    plt = pytest.importorskip("matplotlib.pyplot")
    plt.switch_backend("agg")
    assert len(results.plot_trace().axes) == 2
    plt.close("all")


def test_an_exogenous_impulse_needs_no_shock():
    exog = DATA["y3"].rename("z")
    results = SignSVAR(DATA[["y1", "y2"]], 1, exog=exog).fit(**QUICK)
    assert_allclose(results.irf(0, impulse="z").mean[0, :, 0], results.params.loc["z"])
