"""Instruments, beliefs and the other evidence about shocks, against importance sampling."""

from itertools import cycle

import pytest

from tests.evidence_cases import CASES, check, expected
from tests.monte_carlo import compare
from tests.posterior_cases import PRIORS, grid

FAMILIES = ["minnesota", "independent", "asymmetric"]
#: Each case meets one prior under every method, and each prior comes up.
PAIRS = dict(zip(CASES, cycle(PRIORS)))


@pytest.mark.parametrize(
    ("name", "method"), grid([("instrument", "fine")], CASES, ["fine", "permute", "smc"])
)
def test_each_kind(name, method):
    found = check(name, PAIRS[name], method)
    if CASES[name].log_factor and method == "fine":
        assert compare(found, expected(name, PAIRS[name], weighted=False)).failures()


@pytest.mark.slow
@pytest.mark.parametrize("method", ["fine", "joint"])
@pytest.mark.parametrize("prior", FAMILIES)
def test_an_instrument_under_each_family_of_priors(prior, method):
    check("gaps skipped", prior, method)
