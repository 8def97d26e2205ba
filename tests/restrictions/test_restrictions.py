"""`Restrictions`: what it accepts, how it prints, and the constraints that it yields."""

import copy
import functools
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from signsvar.data.building import build_design
from signsvar.data.index_storage import index_from_tree, index_to_tree
from signsvar.exceptions import InputError, RestrictionError, StorageError
from signsvar.restrictions import Restrictions
from signsvar.restrictions import constraints as records

BASE = Restrictions({"supply": {"output": "-", "price": "+"}})


def design_of(names=("output", "price", "rate"), lags=2):
    """Monthly noise from January 2000."""
    rows = 30 + (lags + 1) * len(names)
    data = np.random.default_rng(0).standard_normal((rows, len(names)))
    index = pd.period_range("2000-01", periods=rows, freq="M")
    return build_design(pd.DataFrame(data, index, list(names)), lags)


def translated(restrictions, **model):
    return restrictions._constraints(design_of(**model))


def labels(restrictions, **model):
    return [constraint.label for constraint in translated(restrictions, **model)]


def positive_impact(draw):
    return draw.impact[0, 0]


EVERY_KIND = (
    BASE.sign("supply", {"price": "+"}, range(1, 4))
    .sign("demand", {"output": 1}, [2], cumulative=True)
    .bound("demand", {"price": 2, "rate": -0.5}, -1, 3, "long-run")
    .elasticity("supply", "output", "price", lower=-0.8)
    .rank("demand", "price", "rate")
    .rank_shocks("rate", "demand", "supply")
    .structural("policy", {"rate": "+"})
    .variance_share("policy", "output", 8, upper=0.2)
    .narrative_sign("policy", pd.Period("2001-03", "M"), "+")
    .narrative_contribution("policy", "rate", "2001-03", pd.Timestamp("2001-05-01"))
    .stable()
    .custom(positive_impact)
)


def test_signs_become_one_labelled_margin_for_each_horizon():
    found = translated(BASE.sign("supply", {"price": 1}, [3, 0, "long-run"]))
    assert [(c.label, c.horizon, c.weights.tolist()) for c in found] == [
        ("supply: output < 0 on impact", 0, [-1, 0, 0]),
        ("supply: price > 0 on impact", 0, [0, 1, 0]),
        ("supply: price > 0 at horizon 3", 3, [0, 1, 0]),
        ("supply: price > 0 in the long run", None, [0, 1, 0]),
    ]


def margins_hold(constraints, responses):
    """Whether all constraints hold, for responses shaped (draw, horizon, variable, shock)."""
    holds = np.ones(len(responses), dtype=bool)
    for c in constraints:
        path = (responses.cumsum(axis=1) if c.cumulative else responses)[:, c.horizon]
        gap = path[..., c.shock] - (0 if c.rival is None else path[..., c.rival])
        holds &= gap @ c.weights + c.offset > 0
    return holds


def between(lower, value, upper):
    return (lower < value) & (value < upper)


@pytest.mark.parametrize(
    ("restrictions", "meaning"),
    [
        (
            Restrictions().bound("s", {"output": 2, "rate": -1}, -1, 0.5, [1], True),
            lambda r: between(-1, (2 * r[:, :2, 0, 0] - r[:, :2, 2, 0]).sum(axis=1), 0.5),
        ),
        (
            Restrictions().rank("s", "rate", "output", [0, 2]),
            lambda r: (r[:, ::2, 2, 0] > r[:, ::2, 0, 0]).all(axis=1),
        ),
        (
            Restrictions({"s": {}}).rank_shocks("price", "t", "s", [2], True),
            lambda r: r[:, :, 1, 1].sum(axis=1) > r[:, :, 1, 0].sum(axis=1),
        ),
        (
            Restrictions()
            .elasticity("s", {"output": 1, "rate": -0.3}, "price", -0.8, 0.4, [1])
            .sign("s", {"price": "-"}, [1]),
            lambda r: (
                (r[:, 1, 1, 0] < 0)
                & between(-0.8, (r[:, 1, 0, 0] - 0.3 * r[:, 1, 2, 0]) / r[:, 1, 1, 0], 0.4)
            ),
        ),
        (
            Restrictions().bound("s", "price", 0.2).elasticity("s", "rate", {"price": -2}, 0.1),
            lambda r: (r[:, 0, 1, 0] > 0.2) & (r[:, 0, 2, 0] / (-2 * r[:, 0, 1, 0]) > 0.1),
        ),
        (
            Restrictions().rank("s", "rate", "price").elasticity("s", "output", "price - rate", 1),
            lambda r: (
                (r[:, 0, 2, 0] > r[:, 0, 1, 0])
                & (r[:, 0, 0, 0] / (r[:, 0, 1, 0] - r[:, 0, 2, 0]) > 1)
            ),
        ),
    ],
)
def test_margins_admit_exactly_the_responses_that_were_asked_for(restrictions, meaning):
    responses = np.random.default_rng(1).standard_normal((2000, 3, 3, 2))
    expected = meaning(responses)
    assert 0 < expected.sum() < len(expected)
    assert_array_equal(margins_hold(translated(restrictions), responses), expected)


