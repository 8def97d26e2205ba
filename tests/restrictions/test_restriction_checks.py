"""Contradictions are refused, and schemes that identify too little get a warning."""

import warnings
from fractions import Fraction

import numpy as np
import pytest

from signsvar import datasets
from signsvar.exceptions import IdentificationWarning, RestrictionError
from signsvar.restrictions import Restrictions
from signsvar.restrictions.checks import check_scheme
from signsvar.restrictions.inequalities import Inequality, find_conflict
from tests.restrictions.test_restrictions import design_of

NONE = Restrictions()
UP = Restrictions({"s": {"a": "+"}})
TWO = Restrictions({"s": {"a": "+", "b": "+"}, "t": {"a": "+", "b": "-"}})
TWINS = Restrictions({"s": {"a": "+"}, "t": {"a": "+"}})
DATE = "2001-03"


def check(restrictions, names="abc"):
    """The messages of the warnings."""
    design = design_of(names, lags=1)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", IdentificationWarning)
        check_scheme(restrictions._constraints(design), restrictions.shocks, design)
    return [str(warning.message) for warning in caught]


def conflict(restrictions, names="abc"):
    """The labels that the refusal lists."""
    with pytest.raises(RestrictionError, match="contradict each other") as refusal:
        check(restrictions, names)
    return {line.strip() for line in str(refusal.value).splitlines()[1:-1]}


def solvable(rows):
    """Exact Fourier-Motzkin elimination on rows of (coefficients..., offset)."""
    rows = {tuple(Fraction(int(value)) for value in row) for row in rows}
    while rows and len(next(iter(rows))) > 1:
        rising, falling = [r for r in rows if r[0] > 0], [r for r in rows if r[0] < 0]
        rows = {r[1:] for r in rows if r[0] == 0} | {
            tuple(a / up[0] - b / down[0] for a, b in zip(up[1:], down[1:], strict=True))
            for up in rising
            for down in falling
        }
    return all(offset > 0 for (offset,) in rows)


@pytest.mark.parametrize("decades", [0, 10])
def test_random_systems_agree_with_exact_arithmetic_in_any_units(decades):
    rng = np.random.default_rng(decades)
    verdicts = []
    for _ in range(150):
        rows = rng.integers(-2, 3, (rng.integers(2, 9), rng.integers(2, 6)))
        rows[:, -1] *= rng.integers(2)
        rows = rows[rows[:, :-1].any(axis=1)]
        row_units, column_units = (10 ** rng.uniform(-decades, decades, n) for n in rows.shape)
        scaled = row_units[:, None] * rows * column_units
        found = find_conflict(
            [Inequality({j: v for j, v in enumerate(row[:-1]) if v}, row[-1]) for row in scaled]
        )
        verdicts.append(solvable(rows))
        assert verdicts[-1] == (not found)
        if found:
            assert not solvable(rows[found])
            assert all(solvable(np.delete(rows[found], i, axis=0)) for i in range(len(found)))
    assert 0.2 < np.mean(verdicts) < 0.8


