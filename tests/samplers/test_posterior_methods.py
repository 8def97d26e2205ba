"""Whole fits against the oracle: every prior with every method, and each method's own claims."""

import numpy as np
import pytest
from statsmodels.tsa.api import VAR

from tests import monte_carlo
from tests.monte_carlo import compare, threshold
from tests.posterior_cases import CASES, METHODS, PRIORS, check, expected, fit, grid, grouped

EXACT = [method for method in METHODS if method != "conditionally uniform"]
FAMILIES = ["minnesota", "independent", "asymmetric"]
VARIANTS = [prior for prior in PRIORS if prior not in FAMILIES]


def assert_probability(results, name, prior, method):
    found, truth = results.restriction_probability, expected(name, prior)
    error = np.hypot(found.std_error, truth.probability_error)
    df = METHODS["smc"]["chains"] - 1 if method == "smc" else 100
    assert abs(found.estimate - truth.probability) < threshold(1, df) * error
    assert 0 < found.std_error < 0.05 * found.estimate
    assert found.log_estimate == pytest.approx(np.log(found.estimate))


def check_with_probability(name, prior, method):
    results, found = check(name, prior, method)
    if method in ("plain", "permute", "smc"):
        assert_probability(results, name, prior, method)
    return found


QUICK = [
    ("impact", "minnesota", "particle start"),
    ("impact", "minnesota", "smc"),
    ("impact", "asymmetric", "joint"),
    ("impact", "asymmetric", "permute"),
    ("impact", "independent", "fine"),
    ("dynamic", "minnesota", "fine"),
    ("dynamic", "minnesota", "plain"),
    ("dynamic", "asymmetric", "fine"),
]


@pytest.mark.parametrize(
    ("name", "prior", "method"), grid(QUICK, ["impact", "dynamic"], FAMILIES, METHODS)
)
def test_each_family_of_priors_with_each_method(name, prior, method):
    check_with_probability(name, prior, method)


@pytest.mark.parametrize(
    ("prior", "method"), grid([("conjugate, fractional df", "fine")], VARIANTS, METHODS)
)
def test_each_other_prior_with_each_method(prior, method):
    check_with_probability("short sample", prior, method)


@pytest.mark.parametrize(("prior", "method"), grid([("flat", "fine")], VARIANTS, ["fine", "joint"]))
def test_each_other_prior_with_coefficients_left_out_of_the_chain(prior, method):
    check("one shock", prior, method)


@pytest.mark.parametrize("method", grid([("fine",), ("joint",)], EXACT))
def test_restrictions_shift_the_reduced_form_in_a_short_sample(method):
    _, found = check("short sample", "flat", method)
    for wrong in ("unrestricted", "conditionally uniform"):
        comparison = compare(found, expected("short sample", "flat", wrong))
        assert comparison.failures("Sigma"), wrong
        assert comparison.failures("B"), wrong


def test_conditionally_uniform_targets_another_posterior():
    _, found = check("short sample", "flat", "conditionally uniform")
    assert compare(found, expected("short sample", "flat")).failures("Sigma")


@pytest.mark.parametrize(
    ("prior", "method"), grid([("flat", "fine")], ["flat", "asymmetric"], EXACT)
)
def test_both_signs_of_the_determinant_get_their_mass(prior, method):
    found = check_with_probability("all shocks", prior, method)
    # Unequal masses, neither negligible: a chain stuck on one side, or on two at random, fails.
    assert 0.1 < np.mean(np.linalg.det(found.draws.impact) > 0) < 0.4


@pytest.mark.parametrize("method", grid([("permute",)], EXACT))
def test_one_column_can_serve_two_shocks(method):
    impact = check_with_probability("shared column", "flat", method).draws.impact
    assert np.mean((impact[:, :, 0] > 0).all(axis=1)) > 0.3


@pytest.mark.parametrize("name", ["wide wedge", "shared column"])
def test_assignment_search_is_biased_without_its_weights(name):
    results, _ = check(name, "flat", "permute")
    unweighted = grouped(name, "permute", results._fit.sample.draws)
    assert compare(unweighted, expected(name, "flat")).failures("Q")


@pytest.mark.parametrize("method", grid([("fine",)], EXACT))
def test_flat_posterior_is_centred_on_least_squares(method):
    # Signs on impact say nothing about B given Σ, so its mean stays at least squares.
    results = fit("one shock", "flat", method)
    found = grouped("one shock", method, results.draws)
    rows = found.draws.params.reshape(len(found.draws), -1).T
    means, errors, df = monte_carlo.group_means(rows, found.groups, found.weights)
    least_squares = VAR(CASES["one shock"].data.to_numpy()).fit(1).params
    assert np.all(np.abs(means - least_squares.ravel()) < threshold(len(rows), df) * errors**0.5)
    np.testing.assert_allclose(np.ravel(results.params), means, atol=1e-12)