def test_other_kinds_are_placed_by_position():
    found = {type(c): c for c in translated(EVERY_KIND)}
    assert EVERY_KIND.shocks == ("supply", "demand", "policy")
    equation, share = found[records.Structural], found[records.VarianceShare]
    assert (equation.shock, equation.weights.tolist()) == (2, [0, 0, 1])
    assert (share.shock, share.periods, share.sign, share.bound) == (2, 8, -1, 0.2)
    dated, part = found[records.DatedShock], found[records.Contribution]
    assert (dated.row, dated.sign) == (12, 1)  # The sample starts in March 2000.
    assert (part.first, part.last, part.rank) == (12, 14, "largest")
    assert part.label == "policy: largest contribution to rate from 2001-03 to 2001-05-01"
    assert found[records.Custom].function is positive_impact
    assert records.Stability in found


def test_a_margin_stated_twice_is_kept_once():
    twice = BASE.sign("supply", {"price": 1}, 0, True).bound("supply", "price", lower=0)
    assert labels(twice.elasticity("supply", "output", "price", upper=0)) == labels(BASE)


@pytest.mark.parametrize(
    "denominator",
    [
        Restrictions(),
        Restrictions({"s": {"price": "+"}}),
        Restrictions({"other": {"price": "+"}}, horizons=[2]),
        Restrictions().sign("s", {"price": "+"}, [2], cumulative=True),
        Restrictions().bound("s", "price", lower=-1, horizons=[2]),
        Restrictions().rank_shocks("price", "s", "other", [2]),
    ],
)
def test_an_elasticity_needs_the_sign_of_that_very_denominator(denominator):
    with pytest.raises(RestrictionError, match="response of price to s at horizon 2"):
        translated(denominator.elasticity("s", "output", "price", upper=1, horizons=[2]))


@pytest.mark.parametrize(
    ("names", "label", "weights"),
    [
        (("a", "b", "c"), "c - a", [-1, 0, 1]),
        (("a", "b", "c"), "a−b", [1, -1, 0]),
        (("a", "b", "a - b"), "a - b", [0, 0, 1]),
        (("t-bill", "ten-year"), "ten-year - t-bill", [-1, 1]),
        ((2, 1, 0), 0, [0, 0, 1]),
        ((2, 1, 0), "0 - 2", [-1, 0, 1]),
        (("物価", "π"), "π - 物価", [-1, 1]),
    ],
)
def test_row_labels(names, label, weights):
    (found,) = translated(Restrictions(pd.DataFrame({"s": ["+"]}, [label])), names=names)
    assert_allclose(found.weights, weights)


@pytest.mark.parametrize(
    ("restrictions", "model", "message"),
    [
        (Restrictions({"s": {"prices": 1}}), {}, "Did you mean 'price'"),
        (Restrictions({"s": {"PRICE": 1}}), {}, "Did you mean 'price'"),
        (Restrictions({"s": {"rate - prise": 1}}), {}, "Unknown variable 'prise'"),
        (Restrictions({"s": {"rate - rate": 1}}), {}, "always zero"),
        (Restrictions({"s": {"a-b-c": 1}}), {"names": ("a", "a-b", "b-c", "c")}, "could be"),
        (Restrictions({"price": {"supply": 1}}), {}, "swapped"),
        (Restrictions({name: {} for name in "abcd"}), {}, "more shocks"),
        (Restrictions().stable().custom(abs), {}, r"Restrictions\({'shock': {}}\)"),
        (BASE.narrative_sign("supply", "2000-02", 1), {}, "outside the estimation sample"),
        (BASE.narrative_contribution("supply", "rate", "2001-05", "2001-03"), {}, "before it"),
        (Restrictions().narrative_contribution("s", "y", "2001-05"), {"names": "y"}, "one var"),
        (BASE.sign("supply", {"rate": 1}, [1]), {"lags": 0}, "at horizon 1' can never hold"),
        (BASE.bound("supply", "rate", 1, horizons=[1]), {"lags": 0}, "lags=0"),
        (BASE.rank("supply", "price - rate", {"price": 1, "rate": -1}), {}, "always equal"),
    ],
)
def test_what_does_not_fit_the_model_is_refused(restrictions, model, message):
    with pytest.raises(RestrictionError, match=message):
        translated(restrictions, **model)


