"""Instruments, beliefs and the other evidence about shocks, against importance sampling."""

from itertools import cycle

import pytest

from tests.evidence_cases import CASES, check, expected
from tests.monte_carlo import compare
from tests.posterior_cases import PRIORS

FAMILIES = ["minnesota", "independent", "asymmetric"]
#: Each case meets one prior, under Gibbs and one other method. Each prior comes up.
PAIRS = dict(zip(CASES, cycle(PRIORS)))
SLOW = [*((name, "fine") for name in list(CASES)[1:]), *zip(CASES, cycle(["smc", "permute"]))]


@pytest.mark.parametrize(
    ("name", "method"),
    [("instrument", "fine"), *(pytest.param(*pair, marks=pytest.mark.slow) for pair in SLOW)],
)
def test_each_kind(name, method):
    found = check(name, PAIRS[name], method)
    if CASES[name].log_factor and method == "fine":
        assert compare(found, expected(name, PAIRS[name], weighted=False)).failures()


@pytest.mark.slow
@pytest.mark.parametrize("prior", FAMILIES)
def test_an_instrument_under_joint_blocks(prior):
    check("gaps skipped", prior, "joint")
