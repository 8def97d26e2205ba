"""Structural equations and long-run means, against NumPy on the raw draws."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from signsvar import Restrictions, SignSVAR
from signsvar.exceptions import InputError, SignSVARWarning
from tests.synthetic import results_from_draws, synthetic_data, synthetic_results


def test_the_equations_give_back_the_shocks():
    results = synthetic_results(weighted=True)
    design, whole = results._fit.design, results.structural(regressors=True).draws
    shocks = design.y @ whole[:, :, :3] - design.x @ whole[:, :, 3:]
    assert_allclose(shocks, results.shocks().draws, atol=1e-9)
    assert_array_equal(results.structural().draws, whole[:, :, :3])


def test_a_solved_equation_gives_back_its_variable():
    results = synthetic_results()
    design, plain = results._fit.design, results.structural().draws
    solved = results.structural({"s2": "y3"}, regressors=True)
    rest = design.y[:, 2] - solved.draws[..., 1] @ np.hstack([design.y, design.x]).T
    assert_allclose(rest * plain[:, :, 2:, 1], results.shocks().draws[..., 1], atol=1e-9)
    assert_array_equal(solved.draws[:, :, :3, 0], plain[..., 0])
    assert solved.median.loc["L1.y2", "s2"] == pytest.approx(np.median(solved.draws[:, :, 5, 1]))
    assert list(solved.to_frame())[:3] == ["shock", "variable", "mean"]
    assert solved.conf_int([0.1, 0.32]).lower.shape == (10, 4)


@pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning")
def test_a_policy_rule_obeys_its_restrictions_in_any_units():
    scheme = Restrictions().structural("policy", {"y1": 0, "y3": "+"})
    scheme = scheme.structural_ratio("policy", "y2", "y3", 1e-6, 2e-6)
    model = SignSVAR(synthetic_data() * [1e-6, 1e6, 1], 1)
    results = model.fit("flat", scheme, draws=20, chains=1, rng=0)
    left_out, bounded, own = results.structural({"policy": "y3"}).draws[0, :, :, 0].T
    assert not left_out.any() and not own.any() and ((bounded > 1e-6) & (bounded < 2e-6)).all()
    with pytest.raises(InputError, match="leave 'y1' out"):
        results.structural({"policy": "y1"})
    with pytest.raises(TypeError, match=r"such as \{'policy'"):
        results.structural("y3")


@pytest.mark.parametrize("options", [{}, {"seasonal": True}, {"seasonal": True, "trend": "n"}])
def test_forecasts_settle_at_the_steady_state(options):
    data = synthetic_data()
    exog = pd.DataFrame({"x": np.cos(np.arange(80.0))}, data.index)
    results = synthetic_results(lags=1, exog=exog, weighted=True, **options)
    settled = results.forecast(steps=200, exog_future=np.full((200, 1), 3.0)).mean[-4:].mean()
    means = results.steady_state(exog={"x": 3})
    assert means.draws.shape == (2, 50, 3)
    assert_allclose(means.mean, settled, rtol=1e-8)
    assert_allclose(means.combine("y1 - y2").draws[..., 0], means.draws @ [1, -1, 0])
    assert list(means.median.index) == list(means.to_frame()["variable"]) == results.names


def test_variables_without_a_long_run_mean():
    with pytest.raises(InputError, match="follow a trend"):
        synthetic_results(trend="ct").steady_state()
    base = synthetic_results(lags=1)
    params, _, impact = base.draws
    explosive = results_from_draws(base._fit.design, base.restrictions, 3 * params, impact)
    with pytest.warns(SignSVARWarning, match="are explosive"):
        explosive.steady_state()