def test_without_lags_cumulated_and_long_run_responses_are_the_impact():
    static = (
        Restrictions({"s": {"price": 1}}, horizons="long-run")
        .sign("s", {"rate": -1}, range(5), cumulative=True)
        .bound("s", "output", -1, 1, horizons=[3])
        .stable()
    )
    found = translated(static, lags=0)
    assert [(c.horizon, c.cumulative, c.weights.tolist()) for c in found] == [
        (0, False, [0, 1, 0]),
        (0, False, [0, 0, -1]),
    ]


def test_every_spelling_of_signs_and_blanks():
    given = ["+", "-", 1, -1, np.int8(1), -1.0, "", None, np.nan, "*", pd.NA]
    clean = Restrictions({"s": dict(enumerate("+-+-+-"))})
    assert Restrictions({"s": dict(enumerate(given))}) == clean
    assert Restrictions(pd.DataFrame({"s": given})) == clean


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Restrictions({"s": {"y": 2}}), "is 2, which is not a sign"),
        (lambda: Restrictions({"s": {"y": True}}), "not a sign"),
        (lambda: Restrictions({" ": {}}), "blank"),
        (lambda: Restrictions(pd.DataFrame([[1, 1]], columns=["s", "s"])), "more than once"),
        (lambda: Restrictions(pd.DataFrame({"v": ["y"], "s": [1]})), r"set_index\('v'\)"),
        (lambda: Restrictions(horizons=12), r"\[12\].*range\(13\)"),
        (lambda: Restrictions(horizons=-1), "0 or more"),
        (lambda: Restrictions(horizons=[]), "empty"),
        (lambda: Restrictions(horizons="longrun"), "'long-run'"),
        (lambda: Restrictions(horizons=range(10**15)), "above the limit"),
        (lambda: BASE.bound("s", "y"), "at least one bound"),
        (lambda: BASE.bound("s", "y", 1, 1), "strictly between"),
        (lambda: BASE.bound("s", "y", np.inf), "strictly between"),
        (lambda: BASE.bound("s", "y", np.nan), "NaN"),
        (lambda: BASE.bound("s", {"y": 0}, 1), "select no variable"),
        (lambda: BASE.bound("s", {"y": np.inf}, 1), "finite"),
        (lambda: BASE.rank("s", "y", "y"), "with itself"),
        (lambda: BASE.rank_shocks("y", "s", "s"), "different shocks"),
        (lambda: BASE.variance_share("s", "y", 4, lower=25), "0.25 for 25%"),
        (lambda: BASE.variance_share("s", "y", 4, 0, 1), "Every share"),
        (lambda: BASE.variance_share("s", "y", 0, lower=0.1), "1 or more"),
        (lambda: BASE.narrative_sign("s", "2001", None), "restricts nothing"),
        (lambda: BASE.narrative_contribution("s", "y", "2001", kind="large"), "mean 'largest'"),
        (lambda: BASE.custom(abs, "f").custom(min, "f"), "taken"),
    ],
)
def test_bad_values(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Restrictions("signs.csv"), "from_table"),
        (lambda: Restrictions({"s": "+"}), "must be a dict"),
        (lambda: Restrictions(horizons=1.5), "horizons must be"),
        (lambda: Restrictions(horizons=[True]), "whole number"),
        (lambda: BASE.sign("s", {"y": 1}, cumulative=["y"]), "True or False"),
        (lambda: BASE.bound("s", ["y", "z"], 0), "name of a variable"),
        (lambda: BASE.bound("s", "y", "0"), "must be a number"),
        (lambda: BASE.narrative_sign("s", np.nan, 1), "must be a date"),
        (lambda: BASE.narrative_sign("s", pd.NaT, 1), "must be a date"),
        (lambda: BASE.custom("impact > 0"), "must be a function"),
    ],
)
def test_bad_types(call, message):
    with pytest.raises(TypeError, match=message):
        call()


