"""Instruments, correlations, narrative bounds, structural ratios and beliefs, as records."""

import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from signsvar.exceptions import RestrictionError, StorageError
from signsvar.priors import StudentT
from signsvar.restrictions import Restrictions
from signsvar.restrictions import constraints as records
from tests.restrictions.test_zeros import DATES, NONE, check, design_of

PAIR = pd.DataFrame(np.random.default_rng(1).normal(3, 1, (60, 2)), DATES[40:100], ["m", "n"])
PROXY = PAIR["m"]
BELIEF = StudentT(0.5, 0.2, 3)
RULE = NONE.structural("s", {"a": "+"})
EVERY_KIND = (
    RULE.instrument(PAIR, {"s": {"m": "+"}, "t": {"m": "*", "n": "-"}}, gaps="zero", relevance=0.1)
    .correlation("u", PROXY, 0.123456789)
    .narrative_bound("s", [DATES[9], "2002-01"], 1, 3)
    .structural_ratio("s", "b", "a", 0, 4, belief=BELIEF)
    .bound("t", "c", belief=StudentT(1, 2, np.inf))
    .elasticity("t", "c", "d", horizons=[0, 4], belief=BELIEF)
    .variance_share("u", "a", 8, 0.2, cumulative=True)
)


def of_kind(kind, restrictions):
    return [c for c in restrictions._constraints(design_of()) if isinstance(c, kind)]


def test_an_instrument_is_aligned_by_date():
    gappy = PROXY.mask(PROXY.index == DATES[50])[::-1]
    factor, sign = NONE.instrument(gappy, {"s": "-"})._constraints(design_of())
    rows = [row - 2 for row in range(40, 100) if row != 50]
    assert (factor.shocks, factor.names, factor.rows.tolist()) == ((0,), ("m",), rows)
    assert_array_equal(factor.values[:, 0], PROXY.drop(DATES[50]))
    assert (*sign.shocks, sign.sign, sign.bound, sign.rows.tolist()) == (0, -1, 0, rows)
    assert_array_equal(sign.values, factor.values[:, 0])


def test_gaps_are_filled_with_each_instruments_own_mean():
    ragged = PAIR.assign(n=PAIR["n"][20:])
    signs = {"s": {"n": "+"}, "t": "*"}
    (skipped,) = of_kind(records.Instrument, NONE.instrument(ragged, signs))
    assert_array_equal(skipped.values, PAIR[20:])
    scheme = NONE.instrument(ragged, signs, gaps="zero", relevance=0.2)
    filled, sign, relevance = scheme._constraints(design_of())
    assert_array_equal(filled.rows, range(118))
    assert_allclose(filled.values, ragged.reindex(DATES[2:]).fillna(ragged.mean()))
    assert_array_equal(sign.values, filled.values[:, 1])
    assert (relevance.shocks, relevance.floor) == ((0, 1), 0.2)
    assert_array_equal(scheme._observed(design_of()), [range(38, 98)])


@pytest.mark.parametrize(
    "index",
    [
        PROXY.index.to_timestamp(),
        PROXY.index.to_timestamp("M").tz_localize("Europe/Paris"),
        PROXY.index.astype(str),
        PROXY.index.astype(object),
        pd.Index([datetime.date(day.year, day.month, 15) for day in PROXY.index]),
    ],
)
def test_dates_of_any_kind_are_aligned_and_stored(index):
    scheme = NONE.instrument(PROXY.set_axis(index).astype("Float64"), {"s": "+"})
    restored = Restrictions._from_tree(scheme._to_tree())
    assert restored == scheme
    (factor,) = of_kind(records.Instrument, restored)
    assert_array_equal(factor.rows, range(38, 98))


def test_an_instrument_is_copied_and_compared_by_value():
    series = PROXY.copy()
    scheme = NONE.instrument(series, {"s": "+"})
    series.iloc[0] = 9
    assert scheme == NONE.instrument(PROXY, {"s": 1}) == scheme.instrument(PROXY, {"s": 1})
    assert hash(scheme) == hash(NONE.instrument(PROXY.to_frame(), {"s": {"m": 1}}))
    assert scheme != NONE.instrument(series, {"s": "+"})
    assert scheme != NONE.instrument(PROXY.set_axis(PROXY.index + 1), {"s": "+"})


def test_bounds_on_correlations_and_dated_shocks():
    found = of_kind(records.Correlation, NONE.correlation("s", PROXY, -0.2, 0.6))
    assert [(c.sign, c.bound) for c in found] == [(1, -0.2), (-1, 0.6)]
    found = of_kind(records.DatedShock, NONE.narrative_bound("s", DATES[[9, 20]], -1, 3))
    assert [(c.row, c.sign, c.offset) for c in found] == [
        (row, *side) for row in (7, 18) for side in [(1, 1), (-1, 3)]
    ]
    both = NONE.narrative_sign("s", "2001-01", "-").narrative_sign("s", "2002-01", "-")
    assert NONE.narrative_sign("s", np.array(["2001-01", "2002-01"]), "-") == both


