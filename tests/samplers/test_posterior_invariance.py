"""Reordering or rescaling changes the posterior only as it should.

Each test fits a transformed model, undoes the transformation on the draws, and compares them with
the oracle's posterior for the original.
"""

import numpy as np
import pytest

from signsvar import Restrictions
from tests.monte_carlo import compare
from tests.posterior_cases import CASES, expected, fit, grid, grouped

NAME = "dynamic"
CASE = CASES[NAME]


def assert_original(prior, method, params, sigma, impact):
    found = grouped(NAME, method, (params, sigma, impact))
    compare(found, expected(NAME, prior)).assert_agreement()


# The asymmetric prior is recursive, and so depends on the order of the variables by design.
@pytest.mark.parametrize(
    ("prior", "method"),
    grid([("minnesota", "fine")], ["flat", "minnesota", "independent"], ["fine", "permute"]),
)
def test_order_of_variables(prior, method):
    params, sigma, impact = fit(NAME, prior, method, data=CASE.data[["c", "a", "b"]]).draws
    back = np.array([1, 2, 0])
    rows = np.concatenate([[0], 1 + back, 4 + back])
    params, sigma = params[..., rows, :][..., back], sigma[..., back, :][..., back]
    assert_original(prior, method, params, sigma, impact[..., back, :])


@pytest.mark.parametrize("method", grid([("fine",)], ["fine", "joint", "permute", "smc"]))
def test_order_of_shocks(method):
    reordered = (
        Restrictions({"t": {"c": "+"}}, horizons=[0, 1])
        .sign("s", {"b": "-"})
        .sign("s", {"a": "+"}, horizons=range(3))
    )
    results = fit(NAME, "minnesota", method, restrictions=reordered)
    assert list(results.shock_names) == ["t", "s"]
    params, sigma, impact = results.draws
    assert_original("minnesota", method, params, sigma, impact[..., [1, 0, 2]])


@pytest.mark.parametrize(
    ("prior", "method"),
    grid(
        [("minnesota", "fine"), ("asymmetric", "fine")],
        ["flat", "minnesota", "independent", "asymmetric"],
        ["fine", "joint", "permute", "smc"],
    ),
)
def test_units_of_variables(prior, method):
    units = np.array([1e-8, 1e12, 1.0])
    params, sigma, impact = fit(NAME, prior, method, data=CASE.data * units).draws
    params = params * np.concatenate([[1.0], units, units])[:, None] / units
    assert_original(prior, method, params, sigma / np.outer(units, units), impact / units[:, None])
