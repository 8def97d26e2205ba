"""The oracle and the comparison themselves: right where the answer is known, and able to fail."""

import numpy as np
import pytest
from scipy import stats

from tests import monte_carlo, oracle
from tests.monte_carlo import compare, threshold
from tests.posterior_cases import CASES, PRIORS, expected, grid, simulate_posterior


def assert_mean(draws, target):
    errors = draws.std(axis=0) / np.sqrt(len(draws))
    assert np.all(np.abs(draws.mean(axis=0) - target) < threshold(errors.size, 1000) * errors)


def test_inverse_wishart_has_its_textbook_mean():
    scale = np.array([[2.0, 0.5], [0.5, 1.0]])
    assert_mean(oracle.inverse_wishart(np.random.default_rng(0), 12.5, scale), scale / 9.5)


def test_rotations_are_orthogonal_and_uniform():
    rotations = oracle.haar(np.random.default_rng(0), 20_000, 3)
    assert np.abs(rotations @ oracle.transpose(rotations) - np.eye(3)).max() < 1e-9
    assert_mean(np.linalg.det(rotations), 0)
    # Each coordinate of a uniform point on the sphere in three dimensions is uniform.
    for entry in rotations.reshape(-1, 9).T:
        assert stats.kstest(entry, stats.uniform(-1, 2).cdf).pvalue > monte_carlo.FALSE_ALARM / 9


def test_gibbs_chains_reach_the_flat_posterior_under_a_vague_prior():
    model = CASES["short sample"].model
    vague = 0, np.zeros((2, 2)), np.zeros((3, 2)), 1e10 * np.eye(6)
    chains = oracle.unrestricted(model, oracle.independent(model, *vague), 16_000, 0)
    compare(chains, expected("short sample", "flat, adjusted", "unrestricted")).assert_agreement()


def test_a_single_sign_has_probability_one_half():
    model = CASES["impact"].model
    source = PRIORS["flat"](model)[1]
    found = oracle.truncated(model, source, lambda d: d.impact[:, 1, 0] > 0, 10_000, 0)
    assert abs(found.probability - 0.5) < threshold(1, 199) * found.probability_error


def test_narrative_weight_of_two_signs_is_four():
    weights = expected("narrative sign", "flat", "weighted").weights
    assert_mean(weights, 4)


@pytest.mark.parametrize(
    ("name", "prior", "target"),
    [
        ("short sample", "flat", "truncated"),
        ("one shock", "asymmetric", "truncated"),
        pytest.param("dynamic", "independent", "truncated", marks=pytest.mark.slow),
        pytest.param("overwhelming", "flat", "weighted", marks=pytest.mark.slow),
        pytest.param("impact", "flat", "conditionally uniform", marks=pytest.mark.slow),
    ],
)
def test_two_seeds_agree(name, prior, target):
    again = simulate_posterior(name, prior, target, seed=1)
    compare(again, expected(name, prior, target)).assert_agreement()


@pytest.mark.parametrize(
    ("prior", "other"),
    grid([("flat", "flat, adjusted")], ["flat", "minnesota"], ["flat, adjusted", "asymmetric"]),
)
def test_comparison_tells_priors_apart(prior, other):
    assert compare(expected("short sample", prior), expected("short sample", other)).failures()


def test_comparison_refuses_chains_that_barely_move():
    posterior = expected("short sample", "flat")
    draws = posterior.draws
    arrays = (draws.params, draws.sigma, draws.impact)
    sticky = [np.repeat(array[:160], 50, axis=0).reshape(4, 2000, -1, 2) for array in arrays]
    with pytest.raises(AssertionError, match="effective draws"):
        compare(monte_carlo.from_chains(draws.model, *sticky, 20), posterior).assert_agreement()