@pytest.mark.parametrize("sign", [1, -1])
def test_a_structural_ratio_is_the_coefficient_in_the_solved_equation(sign):
    scheme = NONE.structural_ratio("s", "b", "a", 0.5, 2, belief=BELIEF).structural(
        "s", {"a": sign}
    )
    walls = np.array([c.weights for c in of_kind(records.Structural, scheme)])
    (belief,) = of_kind(records.Belief, scheme)
    top, bottom = belief.parts
    for slope in -1, 0.4, 0.6, 1.9, 2.1:
        column = 3 * sign * np.array([1, -slope, 0.7, -0.2])  # a = slope · b + ...
        assert (walls @ column > 0).all() == (0.5 < slope < 2)
        assert top.weights @ column / (bottom.weights @ column) == pytest.approx(slope)
    assert top.structural


def test_beliefs_with_and_without_limits():
    found = of_kind(records.Belief, EVERY_KIND)
    assert [(*c.owners, c.parts[0].horizon, len(c.parts), str(c.density)) for c in found] == [
        (0, 0, 2, "t(0.5, 0.2, df=3)"),
        (1, 0, 1, "normal(1, 2)"),
        (1, 0, 2, "t(0.5, 0.2, df=3)"),
        (1, 4, 2, "t(0.5, 0.2, df=3)"),
    ]
    assert of_kind(records.Response, EVERY_KIND) == []
    limited = NONE.bound("s", "a", 0, belief=BELIEF)
    assert limited == NONE.bound("s", "a", 0).bound("s", "a", -np.inf, belief=BELIEF)


def test_cumulated_shares_are_apart_from_plain_ones():
    both = NONE.variance_share("s", "a", 8, 0.6).variance_share(
        "s", "a", 8, None, 0.4, cumulative=True
    )
    assert [c.cumulative for c in of_kind(records.VarianceShare, both)] == [False, True]
    assert check(both.sign("s", {"a": 1})) == []


def test_every_kind_is_printed_and_stored():
    assert str(EVERY_KIND).splitlines()[4:] == [
        "  s, t: instruments m, n (correlation of s with m > 0; correlation of t with n < 0; "
        "gaps filled with the mean; relevance > 0.1)",
        "  u: correlation with m > 0.123456789",
        "  s: 1 < shock < 3 in 2000-10",
        "  s: 1 < shock < 3 in 2002-01",
        "  s: 0 < coefficient on b in the equation for a < 4",
        "  s: belief t(0.5, 0.2, df=3) about coefficient on b in the equation for a",
        "  t: belief normal(1, 2) about c on impact",
        "  t: belief t(0.5, 0.2, df=3) about c / d at horizons 0, 4",
        "  u: share of the 8-period variance of cumulated a > 0.2",
    ]
    assert Restrictions._from_tree(EVERY_KIND._to_tree()) == EVERY_KIND
    assert pickle.loads(pickle.dumps(EVERY_KIND)) == EVERY_KIND
    tree = EVERY_KIND._to_tree()
    tree["rules"][1]["data"]["values"] = np.zeros((3, 2))
    with pytest.raises(StorageError, match="damaged"):
        Restrictions._from_tree(tree)