def test_neither_methods_nor_the_callers_objects_change_it():
    signs, weights, horizons = {"s": {"price": "+"}}, {"rate": 1.0}, [1]
    restrictions = Restrictions(signs).bound("s", weights, 0, horizons=horizons)
    before = str(restrictions)
    signs["s"]["price"], weights["rate"], horizons[0] = "-", 2.0, 5
    restrictions.sign("t", {"rate": 1}).stable()
    assert str(restrictions) == before
    with pytest.raises(AttributeError):
        restrictions.shocks = ("t",)


def test_copies_are_equal():
    for twin in pickle.loads(pickle.dumps(EVERY_KIND)), copy.deepcopy(EVERY_KIND):
        assert twin == EVERY_KIND != BASE
        assert hash(twin) == hash(EVERY_KIND)


def test_custom_names_are_unique():
    named = BASE.custom(lambda d: 1).custom(lambda d: 2).custom(functools.partial(min)).custom(min)
    assert [c.name for c in translated(named)[2:]] == ["custom", "custom_2", "min", "min_2"]


def test_the_stored_form_lacks_only_the_functions():
    loaded = Restrictions._from_tree(json.loads(json.dumps(EVERY_KIND._to_tree())))
    assert labels(loaded) == labels(EVERY_KIND)
    with pytest.raises(RestrictionError, match=r"functions={'positive_impact'"):
        loaded._with_functions({})
    with pytest.raises(RestrictionError, match="Did you mean 'positive_impact'"):
        loaded._with_functions({"positive": abs})
    assert loaded._with_functions({"positive_impact": positive_impact}) == EVERY_KIND


@pytest.mark.parametrize("freq", ["Y", pd.offsets.YearEnd(month=6), "Q-MAR", "M", "W", "D"])
def test_periods_are_stored_exactly(freq):
    dated = BASE.narrative_sign("supply", pd.Period("2001-08-15", freq), 1)
    assert Restrictions._from_tree(dated._to_tree()) == dated


@pytest.mark.parametrize(
    ("codes", "offset"),
    [
        (["A-JUN", "Y-JUN"], pd.offsets.YearEnd(month=6)),
        (["2A-DEC", "2Y-DEC"], pd.offsets.YearEnd(2)),
        (["H", "h"], pd.offsets.Hour()),
        (["15T", "15min"], pd.offsets.Minute(15)),
        (["W-SAT"], pd.offsets.Week(weekday=5)),
    ],
)
def test_periods_stored_under_any_pandas_open(codes, offset):
    index = pd.period_range("2001-08-15", periods=3, freq=offset)
    dated = BASE.narrative_sign("supply", index[0], 1)
    tree = dated._to_tree()
    for code in codes:
        tree["rules"][-1]["date"]["freq"] = code
        assert Restrictions._from_tree(tree) == dated
        assert index_from_tree(index_to_tree(index) | {"freq": code}, 3).equals(index)


TOO_FAR = {"horizons": {"type": "Horizons", "steps": [10**12], "cumulative": False}}


@pytest.mark.parametrize(
    "damage", [{"type": "Zero"}, {"sign": 7}, {"horizons": None}, {"x": 1}, TOO_FAR]
)
def test_a_damaged_stored_form_is_refused(damage):
    tree = BASE._to_tree()
    tree["rules"][0].update(damage)
    with pytest.raises(StorageError):
        Restrictions._from_tree(tree)


def test_printing():
    assert str(EVERY_KIND).splitlines() == [
        "Signs of responses, on impact or at the horizons in parentheses",
        "               supply           demand policy",
        "output              -  + (cumulated 2)",
        "price         + (0-3)",
        "price - rate                         +",
        "",
        "Other restrictions",
        "  demand: -1 < 2*price - 0.5*rate < 3 in the long run",
        "  supply: output / price > -0.8 on impact",
        "  rate: response to demand > response to supply on impact",
        "  policy: structural coefficient on rate > 0",
        "  policy: share of the 8-period variance of output < 0.2",
        "  policy: shock > 0 in 2001-03",
        "  policy: largest contribution to rate from 2001-03 to 2001-05-01",
        "  stable: all roots inside the unit circle",
        "  custom: positive_impact",
    ]


def test_long_names_and_horizon_lists_are_printed_in_full():
    name = "a very long name " * 5 + "end"
    wide = Restrictions({"s": {name: 1}}, horizons=range(0, 60, 2))
    for text in str(wide), wide._repr_html_():
        assert name in text
        assert "56, 58)" in text


def test_html_escapes_names():
    page = Restrictions({"<i>": {"<b>": "+"}}).custom(abs, "<u>")._repr_html_()
    for tag in "ibu":
        assert f"<{tag}>" not in page
        assert f"&lt;{tag}&gt;" in page
