"""Whole fits on the chain of named columns, which models this small would not choose."""

import pytest

from signsvar.samplers.sweep import moves, rates
from tests.posterior_cases import check

slow = pytest.mark.slow


def plan_of(results):
    return results._fit.sample.checkpoint["tuning"]["plan"]["rates"]


@pytest.mark.parametrize(
    ("name", "prior"),
    [
        ("shared column", "flat"),
        pytest.param("rank of shocks", "flat", marks=slow),
        pytest.param("impact", "minnesota, dummies", marks=slow),
    ],
)
def test_the_chain_reaches_the_posterior_with_no_other_move_on_the_impact(name, prior, monkeypatch):
    monkeypatch.setattr(rates, "MANY_FREE", 0)
    # Restarts would repair the damage that a wrong move did.
    monkeypatch.setattr(moves, "MOVES", [one for one in moves.MOVES if one.name != "restarts"])
    results, _ = check(name, prior, "fine")
    assert "named_columns" in plan_of(results)
    assert not {"rows", "pairs"} & set(plan_of(results))
