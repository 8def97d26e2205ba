"""The warning after a fit: silent on sound chains, and specific about unsound ones."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from signsvar.diagnostics.convergence_warning import check_convergence, effective_share
from signsvar.exceptions import ConvergenceWarning
from signsvar.record.sample import SCALES, Draws
from tests.synthetic import synthetic_results

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def noise(rng, shape, root=0.0):
    """Stationary AR(1) series of unit variance along the second axis."""
    values = rng.standard_normal(shape)
    values[:, 1:] *= np.sqrt(1 - root**2)
    return signal.lfilter([1], [1, -root], values, axis=1)


class Fit:
    """Sound chains, to be spoiled in one way before they are checked."""

    def __init__(self, n=6, shocks=3, lags=2, chains=4, draws=1000, root=0.0, seed=0):
        self.rng = np.random.default_rng(seed)
        self.model = synthetic_results(n, lags, shocks, chains=chains, draws=1)
        self.params = 0.1 * noise(self.rng, (chains, draws, 1 + n * lags, n), root)
        self.impact = 30 * np.eye(n) + noise(self.rng, (chains, draws, n, n), root)
        self.restrictions, self.weights = self.model.restrictions, None
        self.unknowns = {}

    def check(self, **info):
        model = self.model
        sample = replace(
            model._fit.sample,
            draws=Draws(self.params, self.impact, self.impact),
            weights=self.weights,
            unknowns=self.unknowns,
            info=model.sampler_info | info,
        )
        check_convergence(replace(model._fit, restrictions=self.restrictions, sample=sample), 2)

    def passes(self):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ConvergenceWarning)
            self.check()
        return not any(warning.category is ConvergenceWarning for warning in caught)

    def warning(self, **info):
        with pytest.warns(ConvergenceWarning) as caught:
            self.check(**info)
        (warning,) = [each for each in caught if each.category is ConvergenceWarning]
        assert warning.filename == __file__
        return str(warning.message)


@pytest.mark.parametrize(
    "options",
    [
        {"n": 32, "shocks": 32, "lags": 1, "root": 1 / 3},
        {"root": 1 / 3},
        {"root": 1 / 3, "draws": 251},
        {"chains": 1},
        {"n": 1, "shocks": 1, "lags": 0},
    ],
    ids=str,
)
def test_sound_chains_pass(options):
    assert Fit(**options).passes()


@pytest.mark.slow
def test_false_alarms_are_rare_at_two_draws_per_effective_draw():
    assert all(Fit(n=20, shocks=20, lags=1, root=1 / 3, seed=seed).passes() for seed in range(40))


def test_heavy_tails_and_moderate_weights_pass():
    fit = Fit()
    fit.impact /= np.abs(fit.rng.standard_normal((4, 1000, 1, 1)))
    fit.weights = fit.rng.exponential(size=(4, 1000))
    assert fit.passes()


@pytest.mark.parametrize(
    "spoil",
    [
        pytest.param(lambda x: np.full_like(x, x.mean()), id="stuck at the centre"),
        pytest.param(lambda x: x + 0.5, id="shifted"),
        pytest.param(lambda x: x * 0.5, id="narrow"),
        pytest.param(lambda x: x * 2, id="wide"),
        pytest.param(lambda x: x + np.linspace(-1, 1, len(x)), id="drifting"),
    ],
)
@pytest.mark.parametrize("unit", [1e-8, 1e12])
def test_one_bad_chain_of_one_response_is_named(spoil, unit):
    fit = Fit(n=12, shocks=10, lags=0)
    fit.impact[2, :, 7, 4] = spoil(fit.impact[2, :, 7, 4])
    fit.impact[:, :, 7] *= unit
    message = fit.warning()
    assert "R-hat is" in message and "response of 'y8' to 's5' at horizon 0" in message


def test_bad_chain_is_found_among_heavy_tails():
    fit = Fit(n=12, shocks=10, lags=0)
    fit.impact[:, :, :6] = fit.rng.standard_t(2, size=(4, 1000, 6, 12))
    fit.impact[2, :, 7, 4] += 0.6
    assert "response of 'y8' to 's5'" in fit.warning()


def test_slow_mixing_asks_for_draws_or_thinning():
    fit = Fit()
    fit.impact[:, :, 4, 1] = noise(fit.rng, (4, 1000), 0.95)
    message = fit.warning(thin=7)
    assert "effective sample size is" in message and "'y5' to 's2' at horizon 0" in message
    assert "more draws (now 1,000 a chain) or a larger thin (now 7)" in message
    assert "smc" not in message and "blocks" not in message
    assert 'blocks="fine"' in fit.warning(blocks="joint")
    assert "thin" not in fit.warning(method="smc")


def test_later_responses_are_watched():
    fit = Fit(n=12, lags=1)
    fit.params[0, :, 1, 5] += 0.2
    assert "response of 'y6' to 's1' at horizon 1" in fit.warning()


def test_coefficients_that_the_named_responses_hide_are_watched():
    fit = Fit(n=12, lags=1)
    fit.params[0, :, -1, -1] += 0.4
    assert "for tr(B1)" in fit.warning()


def test_covariance_that_the_named_responses_hide_is_watched():
    fit = Fit()
    fit.impact[0, :, :, -1] *= 1.2
    assert "for log det Sigma" in fit.warning()


def test_chains_with_opposite_orientations_are_sent_to_smc():
    fit = Fit(n=3, shocks=3, lags=0)
    fit.impact = fit.rng.standard_normal(fit.impact.shape)
    wanted = np.array([1, 1, -1, 1])[:, None]
    fit.impact[..., 0] *= (wanted * np.sign(np.linalg.det(fit.impact)))[:, :, None]
    message = fit.warning()
    assert "R-hat is above 100 for sign of det Q" in message and 'method="smc"' in message


def test_chains_in_different_modes_are_sent_to_smc():
    fit = Fit(lags=0)
    fit.impact[:2, :, 1, 0] += 5
    assert 'method="smc"' in fit.warning()


def test_a_chain_that_never_moves_is_caught_without_another_to_compare():
    fit = Fit(chains=1)
    fit.impact[:] = fit.impact[0, 0]
    assert "is constant" in fit.warning()


def test_nan_is_reported():
    fit = Fit(n=12, lags=1)
    fit.params[1, 5, 2, 7] = np.nan
    assert "not finite" in fit.warning()


@pytest.mark.parametrize("draws", [1, 3, 4, 5, 15])
def test_very_short_chains_ask_for_more_draws(draws):
    assert "more draws" in Fit(draws=draws).warning()


def test_collapsed_weights():
    fit = Fit()
    fit.weights = np.tile(np.arange(1000) % 50 == 0, (4, 1)).astype(float)
    message = fit.warning(method="accept-reject")
    assert "weights have collapsed: they leave 80 effective draws of 4,000" in message
    assert 'method="gibbs"' in message
    fit.restrictions = fit.restrictions.narrative_contribution("s1", "y1", "2000Q1")
    assert "narrative_weights=False" in fit.warning()


def test_effective_share_ignores_the_scale_of_each_chain():
    weights = np.array([[1.0, 1, 1, 1], [3, 1, 0, 0]]) * [[1e300], [1e-300]]
    assert effective_share(weights) == pytest.approx((4 + 16 / 10) / 8)


def test_zeros_are_passed_over_but_the_responses_beside_them_are_not():
    fit = Fit()
    fit.impact[:, :, 3, 1] = 1e-17 * np.cumsum(fit.rng.standard_normal((4, 1000)), axis=1)
    assert "'y4' to 's2' at horizon 0" in fit.warning()
    fit.restrictions = fit.restrictions.zero("s2", "y4")
    assert fit.passes()
    fit.impact[1, :, 4, 1] += 0.6
    assert "'y5' to 's2' at horizon 0" in fit.warning()


def test_a_zero_implied_by_zeros_on_combinations_is_passed_over():
    fit = Fit()
    fit.impact[:, :, 3:5, 1] = 0
    fit.restrictions = fit.restrictions.zero("s2", {"y4": 1, "y5": 1}).zero("s2", "y5")
    assert fit.passes()


def sound_unknowns(fit):
    dates = fit.model.nobs
    scales = np.exp(noise(fit.rng, (4, 1000, dates)))
    scales[..., :50], scales[..., 50] = 1, np.inf
    return {
        SCALES: scales,
        "tightness": noise(fit.rng, (4, 1000)),
        "pandemic_scales": noise(fit.rng, (4, 1000, 3)),
    }


@pytest.mark.parametrize(
    ("name", "at", "label"),
    [
        (SCALES, 58, "the volatility in 2005Q1"),
        ("tightness", ..., "tightness"),
        ("pandemic_scales", 1, "pandemic scales 2"),
    ],
)
def test_unknowns_are_watched_but_for_fixed_scales(name, at, label):
    fit = Fit()
    fit.unknowns = sound_unknowns(fit)
    assert fit.passes()
    fit.unknowns[name][2, :, at] += 1
    assert f"for {label} (limit" in fit.warning()


def test_narrow_bounds_that_mix_badly_are_told_of_zero():
    fit = Fit()
    plain = fit.restrictions
    fit.restrictions = plain.bound("s2", "y4", -1e-4, 1e-4)
    assert fit.passes()
    fit.impact[:, :, 4, 1] = noise(fit.rng, (4, 1000), 0.95)
    assert "use zero()" in fit.warning()
    fit.restrictions = plain.bound("s2", "y4", -1, 1)
    assert "zero" not in fit.warning()


@pytest.mark.parametrize(("root", "passes"), [(7 / 9, True), (0.99, False)])
def test_an_aggregate_may_mix_more_slowly_than_the_responses(root, passes):
    fit = Fit(lags=0)
    fit.impact[..., -1] *= np.exp(noise(fit.rng, (4, 1000, 1), root))
    assert fit.passes() == passes