def test_a_summary_rounds_bounds_unless_they_would_meet():
    scheme = NONE.bound("s", "a", 0.123456, 98.7654).bound("s", "b", 1.000011, 1.000032)
    assert scheme._describe() == [
        "s: 0.1235 < a < 98.77 on impact",
        "s: 1.00001 < b < 1.00003 on impact",
    ]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: NONE.instrument(PROXY.to_numpy(), {"s": 1}), TypeError, "index=dates"),
        (lambda: NONE.instrument(PROXY, "s"), TypeError, "must be a dict"),
        (lambda: NONE.instrument(PROXY, {}), RestrictionError, "names no shock"),
        (lambda: NONE.instrument(PROXY, {"s": 0}), RestrictionError, "never exactly zero"),
        (lambda: NONE.instrument(PAIR, {"s": "+"}), RestrictionError, "{'s': {'m': '.'}}"),
        (lambda: NONE.instrument(PAIR, {"s": {"x": 1}}), RestrictionError, "instrument 'x'"),
        (lambda: NONE.instrument(PAIR[["m", "m"]], {"s": "*"}), RestrictionError, "named 'm'"),
        (lambda: NONE.instrument(PAIR.reset_index(), {"s": "*"}), RestrictionError, "set_index"),
        (lambda: NONE.instrument(PROXY[:0], {"s": 1}), RestrictionError, "is empty"),
        (lambda: NONE.instrument(pd.Series([1, "."]), {"s": 1}), RestrictionError, r"'\.' at 1"),
        (lambda: NONE.instrument(PROXY, {"s": 1}, gaps="fill"), RestrictionError, "'skip', 'zero'"),
        (lambda: NONE.instrument(PROXY, {"s": 1}, relevance=10), RestrictionError, "below 1"),
        (lambda: NONE.correlation("s", PAIR, 0), RestrictionError, "once for each"),
        (lambda: NONE.correlation("s", PROXY, 20), RestrictionError, "from -1"),
        (lambda: NONE.correlation("s", PROXY, -1, 1), RestrictionError, "Every correlation"),
        (lambda: NONE.narrative_bound("s", [], 1), RestrictionError, "dates is empty"),
        (lambda: NONE.narrative_bound("s", "2001-01"), RestrictionError, "at least one bound"),
        (lambda: NONE.narrative_sign("s", "2001-01", 0), RestrictionError, "narrative_bound"),
        (lambda: NONE.structural_ratio("s", "a", "a", 0), RestrictionError, "with itself"),
        (lambda: NONE.structural_ratio("s", "a", "b"), RestrictionError, "at least one bound"),
        (lambda: NONE.bound("s", "a", belief=(0, 1, 3)), TypeError, "priors.StudentT"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()


ONE = NONE.instrument(PROXY, {"s": "+"})


@pytest.mark.parametrize(
    ("scheme", "message"),
    [
        (NONE.structural_ratio("s", "b", "a", 0), r"Add structural\('s', {'a': '\+'}\)"),
        (NONE.instrument(PROXY * 0, {"s": 1}), "'s: instrument m' cannot be imposed.*constant"),
        (NONE.instrument(PROXY[:4], {"s": 1}, gaps="zero"), "4 date"),
        (NONE.instrument(PAIR.assign(n=PROXY * 2), {"s": "*"}, gaps="zero"), "combination"),
        (NONE.correlation("s", PROXY.groupby(PROXY.index.asfreq("Q")).sum(), 0), "frequency"),
        (ONE.instrument(-PROXY[9:].rename("x"), {"t": "+"}), "count twice"),
        (ONE.correlation("s", PROXY, upper=-0.1), "contradict each other"),
        (ONE.correlation("s", -2 * PROXY, lower=0.1), "contradict each other"),
        (NONE.narrative_sign("s", "2001-01", "-").narrative_bound("s", "2001-01", 1), "contradict"),
        (RULE.structural_ratio("s", "b", "a", 0).structural("s", {"b": "+"}), "contradict"),
        (RULE.structural_ratio("s", "b", "a", 0).structural("s", {"b": 0}), "contradict"),
    ],
)
def test_refusals(scheme, message):
    with pytest.raises(RestrictionError, match=message):
        check(scheme)


@pytest.mark.parametrize(
    "scheme",
    [
        ONE,
        ONE.sign("t", {"a": "+"}),
        ONE.sign("s", {"a": "+"}).sign("t", {"a": "+"}),
        ONE.instrument(PAIR["n"], {"t": "+"}),
        NONE.instrument(PROXY, {"s": "*"}).sign("s", {"a": "+"}),
        NONE.instrument(PAIR, {"s": {"m": "+", "n": "+"}, "t": {"m": "+", "n": "-"}}),
        NONE.instrument(PAIR, {"s": {"m": "+"}, "t": {"n": "+"}}).zero("t", "a"),
        NONE.correlation("s", PROXY, 0.2),
        NONE.narrative_bound("s", "2001-01", -1, 3).narrative_bound("s", "2001-01", 2),
        NONE.bound("s", "a", belief=BELIEF),
    ],
)
def test_evidence_identifies_and_signs_a_shock(scheme):
    assert check(scheme) == []


@pytest.mark.parametrize(
    ("scheme", "message"),
    [
        (NONE.instrument(PROXY, {"s": "*"}), "Nothing fixes the sign"),
        (NONE.correlation("s", PROXY, -0.2), "Nothing fixes the sign"),
        (NONE.narrative_bound("s", "2001-01", -1, 1), "Nothing fixes the sign"),
        (NONE.elasticity("s", "a", "b", belief=BELIEF), "Nothing fixes the sign"),
        (NONE.instrument(PAIR, {"s": {"m": "+"}, "t": {"n": "+"}}), "'s' apart from 't'"),
    ],
)
def test_evidence_that_identifies_too_little(scheme, message):
    (found,) = check(scheme)
    assert message in found