@pytest.mark.parametrize(
    ("restrictions", "expected"),
    [
        (TWO.sign("s", {"a": "-"}), {"s: a > 0 on impact", "s: a < 0 on impact"}),
        (
            TWO.rank("t", "b", "a"),
            {"t: a > 0 on impact", "t: b < 0 on impact", "t: b > a on impact"},
        ),
        (
            TWO.sign("s", {"a": 1}, [1, 2]).sign("s", {"a": -1}, [1], cumulative=True),
            {"s: a > 0 on impact", "s: a > 0 at horizon 1", "s: a < 0 at horizon 1 (cumulated)"},
        ),
        (
            TWO.rank_shocks("b", "t", "s"),
            {"s: b > 0 on impact", "t: b < 0 on impact"}
            | {"b: response to t > response to s on impact"},
        ),
        (
            TWO.elasticity("t", "a", "b", lower=0.5),
            {"t: a > 0 on impact", "t: b < 0 on impact", "t: a / b > 0.5 on impact"},
        ),
        (
            UP.bound("s", "a", 2e-9, 1e12).bound("s", "b", -1e12, 1e-9).rank("s", "b", "a"),
            {"s: a > 2e-09 on impact", "s: b < 1e-09 on impact", "s: b > a on impact"},
        ),
        (
            NONE.bound("s", "a", lower=0.3).bound("s", {"a": 3}, upper=0.9),
            {"s: a > 0.3 on impact", "s: 3*a < 0.9 on impact"},
        ),
        (
            UP.sign("s", {"b": 1}, "long-run").sign("s", {"b": -1}, "long-run", cumulative=True),
            {"s: b > 0 in the long run", "s: b < 0 in the long run"},
        ),
        (
            UP.structural("s", {"b": 1}).structural("s", {"b": -1}),
            {"s: structural coefficient on b > 0", "s: structural coefficient on b < 0"},
        ),
        (
            UP.narrative_sign("s", DATE, 1).narrative_sign("s", "2001-03-01", -1),
            {"s: shock > 0 in 2001-03", "s: shock < 0 in 2001-03-01"},
        ),
    ],
)
def test_a_refusal_names_the_conflict_and_nothing_else(restrictions, expected):
    assert conflict(restrictions) == expected


@pytest.mark.parametrize(
    "restrictions",
    [
        NONE.bound("s", "a", 1, 1 + 1e-10),
        NONE.bound("s", "a", 1e-200, 2e-200).bound("s", "b", 1e100),
        UP.elasticity("s", "b", "a", 1e12, 1e12 + 100).elasticity("s", "c", "a", 1e-12, 2e-12),
        UP.sign("s", {"a": -1}, [1]).sign("s", {"a": 1}, [1], cumulative=True),
        UP.sign("s", {"a": 1}, [1]).sign("s", {"a": -1}, [2], cumulative=True),
        UP.sign("s", {"a": -1}, "long-run").stable(),
        UP.structural("s", {"a": -1}),
    ],
)
def test_tight_but_possible_schemes_pass(restrictions):
    assert check(restrictions) == []


def test_a_conflict_is_picked_out_of_1200_signs():
    names = [f"v{i}" for i in range(350)]
    signs = np.random.default_rng(0).choice([-1, 1], (10, 120))
    table = Restrictions({j: dict(zip(names, row, strict=False)) for j, row in enumerate(signs)})
    chain = table.rank(3, "v200", "v201").rank(3, "v201", "v202")
    assert check(chain, names) == []
    assert conflict(chain.rank(3, "v202", "v200"), names) == {
        f"3: v{a} > v{b} on impact" for a, b in [(200, 201), (201, 202), (202, 200)]
    }


def test_structural_signs_must_agree_with_the_impact_matrix():
    assert len(conflict(TWO.structural("s", {"a": -1, "b": -1}), "ab")) == 4
    assert "t: b < 0 on impact" in conflict(TWO.structural("s", {"a": 1, "b": -1}), "ab")
    assert check(TWO.structural("s", {"a": 1, "b": 1}), "ab") == []
    assert check(TWO.structural("s", {"a": -1, "b": -1}), "abc") == []


def test_variance_shares():
    some = TWO.variance_share("s", "a", 4, lower=0.7).variance_share("u", "a", 4, lower=0.1)
    assert conflict(some.variance_share("t", {"a": -2}, 4, lower=0.3)) == {
        "s: share of the 4-period variance of a > 0.7",
        "t: share of the 4-period variance of -2*a > 0.3",
    }
    assert len(conflict(some.variance_share("t", "a", 4, lower=0.2))) == 3
    assert len(conflict(some.variance_share("s", "a", 4, upper=0.7))) == 2
    apart = TWO.variance_share("s", "a", 4, lower=0.7).variance_share("t", "a", 40, lower=0.7)
    assert check(apart) == []
    small = TWO.variance_share("s", "a", 4, upper=0.5).variance_share("t", "a", 4, upper=0.5)
    assert len(conflict(small, "ab")) == 2
    assert check(small, "abc") == []


