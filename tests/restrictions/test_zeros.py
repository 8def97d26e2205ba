"""Zeros and foreign blocks: their records, what they fix, and which schemes are refused."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.linalg import null_space

from signsvar import priors
from signsvar.data.building import build_design
from signsvar.exceptions import IdentificationWarning, RestrictionError
from signsvar.restrictions import Restrictions
from signsvar.restrictions import constraints as records
from signsvar.restrictions.checks import check_scheme
from signsvar.restrictions.zero_order import exactly_zero, narrow_bounds_as_zeros

NONE = Restrictions()
DATES = pd.period_range("2000-01", periods=120, freq="M")
NOISE = pd.DataFrame(np.random.default_rng(0).standard_normal((120, 4)), DATES, list("abcd"))
BLANCHARD_QUAH = Restrictions({"supply": {"a": "+ (long run)"}, "demand": {"a": "+"}}).zero(
    "demand", "a", "long-run"
)
OPEN = Restrictions({"world": {"a": "+"}, "home": {"c": "+"}}).foreign("world")


def design_of(names="abcd", lags=2, foreign=None, data=NOISE):
    return build_design(data[list(names)], lags, foreign=foreign and list(foreign))


def check(restrictions, *model, **options):
    """The messages of the warnings."""
    design = design_of(*model, **options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", IdentificationWarning)
        check_scheme(restrictions._constraints(design), restrictions.shocks, design)
    return [str(warning.message) for warning in caught]


def zeros_of(restrictions, *model, **options):
    found = restrictions._constraints(design_of(*model, **options))
    return [
        (c.shock, c.weights.tolist(), c.horizon, c.cumulative, c.structural)
        for c in found
        if isinstance(c, records.Zero)
    ]


def fixed(restrictions, horizons, *model, cumulative=False, **options):
    """The (horizon, variable, shock) of each response that is exactly zero."""
    design = design_of(*model, **options)
    constraints = restrictions._constraints(design)
    mask = exactly_zero(constraints, design, len(restrictions.shocks), horizons, cumulative)
    assert mask.shape == (horizons + 1, len(design.names), len(restrictions.shocks))
    return {(h, design.names[i], restrictions.shocks[j]) for h, i, j in np.argwhere(mask).tolist()}


def test_every_way_of_writing_a_zero_is_the_same():
    expected = NONE.zero("s", ["a", "b"])
    assert Restrictions({"s": {"a": 0, "b": "0"}}) == expected
    assert NONE.sign("s", pd.Series({"a": 0.0, "b": -0.0})) == expected
    assert (
        NONE.zero("s", "a").zero("s", {"b": 1}) == NONE.zero("s", pd.Index(["b", "a"])) == expected
    )
    assert NONE.zero("s", {"a": 1, "b": 1}) != expected


def test_zeros_become_one_record_for_each_variable_and_horizon():
    scheme = (
        NONE.zero("s", {"a": 1, "b": -2}, [0, 3], cumulative=True)
        .zero("t", ["b - c", "a"], "long-run")
        .structural("u", {"a": "+", "b": 0, "c": None})
    )
    assert zeros_of(scheme, "abc") == [
        (0, [1, -2, 0], 0, False, False),
        (0, [1, -2, 0], 3, True, False),
        (1, [0, 1, -1], None, False, False),
        (1, [1, 0, 0], None, False, False),
        (2, [0, 1, 0], 0, False, True),
    ]
    assert Restrictions._from_tree(scheme._to_tree()) == scheme
    assert "s: a - 2*b = 0 at horizons 0, 3 (cumulated)" in str(scheme)
    assert "u: structural coefficient on b = 0" in str(scheme)
    assert scheme._sign_table().loc["a", "t"] == "0 (long run)"


def test_without_lags_the_long_run_is_the_impact_and_later_zeros_are_refused():
    both = NONE.zero("s", "a", [0, "long-run"])
    assert zeros_of(both, "ab", lags=0) == [(0, [1, 0], 0, False, False)]
    with pytest.raises(RestrictionError, match="restricts nothing: with lags=0"):
        zeros_of(NONE.zero("s", "a", [1]), lags=0)


def test_the_recursive_scheme():
    scheme = Restrictions.recursive(["c", "a", "b"])
    table = {"c": {"c": 1}, "a": {"c": 0, "a": 1}, "b": {"c": 0, "a": 0, "b": 1}}
    assert scheme == Restrictions(table)
    for copy in scheme, Restrictions._from_tree(scheme._to_tree()):
        with pytest.raises(RestrictionError, match="leaves out 'd'"):
            check(copy)


def test_the_recursive_scheme_within_blocks():
    scheme = Restrictions.recursive(["a", "b", "c", "d"]).foreign("a", "b")
    assert check(scheme, foreign="ab") == []
    assert [zero[:2] for zero in zeros_of(scheme, foreign="ab")] == [
        (1, [1, 0, 0, 0]),
        (3, [0, 0, 1, 0]),
    ]
    assert fixed(scheme, 0, foreign="ab") == fixed(Restrictions.recursive(list("abcd")), 0)
    assert check(Restrictions.recursive(["d", "c"]), foreign="ab") == []


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: NONE.zero("s", []), RestrictionError, "name no variable"),
        (lambda: NONE.zero("s", "a", 4), RestrictionError, "two ways"),
        (lambda: NONE.zero("s", None), TypeError, "name of a variable"),
        (lambda: NONE.foreign(), RestrictionError, "names no shock"),
        (lambda: NONE.structural("s", {"a": "0 (4)"}), RestrictionError, "not a sign"),
        (lambda: Restrictions.recursive("ab"), TypeError, "list of names"),
        (lambda: Restrictions.recursive({"a", "b"}), TypeError, "causal order"),
        (lambda: Restrictions.recursive(["a", "a"]), RestrictionError, "once"),
        (lambda: Restrictions.recursive([]), RestrictionError, "once"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()


CYCLE = NONE.zero("s", "a").zero("t", "b").zero("u", "c")
TRIANGLE = NONE.structural("s", {"b": 0, "c": 0}).structural("t", {"c": 0})
BELIEF = priors.StudentT(0, 1, 3)
REFUSED = {
    "one shock": (NONE.zero("s", "a", range(3)), "", "'s' has too many zeros: 3.* at most 2"),
    "far too many": (NONE.zero("s", "a", range(900)), "", "too many zeros: 900.* Drop 898"),
    "a cycle": (CYCLE, "", "'s' has 1, 't' has 1, 'u' has 1.* at most 2 can have 1 or more"),
    "two alike": (NONE.zero("s", ["a", "b"]).zero("t", ["a", "b"]), "", "'s' has 2, 't' has 2"),
    "a multiple": (NONE.zero("s", ["a", {"a": 3}]), "", r"'s: 3\*a = 0 on impact' is redundant"),
    "a difference": (NONE.zero("s", ["a", "b", "a - b"]), "", "a - b = 0 on impact' is redundant"),
    "a sum": (NONE.zero("s", "a", [0, 1]).zero("s", "a", [1], True), "", r"\(cumulated\)' is red"),
    "another shock's": (
        NONE.structural("s", {"b": 0, "c": 0}).zero("t", "a"),
        "",
        "'t: a = 0 on impact' is redundant.* zeros of 's'",
    ),
    "the mixture": (
        NONE.zero("s", "a").structural("t", {"b": 0}),
        "",
        "(?s)'t' has a structural zero and 's' a zero on impact.*improper",
    ),
    "a sign": (Restrictions({"s": {"a": 1}}).zero("s", "a"), "", "a > 0 on impact\n  s: a = 0"),
    "a bound": (NONE.zero("s", "a").bound("s", "a", 0.1, 1), "", "a > 0.1 on impact\n  s: a = 0"),
    "two signs": (Restrictions({"s": {"a": 1, "b": -1, "a - b": 0}}), "", "contradict each other"),
    "the path": (
        NONE.sign("s", {"a": 1}, range(3)).zero("s", "a", [2], cumulative=True),
        "",
        "contradict each other",
    ),
    "an elasticity": (
        Restrictions({"s": {"a": 0, "b": 1}}).elasticity("s", "a", "b", lower=0.1),
        "",
        "contradict each other",
    ),
    "a ranking": (NONE.zero("s", "a").zero("t", "a").rank_shocks("a", "s", "t"), "", "contradict"),
    "a coefficient": (NONE.structural("s", {"a": 0}).structural("s", {"a": 1}), "", "contradict"),
    "the product": (NONE.structural("s", {"a": 0}).zero("s", ["b", "c"]), "", "too many"),
    "the diagonal": (
        TRIANGLE.structural("s", {"a": 1}).sign("s", {"a": -1}),
        "",
        "add up to one",
    ),
    "an implied zero": (TRIANGLE.sign("t", {"a": 1}), "", "'t: a > 0 on impact' contradicts"),
    "a share": (NONE.zero("s", "a").variance_share("s", "a", 1, 0.1), "", "exactly 0"),
    "a belief": (NONE.zero("s", "a").elasticity("s", "b", "a", belief=BELIEF), "", "exactly 0"),
    "no block": (OPEN, "", r"no foreign block.*foreign=\["),
    "foreign shocks": (OPEN.foreign("home"), "a", r"more foreign shocks \(2: 'world', 'home'\)"),
    "domestic shocks": (
        Restrictions({"world": {"a": 1}, "home": {"c": 1}}),
        "ab",
        r"more domestic shocks .* foreign\(\)",
    ),
    "foreign zeros": (OPEN.zero("world", "c"), "a", "'world' has too many.* 1 foreign variable "),
    "domestic zeros": (OPEN.zero("home", "b", [0, 1]), "a", "2 domestic variables allow at most 1"),
    "the block's zero": (OPEN.zero("home", "a", [4]), "a", "foreign block already imposes"),
    "the block's coefficient": (OPEN.structural("world", {"c": 0}), "ab", "already imposes"),
    "half the block's": (OPEN.zero("home", ["b", "b - a"]), "a", "b - a = 0 on impact' is redund"),
    "a foreign response": (OPEN.sign("home", {"a": 1}, [8]), "a", "contradict the foreign block"),
    "a foreign ranking": (OPEN.rank("home", "a", "c"), "a", "contradict the foreign block"),
    "a domestic coefficient": (OPEN.structural("world", {"c": 1}), "a", "the foreign block"),
    "a foreign share": (OPEN.variance_share("home", "a", 40, 0.1), "a", "exactly 0 .*'home'"),
    "the only foreign shock": (OPEN.variance_share("world", "a", 9999, None, 0.9), "a", "the only"),
    "the first shock": (
        Restrictions.recursive(list("abc")).narrative_contribution(
            "a", "a", "2003-01", kind="smallest"
        ),
        "",
        "'a' is the only shock that moves",
    ),
    "a foreign episode": (OPEN.narrative_contribution("home", "a", "2003-01"), "a", "exactly 0"),
}


@pytest.mark.parametrize(("scheme", "foreign", "message"), REFUSED.values(), ids=REFUSED)
def test_refusals_name_the_cause(scheme, foreign, message):
    with pytest.raises(RestrictionError, match=message):
        check(scheme, "abc", foreign=foreign or None)


SOUND = {
    "Cholesky": (Restrictions.recursive(list("cadb")), "abcd", None),
    "Blanchard and Quah": (BLANCHARD_QUAH, "ab", None),
    "a triangular A0": (
        TRIANGLE.structural("s", {"a": 1}).structural("t", {"b": 1}).structural("u", {"c": 1}),
        "abc",
        None,
    ),
    "zeros that are not nested": (
        Restrictions({"s": {"a": 0, "c": 1}, "t": {"b": 0, "c": 1}}),
        "abc",
        None,
    ),
    "a nested mixture": (
        Restrictions({"s": {"a": 0, "c": 1}, "t": {"a": 0, "c": 1}}).structural("s", {"b": 0}),
        "abcd",
        None,
    ),
    "structural and long-run zeros": (
        Restrictions({"s": {"a": 1}, "t": {"a": 1}})
        .structural("s", {"b": 0})
        .zero("t", "c", "long-run"),
        "abc",
        None,
    ),
    "a bound around a zero": (
        Restrictions({"s": {"a": 0, "b": 1}}).bound("s", "a", -1, 1),
        "ab",
        None,
    ),
    "shares after impact": (
        Restrictions.recursive(list("ab"))
        .variance_share("a", "a", 2, None, 0.9)
        .variance_share("b", "a", 2, 0.01),
        "ab",
        None,
    ),
    "a sign after a zero": (Restrictions({"s": {"a": "0, + (1-4)"}}), "ab", None),
    "one sign in two blocks": (
        Restrictions({"world": {"c": 1}, "home": {"c": 1}}).foreign("world"),
        "cabd",
        "ab",
    ),
    "zeros of two kinds in two blocks": (
        OPEN.structural("home", {"d": 0}).zero("world", "b"),
        "abcd",
        "ab",
    ),
}


@pytest.mark.parametrize(("scheme", "names", "foreign"), SOUND.values(), ids=SOUND)
def test_sound_schemes_raise_no_alarm(scheme, names, foreign):
    assert check(scheme, names, foreign=foreign) == []


def test_zeros_give_no_sign_and_equal_zeros_part_no_shocks():
    (message,) = check(NONE.zero("s", "a"))
    assert "Nothing fixes the sign of the shock 's'" in message
    (message,) = check(Restrictions({"s": {"a": 0, "c": 1}, "t": {"a": 0, "c": 1}}))
    assert "do not tell 's' apart from 't'" in message
    (message,) = check(OPEN.sign("other", {"c": 1}), foreign="ab")
    assert "do not tell 'home' apart from 'other'" in message


def test_long_run_zeros_are_doubted_only_for_data_with_a_unit_root():
    trending = (NOISE + 1).cumsum()
    (message,) = check(BLANCHARD_QUAH, "ab", data=trending)
    assert "in differences, or add stable()" in message
    assert check(BLANCHARD_QUAH.stable(), "ab", data=trending) == []
    assert check(BLANCHARD_QUAH, "ab", data=trending.diff().dropna()) == []


def test_which_responses_are_exactly_zero():
    scheme = NONE.zero("s", "a", [0, 1]).zero("t", "b", [2, 3], cumulative=True)
    assert fixed(scheme, 9) == {(0, "a", "s"), (1, "a", "s"), (3, "b", "t")}
    assert fixed(scheme, 2, cumulative=True) == {(0, "a", "s"), (1, "a", "s"), (2, "b", "t")}
    assert fixed(NONE.zero("s", ["a - b", "b"]).zero("t", "c - d"), 1) == {
        (0, v, "s") for v in "ab"
    }
    assert fixed(TRIANGLE.sign("u", {"c": 1}), 1, "abc") == {
        (0, "a", "t"),
        (0, "a", "u"),
        (0, "b", "u"),
    }
    assert fixed(OPEN, 2, "cab", foreign="a") == {(h, "a", "home") for h in range(3)}
    assert fixed(BLANCHARD_QUAH, 5, "ab") == set()


def test_narrow_bounds_are_suggested_as_zeros_if_those_would_be_accepted():
    def suggested(scheme, data=NOISE):
        design = design_of("abc", data=data)
        return narrow_bounds_as_zeros(scheme._constraints(design), design)

    def narrow(scheme, shock, variable):
        return scheme.bound(shock, variable, -0.01, 0.01)

    one = narrow(NONE, "s", "a").bound("s", "b", -1, 1).bound("s", "c", 0.5, 0.51)
    assert suggested(one) == ["s: a > -0.01 and < 0.01 on impact"]
    assert suggested(one, NOISE / 100) == []
    assert suggested(one.sign("s", {"a": "+"})) == []
    two = narrow(narrow(NONE, "s", "a"), "t", "b")
    assert len(suggested(two)) == 2
    assert suggested(narrow(two, "u", "c")) == []


@pytest.mark.slow
def test_redundancy_agrees_with_the_jacobian_in_a_real_var():
    """The zeros are independent if their derivatives along the rotations have full rank."""
    rng, n, verdicts = np.random.default_rng(0), 4, []
    timings = [(0, False), (0, False), (1, False), (1, True), ("long-run", False), None, None]
    for _ in range(150):
        first, second = 0.3 * rng.standard_normal((2, n, n))
        chol = np.tril(rng.standard_normal((n, n))) + 3 * np.eye(n)
        matrices = {
            (0, False): chol,
            (1, False): first @ chol,
            (1, True): chol + first @ chol,
            ("long-run", False): np.linalg.solve(np.eye(n) - first - second, chol),
            None: np.linalg.inv(chol).T,
        }
        scheme, forms, columns = NONE, [], np.empty((0, n))
        choices = [(t, i) for t in rng.permutation(len(timings))[:3] for i in range(n)]
        for shock, count in enumerate([3, 2, 1]):
            picked = {(timings[t], i) for t, i in rng.permutation(choices)[:count].tolist()}
            picked = sorted(picked, key=str)
            for when, i in picked:
                if when is None:
                    scheme = scheme.structural(shock, {"abcd"[i]: 0})
                else:
                    scheme = scheme.zero(shock, "abcd"[i], [when[0]], when[1])
            forms.append(np.array([matrices[when][i] for when, i in picked]))
        for rows in [*forms, np.empty((0, n))]:
            basis = null_space(np.vstack([columns, rows, np.zeros(n)]), rcond=1e-10)
            column = basis @ rng.standard_normal(basis.shape[1])
            columns = np.vstack([columns, column / np.linalg.norm(column)])
        pairs = [(i, j) for i in range(n) for j in range(i)]
        jacobian = [
            [row @ ((shock == i) * columns[j] - (shock == j) * columns[i]) for i, j in pairs]
            for shock, rows in enumerate(forms)
            for row in rows
        ]
        try:
            check(scheme)
            message = ""
        except RestrictionError as error:
            message = str(error)
        verdicts.append(
            ("redundant" in message, np.linalg.matrix_rank(jacobian, 1e-9) < len(jacobian))
        )
    ours, theirs = np.transpose(verdicts)
    assert_array_equal(ours, theirs)
    assert 0 < ours.sum() < len(ours)
