"""The table of effective sizes, the multivariate measure and the monitored quantities."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from signsvar.diagnostics import monitored_quantities
from signsvar.exceptions import InputError
from signsvar.numerics import chain_statistics
from signsvar.record import mapped, reader
from signsvar.record.sample import SCALES, Draws
from signsvar.results.trace_series import chain_series
from tests.synthetic import results_from_draws, synthetic_results

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def companion_responses(results, periods):
    """Responses to the named shocks from powers of the companion matrix."""
    n, lags = results.neqs, results.k_ar
    params, _, impact = results.draws
    companion = np.tile(np.eye(n * lags, k=-n), (*impact.shape[:2], 1, 1))
    companion[..., :n, :] = params[..., -n * lags :, :].swapaxes(2, 3)
    powers = [np.linalg.matrix_power(companion, h)[..., :n, :n] for h in range(periods + 1)]
    return np.stack([power @ impact[..., : len(results.shock_names)] for power in powers], axis=2)


def redrawn(results, picks):
    params, _, impact = results.draws
    design, restrictions = results._fit.design, results.restrictions
    return results_from_draws(design, restrictions, params[:, picks], impact[:, picks])


@pytest.mark.parametrize("periods", [0, 1, 5])
@pytest.mark.parametrize("small_chunks", [False, True])
def test_every_row_of_the_table_belongs_to_its_label(periods, small_chunks, monkeypatch):
    if small_chunks:
        monkeypatch.setattr(reader, "COLUMN_BYTES", 4000)
        monkeypatch.setattr(reader, "BATCH_BYTES", 2000)
    base = synthetic_results(lags=3, trend="ct", weighted=True)
    # Few binary digits make all arithmetic exact, so both routes give the same ties in ranks.
    params, impact = np.round(base.draws.params * 64) / 64, np.round(base.draws.impact * 1024)
    results = results_from_draws(base._fit.design, base.restrictions, params, impact, base.weights)
    responses = companion_responses(results, periods)
    table = results.ess(periods)
    assert table.index.names == ["shock", "response", "horizon"]
    assert len(table) == 2 * 3 * (periods + 1)
    for (shock, name, horizon), row in table.iterrows():
        x = responses[:, :, horizon, results.names.index(name), [results.shock_names.index(shock)]]
        expected = np.ravel(chain_statistics.statistics(x))
        assert_allclose(row[["bulk", "tail", "rhat"]], expected)


def test_table_reflects_the_loss_from_weights():
    plain = synthetic_results(chains=4, draws=500)
    params, _, impact = plain.draws
    weights = np.tile(np.arange(500) % 5 == 0, (4, 1)).astype(float)
    weighted = results_from_draws(plain._fit.design, plain.restrictions, params, impact, weights)
    assert_allclose(plain.ess(1)["bulk"].mean(), 2000, rtol=0.1)
    assert_allclose(weighted.ess(1)["bulk"].mean(), 400, rtol=0.1)


def test_without_lags_later_responses_are_constant():
    rhat = synthetic_results(lags=0).ess(2)["rhat"]
    assert_array_equal(rhat.isna(), rhat.index.get_level_values("horizon") > 0)


def test_table_refuses_bad_periods(monkeypatch):
    results = synthetic_results()
    with pytest.raises(InputError, match="periods is -1"):
        results.ess(-1)
    with pytest.raises(TypeError, match="whole number"):
        results.ess(2.5)
    monkeypatch.setattr("signsvar._checks._memory_size", lambda: 1e6)
    with pytest.raises(InputError, match="fewer periods"):
        results.ess(5000)


def plain_multivariate_ess(x, size):
    rows = np.concatenate(x)
    means = [
        chain[at : at + size].mean(axis=0)
        for chain in x
        for at in range(0, len(chain) - size + 1, size)
    ]
    ratio = np.linalg.det(np.cov(rows.T)) / np.linalg.det(size * np.cov(np.transpose(means)))
    return len(rows) * ratio ** (1 / rows.shape[1])


@pytest.mark.parametrize(("batch_size", "used"), [(None, 5), (12, 12)])
def test_multivariate_ess_covers_the_impulse_response_parameters(batch_size, used):
    results = synthetic_results(draws=403, trend="ct")
    params, _, impact = results.draws
    a_plus = params @ np.linalg.inv(impact).swapaxes(2, 3)
    parts = [companion_responses(results, 2), a_plus[:, :, :2, :2]]
    x = np.concatenate([part.reshape(2, 403, -1) for part in parts], axis=2)
    assert_allclose(results.multivariate_ess(batch_size), plain_multivariate_ess(x, used))


def test_multivariate_ess_of_independent_and_of_repeated_draws():
    results = synthetic_results(n=2, lags=1, chains=4, draws=4000)
    assert_allclose(results.multivariate_ess(), 16_000, rtol=0.05)
    repeated = redrawn(results, np.arange(4000) // 4)
    assert_allclose(repeated.multivariate_ess(20), 4000, rtol=0.05)


def test_default_leaves_out_the_horizons_that_the_batches_cannot_carry():
    results = synthetic_results(lags=4, draws=33)  # 32 batches, 6 parameters a horizon
    x = companion_responses(results, 2).reshape(2, 33, -1)
    assert_allclose(results.multivariate_ess(), plain_multivariate_ess(x, 2))
    with pytest.raises(InputError, match=r"32 parameters .* batch_size=2 gives 32.*fewer periods"):
        results.multivariate_ess(periods=4)


def test_horizons_beyond_the_lags_add_nothing():
    results = synthetic_results(draws=200)
    assert results.multivariate_ess(periods=9) == results.multivariate_ess()


def test_multivariate_ess_refuses_what_it_cannot_estimate():
    results = synthetic_results()
    with pytest.raises(InputError, match="smaller batch_size"):
        results.multivariate_ess(25)
    with pytest.raises(InputError, match="batch_size is 0"):
        results.multivariate_ess(0)
    with pytest.raises(InputError, match="do not vary"):
        redrawn(results, np.arange(50) // 25).multivariate_ess()


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_monitored_quantities(n_jobs, monkeypatch):
    monkeypatch.setattr(reader, "BATCH_BYTES", 500)
    results = synthetic_results(shocks=3, trend="ctt")
    params, sigma, impact = results.draws
    rotation = np.linalg.solve(np.linalg.cholesky(sigma), impact)
    found = monitored_quantities.monitored(results._fit, n_jobs)
    assert_allclose(found["tr(B1)"], sum(params[:, :, 3 + j, j] for j in range(3)))
    assert_allclose(found["log det Sigma"], np.log(np.linalg.det(sigma)), atol=1e-12)
    assert_allclose(found["sign of det Q"], np.linalg.det(rotation))


def test_monitored_leaves_out_what_the_model_lacks():
    fit = synthetic_results(lags=0)._fit
    assert list(monitored_quantities.monitored(fit)) == ["log det Sigma"]


def with_zeros(restrict, impose):
    """Synthetic results whose impact responses to s1 meet a zero up to rounding."""
    base = synthetic_results(draws=403, lags=0, trend="n")
    params, impact = base.draws.params, base.draws.impact.copy()
    impose(impact[..., 0])
    impact[..., 0] += 1e-17 * np.random.default_rng(0).normal(size=impact.shape[:3])
    return results_from_draws(base._fit.design, restrict(base.restrictions), params, impact)


@pytest.mark.parametrize(("weights", "ratio"), [("y3", 0), ({"y2": 2, "y3": -1}, 2)])
def test_multivariate_ess_leaves_out_what_zeros_determine(weights, ratio):
    def impose(column):
        column[..., 2] = ratio * column[..., 1]

    results = with_zeros(lambda scheme: scheme.zero("s1", weights), impose)
    free = np.delete(results.draws.impact[..., :2].reshape(2, 403, -1), 4, axis=2)
    assert_allclose(results.multivariate_ess(5), plain_multivariate_ess(free, 5))


def test_a_zero_has_no_rhat_and_no_trace():
    results = with_zeros(lambda scheme: scheme.zero("s1", "y3"), lambda x: x[..., 2].fill(0))
    table = results.ess(0)
    assert list(table.index[table["rhat"].isna()]) == [("s1", "y3", 0)]
    series = chain_series(results._fit, None, None, 0)
    assert "y3 to s2, horizon 0" in series and "y3 to s1, horizon 0" not in series
    assert not chain_series(results._fit, "s1", "y3", 0)["y3 to s1, horizon 0"].any()


def test_traces_show_hyperparameters_and_the_slowest_of_many_scales():
    fit, rng = synthetic_results(draws=200)._fit, np.random.default_rng(0)
    scales = rng.uniform(1, 2, (2, 200, fit.nobs))
    scales[..., 0], scales[..., 6] = 1, np.sort(scales[..., 6])
    unknowns = {SCALES: scales, "tightness": rng.random((2, 200))}
    fit = replace(fit, sample=replace(fit.sample, unknowns=unknowns))
    series = chain_series(fit, None, None, 0)
    assert [label for label in series if "volatility" in label] == ["volatility in 1992Q1"]
    assert_array_equal(series["volatility in 1992Q1"], scales[..., 6])
    assert_array_equal(series["tightness"], unknowns["tightness"])


def test_mapped_draws_are_judged_alike_and_without_a_copy(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "BATCH_BYTES", 2**16)
    fit = synthetic_results(n=12, lags=4, shocks=1, draws=1000)._fit
    shapes = {name: array.shape for name, array in fit.draws._asdict().items()}
    on_disk = Draws(**mapped.allocate(tmp_path / "draws", shapes))
    for array, values in zip(on_disk, fit.draws, strict=True):
        array[...] = values
    other = replace(fit, sample=replace(fit.sample, draws=on_disk))
    tracemalloc.start()
    try:
        found = [g.series.take(slice(None)) for g in monitored_quantities.watch(other).values()]
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < on_disk.impact.nbytes / 2
    for ours, theirs in zip(found, monitored_quantities.watch(fit).values(), strict=True):
        assert_array_equal(ours, theirs.series.take(slice(None)))
