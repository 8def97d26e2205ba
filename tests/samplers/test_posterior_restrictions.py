"""Whole fits against the oracle: every kind of restriction, alone and mixed."""

import pytest

from tests.monte_carlo import compare
from tests.posterior_cases import CASES, check, expected, grid

MIXES = ["linear mix", "full mix"]
CUSTOM = ["custom", "custom mix"]
TESTED_ELSEWHERE = [
    "one shock",
    "impact",
    "short sample",
    "all shocks",
    "shared column",
    "wide wedge",
    "separate parts",
]
ALONE = [name for name in CASES if name not in MIXES + CUSTOM + TESTED_ELSEWHERE]
CONTRIBUTIONS = ["largest", "overwhelming", "smallest", "negligible", "overlapping windows"]
METHODS = ["fine", "joint", "permute", "smc"]

QUICK = ["cumulated", "bounds", "elasticity", "rank of shocks", "structural", "variance share"]
QUICK += ["largest", "no lags", "one variable", "first of three lags"]


@pytest.mark.parametrize(
    ("name", "method"), grid([(name, "fine") for name in QUICK], ALONE, METHODS)
)
def test_each_kind_alone(name, method):
    check(name, "flat", method)


@pytest.mark.parametrize(
    ("name", "prior", "method"),
    grid(
        [("linear mix", "asymmetric", "fine")],
        MIXES,
        ["minnesota", "independent", "asymmetric"],
        METHODS,
    ),
)
def test_kinds_mixed(name, prior, method):
    check(name, prior, method)


def test_chains_cross_between_parts_that_differ_in_their_coefficients():
    results, _ = check("separate parts", "minnesota", "fine")
    falls = (results.draws.impact[:, :, 1, 0] < 0).mean(axis=1)
    assert ((falls > 0) & (falls < 1)).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "prior", "method"),
    [
        *(("custom", "flat", method) for method in ("fine", "joint", "permute")),
        *(("custom mix", prior, "fine") for prior in ("independent", "asymmetric")),
        *(("custom mix", "minnesota", method) for method in ("fine", "permute", "smc")),
    ],
)
def test_custom(name, prior, method):
    # Fewer draws, since every step of these fits calls Python.
    check(name, prior, method, draws=500)


@pytest.mark.parametrize(
    ("name", "method"), grid([("largest", "fine")], CONTRIBUTIONS, ["fine", "plain"])
)
def test_narrative_without_weights_is_plain_truncation(name, method):
    results, found = check(name, "flat", method, narrative_weights=False)
    assert results.weights is None
    assert compare(found, expected(name, "flat", "weighted")).failures()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["elasticity", "structural", "variance share"])
def test_conditionally_uniform_with_other_kinds(name):
    check(name, "flat", "conditionally uniform")
