"""Means that are Monte Carlo noise, and simultaneous bands over long paths."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from signsvar import SignSVAR, datasets
from signsvar.exceptions import ConvergenceWarning, SignSVARWarning
from signsvar.numerics.means import Reference, judge_means, lengths
from signsvar.numerics.quantiles import simultaneous_bands
from tests.synthetic import results_from_draws, synthetic_results

NOISE = "extreme draws dominate the mean"


@pytest.fixture(scope="module")
def results():
    return synthetic_results()


@pytest.fixture(scope="module")
def wild(results):
    """One draw in a hundred is explosive."""
    params = results.draws.params.copy()
    params[0, 7, 1:] *= 3
    return results_from_draws(
        results._fit.design, results.restrictions, params, results.draws.impact
    )


def failures(draws):
    """Judge each column of (draw, path) as a path of one value."""
    draws = draws[:, None, None]
    median = np.median(draws[:: max(1, len(draws) // 200)], axis=0)
    reference = Reference(median, lengths(draws - median))
    means = judge_means(np.array_split(draws, 7), len(draws), reference, reference.typical, False)
    assert_allclose(means.plain, draws.mean(axis=0), atol=1e-9)
    return means.failed.mean()


def robust_mean(paths):
    """Of paths shaped (draw, time, part), with one weight for each draw."""
    distances = np.linalg.norm(paths - np.median(paths, axis=0), axis=1)
    overall = np.linalg.norm(distances / np.median(distances, axis=0), axis=1)
    return np.average(paths, axis=0, weights=np.minimum(1, np.median(overall) / overall))


@pytest.mark.parametrize("count", [100, 4_000])
def test_light_tails_raise_no_alarm_even_in_a_slow_chain(count):
    rng = np.random.default_rng(0)
    size = count, 200
    slow = np.repeat(rng.normal(size=(count // 4, 200)), 4, axis=0)
    for draws in rng.normal(size=size), rng.exponential(size=size), slow, np.full(size, 0.1):
        assert failures(1e3 + draws) == 0


def test_a_mean_that_does_not_exist_is_caught():
    rng = np.random.default_rng(0)
    assert failures(1 / rng.uniform(size=(4_000, 200))) == 1
    assert failures(rng.standard_cauchy(size=(4_000, 200))) == 1


def test_noise_at_the_end_of_a_path_is_caught_for_every_seed():
    for seed in range(30):
        rng = np.random.default_rng(seed)
        roots = 1 + rng.normal(-0.02, 0.016, size=(4_000, 1))
        paths = rng.normal(size=(4_000, 1)) * roots ** np.arange(0, 200, 4)
        paths = (paths + rng.normal(size=paths.shape))[:, None, :, None]
        median = np.median(paths, axis=0)
        reference = Reference(median, lengths(paths - median))
        means = judge_means([paths], len(paths), reference, reference.typical, False)
        assert abs(means.shown[0, -1, 0]) < 0.3 * np.median(np.abs(paths[:, 0, -1]))


def test_a_noisy_decomposition_shows_robust_means_that_add_up(wild):
    history = wild.historical_decomposition()
    draws = history.draws.reshape(100, *history.draws.shape[2:])
    table = history.table("y2")
    assert table.columns.name == "robust mean"
    assert_allclose(table, robust_mean(draws[:, :, 1]), atol=1e-9)
    assert_allclose(table.sum(axis=1), wild._fit.design.y[:, 1], atol=1e-8)
    with pytest.warns(SignSVARWarning, match="decomp holds robust means"):
        assert_allclose(history.decomp[:, 1], table, rtol=1e-9, atol=1e-12)
    with pytest.warns(SignSVARWarning, match=NOISE):
        assert_allclose(history.mean, draws.mean(axis=0), rtol=1e-9, atol=1e-9)
    # The remedy that the warning offers.
    assert wild.historical_decomposition(start="2009Q4").table("y2").columns.name is None


def test_a_unit_effect_changes_only_the_means_of_its_own_shock(results):
    impact = results.draws.impact.copy()
    impact[0, 3, 0, 0] *= 1e-4
    tiny = results_from_draws(
        results._fit.design, results.restrictions, results.draws.params, impact
    )
    irf = tiny.irf(5, unit_effect={"s1": ("y1", 1)})
    frame = irf.to_frame().set_index(["shock", "response", "horizon"]).sort_index()
    paths = irf.draws.reshape(100, 6, 3, 2)
    assert frame["robust"]["s1", "y3"].all()
    assert not frame["robust"]["s2"].any()
    assert_allclose(frame["mean"]["s1", "y3"], robust_mean(paths[:, :, 2, :1])[:, 0])
    assert_allclose(frame["mean"]["s2", "y3"], paths[:, :, 2, 1].mean(axis=0))
    with pytest.warns(SignSVARWarning, match="unit_effect divides"):
        assert_allclose(irf.mean, paths.mean(axis=0))


def test_a_noisy_point_forecast_is_robust_whatever_the_seed(wild):
    with pytest.warns(SignSVARWarning, match="point forecast is a robust mean"):
        point, lower, upper = wild.forecast_interval(steps=24, alpha=0.32, rng=0)
    assert ((lower < point) & (point < upper)).all(axis=None)
    other = wild.forecast(steps=24, rng=1)
    assert "Robust means" in repr(other)
    with pytest.warns(SignSVARWarning, match=NOISE):
        assert_array_equal(np.asarray(other), point)
    with pytest.warns(SignSVARWarning, match=NOISE):
        assert not other.mean.iloc[-1].between(lower.iloc[-1], upper.iloc[-1]).any()


def test_responses_that_die_out_raise_no_alarm(results):
    assert "robust" not in results.irf(200).to_frame()


@pytest.mark.slow
def test_uhligs_decomposition_is_the_same_for_every_seed():
    model = SignSVAR(datasets.uhlig.load_pandas().data, lags=12, trend="n")
    parts = []
    for seed in range(3):
        fit = model.fit("flat", datasets.uhlig.restrictions(), rng=seed, n_jobs=1)
        parts.append(fit.historical_decomposition().table("fed_funds")["monetary"].iloc[-1])
        for sound in fit.irf(60), fit.forecast(steps=24, rng=0), fit.shocks():
            assert "robust" not in sound.to_frame()
    assert np.ptp(parts) < 0.25


@pytest.mark.parametrize("dates", [5, 300])
def test_simultaneous_bands_hold_fresh_paths(dates):
    rng, alphas = np.random.default_rng(0), np.array([0.32, 0.1, 0.02])
    fresh = rng.standard_t(8, size=(5_000, dates))
    covered = []
    for _ in range(4):
        lower, upper = simultaneous_bands(rng.standard_t(8, size=(1_000, dates)), alphas)
        assert (np.diff(upper - lower, axis=0) > 0).all()
        covered.append(((fresh >= lower[:, None]) & (fresh <= upper[:, None])).all(axis=2).mean(1))
    error = np.sqrt(alphas * (1 - alphas) * (1 / 4_000 + 1 / 5_000))
    excess = np.mean(covered, axis=0) - (1 - alphas)
    assert (excess > -3 * error).all()
    # Limits from three quarters of the draws are noisier, so their stretch is on the safe side.
    assert (excess < alphas / 4 + 3 * error).all()


def test_stretched_bands_keep_to_possible_values(results):
    lower, upper = results.fevd(40).conf_int(0.05, simultaneous=True)
    assert lower.min() >= 0
    assert upper.max() <= 1
    assert results.irf(40).conf_int(0.05, simultaneous=True).lower[0, 0, 0] >= 0


def test_too_few_draws_for_a_simultaneous_band(results):
    with pytest.warns(ConvergenceWarning, match="Extend the fit to 500 draws"):
        results.irf().conf_int(0.01, simultaneous=True)