@pytest.mark.parametrize("names", ["ab", "abc"])
@pytest.mark.parametrize("second", ["s", "t"])
def test_contributions_are_refused_just_when_simulation_finds_none(names, second):
    sizes = np.random.default_rng(0).exponential(size=(500, len(names)))
    holds = {
        "largest": sizes == sizes.max(axis=1, keepdims=True),
        "smallest": sizes == sizes.min(axis=1, keepdims=True),
        "overwhelming": 2 * sizes > sizes.sum(axis=1, keepdims=True),
        "negligible": 2 * sizes < sizes.sum(axis=1, keepdims=True),
    }
    for one in holds:
        for other in holds:
            both = TWO.narrative_contribution("s", "a", DATE, kind=one)
            both = both.narrative_contribution(second, "a", DATE, kind=other)
            if (holds[one][:, 0] & holds[other][:, "st".index(second)]).any():
                assert check(both, names) == []
            else:
                assert len(conflict(both, names)) == 2


@pytest.mark.parametrize(
    ("restrictions", "message"),
    [
        (TWINS, "tell 's' apart from 't'"),
        (Restrictions({"s": {"a": 1, "b": 1}, "t": {"a": -1, "b": -1}}), "the negative of 't'"),
        (Restrictions({"s": {"a": 1}, "t": {"b": 1}}), "tell 's' apart"),
        (TWINS.sign("s", {"b": 1}).sign("t", {"b": -1}, [1]), "tell 's' apart"),
        (TWINS.bound("s", "a", upper=2).bound("t", "a", lower=1), "tell 's' apart"),
        (TWINS.variance_share("s", "b", 4, 0.1).variance_share("t", "b", 4, 0.1), "tell 's' apart"),
        (Restrictions({"s": {"a": 1}, "t": {"a": ""}}), "Nothing restricts the shock 't'"),
        (NONE.bound("s", "a", -1, 2), "sign of the shock 's'"),
        (NONE.variance_share("s", "a", 4, lower=0.5), "sign of the shock 's'"),
        (NONE.narrative_contribution("s", "a", DATE), "sign of the shock 's'"),
        (UP.sign("s", {"b": 1}, "long-run"), "Add stable"),
    ],
)
def test_warnings(restrictions, message):
    (warning,) = check(restrictions)
    assert message in warning


@pytest.mark.parametrize(
    "restrictions",
    [
        TWO,
        TWINS.bound("s", "a", upper=1).bound("t", "a", lower=1),
        TWINS.elasticity("s", "b", "a", upper=0.5).elasticity("t", "b", "a", lower=0.5),
        TWINS.rank_shocks("b", "s", "t"),
        TWINS.structural("s", {"b": 1}).structural("t", {"b": -1}),
        TWINS.narrative_sign("s", DATE, 1).narrative_sign("t", DATE, -1),
        TWINS.sign("s", {"a": 1}, [1]).sign("t", {"a": -1}, [1], cumulative=True),
        TWINS.variance_share("s", "a", 4, lower=0.6),
        TWINS.narrative_contribution("s", "a", DATE),
        TWINS.custom(abs),
        Restrictions({"s": {}}).custom(abs),
        NONE.narrative_sign("s", DATE, 1),
        UP.rank_shocks("a", "t", "s"),
    ],
)
def test_no_warning_where_something_tells_shocks_apart_and_fixes_signs(restrictions):
    assert check(restrictions) == []


def test_published_schemes_pass_without_a_warning():
    schemes = [
        (datasets.kilian_murphy, datasets.kilian_murphy.restrictions()),
        (datasets.kilian_murphy, datasets.kilian_murphy.restrictions((-0.09, -0.07))),
        (datasets.uhlig, datasets.uhlig.restrictions()),
        *((datasets.large_us, datasets.large_us.restrictions(k)) for k in range(1, 11)),
    ]
    for dataset, restrictions in schemes:
        assert check(restrictions, dataset.load_pandas().data.columns) == []
