"""Sums of variables, long runs, exogenous impulses, joint sets, counterfactuals and tables."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from signsvar import Restrictions, SignSVAR
from signsvar.exceptions import InputError, SignSVARWarning
from signsvar.outputs import summaries
from tests.outputs.test_outputs import all_responses, plain_responses, with_lags_times
from tests.synthetic import results_from_draws, synthetic_data, synthetic_results

EXOG = pd.DataFrame(
    np.random.default_rng(1).normal(size=(80, 2)), synthetic_data().index, ["a", "b"]
)


@pytest.fixture(scope="module")
def results():
    return synthetic_results(exog=EXOG, draws=20)


@pytest.fixture(scope="module")
def plain(results):
    return all_responses(results, 5)


def test_responses_of_weighted_sums(results, plain):
    y1, y2, y3 = np.moveaxis(plain[..., :2], 3, 0)
    irf = results.irf(5, response=["y1 - y2", {"y1": 0.5, "y3": 2}, "y3"])
    assert irf.names == ["y1 - y2", "0.5*y1 + 2*y3", "y3"]
    assert_allclose(irf.draws, np.stack([y1 - y2, 0.5 * y1 + 2 * y3, y3], axis=3), atol=1e-12)
    for cumulative, expected in (
        ("y1", y1.cumsum(axis=2) - y2),
        (["y1", {"y1": 1, "y2": -1}], (y1 - y2).cumsum(axis=2)),
        (True, (y1 - y2).cumsum(axis=2)),
    ):
        irf = results.irf(5, response="y1 - y2", cumulative=cumulative)
        assert_allclose(irf.draws[:, :, :, 0], expected, atol=1e-12)
        assert_allclose(irf.cum_effects[:, 0], np.median((y1 - y2).cumsum(axis=2), axis=(0, 1)))
    scaled = results.irf(5, unit_effect={"s1": ({"y1": -2}, 1)}).draws[..., 0]
    assert_allclose(scaled, plain[..., 0] / (-2 * y1[:, :, :1, :1]))


def test_long_run_responses_are_the_limit_of_the_sums(results):
    options = {"response": ["y2", "y1 - y3"], "unit_effect": {"s2": ("y2", 3)}}
    limit = results.irf(400, cumulative=True, **options).draws[:, :, -1]
    irf = results.irf(2, **options)
    assert_allclose(irf.long_run().draws, limit)
    assert_allclose(irf.lr_effects, np.median(limit, axis=(0, 1)))
    assert irf.long_run().conf_int([0.32, 0.1]).lower.shape == (2, 2, 2)
    assert len(irf.long_run().to_frame()) == 4
    with pytest.warns(SignSVARWarning, match="no finite sum"):
        with_lags_times(results, 3).irf().long_run()


def test_responses_to_exogenous_variables_are_the_change_in_a_forecast(results):
    pulse = np.zeros((6, 2))
    base = results.forecast(exog_future=pulse, rng=0).draws
    pulse[0, 1] = 1
    irf = results.irf(5, impulse=["b", "s1"])
    assert_allclose(irf.draws[..., 0], results.forecast(exog_future=pulse, rng=0).draws - base)
    assert_allclose(irf.draws[..., 1], results.irf(5).draws[..., 0])


def test_each_exogenous_variable_has_its_own_part(results):
    history = results.historical_decomposition(split_exog=True)
    assert history.parts[-2:] == ["a", "b"]
    params = results.draws.params[1, 4]
    effects = plain_responses(params, params[2], 2, 77)
    expected = [np.convolve(EXOG["b"][2:], path)[:78] for path in effects.T]
    assert_allclose(history.draws[1, 4, ..., -1].T, expected, atol=1e-12)
    together = results.historical_decomposition().draws[..., -1]
    assert_allclose(history.draws[..., -2:].sum(axis=-1), together, atol=1e-12)


@pytest.mark.parametrize("block_bytes", [1e9, 2_000])
def test_variance_shares_of_cumulated_variables(results, plain, monkeypatch, block_bytes):
    monkeypatch.setattr(summaries, "BLOCK_BYTES", block_bytes)
    paths = plain.copy()
    paths[:, :, :, 1] = paths[:, :, :, 1].cumsum(axis=2)
    variances = (paths**2).cumsum(axis=2).swapaxes(2, 3)
    shares = variances / variances.sum(axis=-1, keepdims=True)
    assert_allclose(results.fevd(6, cumulative="y2").median, np.median(shares, axis=(0, 1)))


def test_tables_of_medians_and_bands(results):
    irf, fevd = results.irf(5), results.fevd(6)
    assert_array_equal(irf.table()["s2", "y1"], irf.irfs[:, 0, 1])
    banded = irf.table("s2", ["y3", "y1"], alpha=0.1)
    assert_array_equal(banded["s2", "y3", "upper"], irf.conf_int(0.1).upper[:, 2, 1])
    lower = fevd.conf_int(0.32).lower
    assert_array_equal(fevd.table("y2", alpha=0.32)["remainder", "lower"], lower[1, :, 2])
    summary = fevd.summary(response="y2", horizons=[0, 5])
    ((heading, _, last),) = (table.data for table in summary.tables)
    assert heading == ["horizon", "s1", "s2", "remainder"]
    assert last[2].startswith(f"{100 * fevd.median[1, 5, 1]:.1f} [{100 * lower[1, 5, 1]:4.1f}, ")
    assert "68% bands" in str(summary)


def test_unnamed_shocks_go_by_either_name(results):
    for decomposition in results.fevd(3), results.historical_decomposition(start="2009Q1"):
        first, second = (decomposition.table("y1", impulse=x) for x in ("unnamed", "remainder"))
        assert first.equals(second)
        assert_array_equal(first.iloc[:, 0], decomposition.table("y1").iloc[:, 2])


@pytest.mark.parametrize("standardize", [False, True])
def test_joint_credible_set_against_all_pairs(results, monkeypatch, standardize):
    monkeypatch.setattr(summaries, "BLOCK_BYTES", 4_000)
    irf = results.irf(5)
    draws = irf.draws.reshape(40, 6, 3, 2)
    losses = np.abs(draws[:, None] - draws).mean(axis=1).sum(axis=1)
    losses = (losses / losses.mean(axis=0) if standardize else losses).sum(axis=(1, 2))
    members = losses <= np.sort(losses)[29]
    found = irf.joint_credible_set(0.25, standardize=standardize)
    assert_allclose(found.loss.ravel(), losses)
    assert_array_equal(found.members.ravel(), members)
    assert (found.chain, found.draw) == divmod(losses.argmin(), 20)
    expected = draws[losses.argmin()], draws[members].min(axis=0), draws[members].max(axis=0)
    assert_allclose([found.irfs, found.lower, found.upper], expected)


def test_counterfactual_reruns_the_model_without_the_shocks(results):
    design, params, impact = results._fit.design, *(x[1, 4] for x in results.draws[::2])
    shocks = np.linalg.solve(impact, (design.y - design.x @ params).T).T
    shocks[38:42, 0] = shocks[40:, 2] = 0
    path = list(design.data[:2])
    for fixed, shock in zip(design.x[:, :3], shocks, strict=True):
        path.append(np.r_[fixed, path[-1], path[-2]] @ params + impact @ shock)
    without = {"s1": ("2000Q1", "2000Q4"), "remainder": ("2000Q3", None)}
    found = results.counterfactual(without, through="2004Q4")
    assert found.index.equals(design.index[40:60])
    assert_allclose(found.draws[1, 4], path[40:60])
    part = results.historical_decomposition(start="2005Q1").draws[..., 1]
    assert_allclose(results.counterfactual("s2", start="2005Q1").draws, design.y[-20:] - part)


def test_zeros_are_exact_and_marked(results):
    restrictions = (
        Restrictions({"s1": {"y1": "+"}, "s2": {"y2": "+"}})
        .zero("s1", {"y1": 1, "y2": -1}, horizons=[2])
        .zero("s1", "y3", horizons="long-run")
        .zero("s2", "y3")
    )
    # The draws ignore the zeros, so every 0 below comes from the restrictions.
    fit = results_from_draws(results._fit.design, restrictions, *results.draws[::2])
    irf = fit.irf(3, response=["y2 - y1", "y3"])
    assert np.argwhere(irf.irfs == 0).tolist() == [[0, 1, 1], [2, 0, 0]]
    assert np.argwhere(irf.cum_effects == 0).tolist() == [[0, 1, 1]]
    assert np.argwhere(irf.lr_effects == 0).tolist() == [[1, 0]]
    assert np.argwhere(fit.fevd(3).decomp == 0).tolist() == [[2, 0, 1]]
    frame = irf.to_frame()
    assert frame["zero"].equals(frame["upper"] == 0)
    for unit_effect in {"s2": ("y3", 1)}, {"s1": ("y1 - y2", 1, 2)}:
        with pytest.raises(InputError, match="zero by restriction"):
            fit.irf(unit_effect=unit_effect)


def test_foreign_variables_never_respond_to_domestic_shocks():
    restrictions = Restrictions({"world": {"y3": "+"}, "home": {"y1": "+"}}).foreign("world")
    fit = synthetic_results(restrictions=restrictions, foreign=["y3"], draws=5)
    expected = [[False, False], [False, False], [False, True]]
    assert (np.equal(fit.irf(4).draws, 0) == expected).all()
    assert_array_equal(fit.irf().lr_effects == 0, expected)


@pytest.mark.filterwarnings("ignore::signsvar.exceptions.ConvergenceWarning")
def test_the_zeros_of_a_real_fit_are_where_its_draws_have_rounding():
    restrictions = (
        Restrictions({"world": {"y4": "+"}, "home": {"y1": "+"}})
        .foreign("world")
        .zero("home", "y2", horizons=[2], cumulative=True)
    )
    model = SignSVAR(synthetic_data(4), 2, foreign=["y4"])
    fit = model.fit("flat", restrictions, draws=10, chains=1, warmup=20, thin=1, rng=0)
    expected = all_responses(fit, 4)[..., :2].cumsum(axis=2)
    assert_array_equal(fit.irf(4, cumulative=True).draws == 0, np.abs(expected) < 1e-10)
    assert (fit.irf(4).cum_effects == 0).sum() == 5 + 1
    assert not fit.historical_decomposition().table("y4")["home"].any()
    assert not fit.fevd().table("y4")["home"].any()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda r: r.irf(response="y1 - y9"), InputError, "Unknown variable 'y9'"),
        (lambda r: r.irf(response="y1 - y1"), InputError, "always zero"),
        (lambda r: r.irf(response={"y1": "+"}), TypeError, "weight of 'y1'"),
        (lambda r: r.irf().table(response="y1 - y2"), InputError, "Unknown variable"),
        (lambda r: r.irf().joint_credible_set(68), InputError, "between 0 and 1"),
        (lambda r: r.fevd(cumulative="y9"), InputError, "Unknown variable"),
        (lambda r: r.fevd(4).summary(horizons=4), InputError, "3 or less"),
        (lambda r: r.historical_decomposition(split_exog="a"), TypeError, "True or False"),
        (lambda r: r.counterfactual([]), InputError, "at least one"),
        (lambda r: r.counterfactual(None), InputError, "Unknown shock"),
        (lambda r: r.counterfactual({"s1": "2000Q1"}), TypeError, "must be a pair"),
        (lambda r: r.counterfactual({"s1": (None, None)}, end="2000Q1"), InputError, "own dates"),
        (lambda r: r.counterfactual("s1", start="2001Q1", through="2000Q1"), InputError, "later"),
    ],
)
def test_bad_input(results, call, error, message):
    with pytest.raises(error, match=message):
        call(results)
