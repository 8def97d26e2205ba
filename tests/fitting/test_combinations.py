"""Each conflict in the table is refused before sampling, and either way out of it works."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from signsvar import Restrictions, SignSVAR, priors, volatility
from signsvar.exceptions import InputError
from signsvar.fitting import combinations as table
from signsvar.fitting.job import Job

pytestmark = pytest.mark.filterwarnings("ignore::signsvar.exceptions.SignSVARWarning")

DATES = pd.period_range("2008Q1", periods=56, freq="Q")
NOISE = pd.DataFrame(np.random.default_rng(0).standard_normal((56, 4)), DATES, list("abcz"))
DATA = NOISE[["a", "b", "c"]]
SIGNS = Restrictions({"s": {"a": "+"}})
LONG = pd.DataFrame(np.random.default_rng(2).standard_normal((240, 3)), columns=list("abc"))


def against_another_prior(model, fit):
    other = model.fit(priors.Minnesota(0.1), draws=4, chains=1, warmup=2, thin=1, rng=0)
    return fit().bayes_factor(other, rng=0)


#: What gives a request each feature: arguments of the model, arguments of `fit`, or a `call`.
EXAMPLES = {
    table.ACCEPT_REJECT: {"method": "accept-reject"},
    table.CONDITIONALLY_UNIFORM: {"method": "conditionally-uniform"},
    table.JOINT_BLOCKS: {"blocks": "joint"},
    table.SELECT_ORDER: {"call": lambda model, fit: model.select_order(2)},
    table.OMISSION: {"call": lambda model, fit: fit().restriction_report(omit=True, draws=5)},
    table.BAYES_FACTOR: {
        "identification": Restrictions.recursive(list("abc")),
        "call": lambda model, fit: fit().bayes_factor(rng=0),
    },
    table.MARGINAL_LIKELIHOOD: {"identification": None, "call": against_another_prior},
    table.MANY_GAPS: {"model": {"endog": LONG.mask(LONG.abs() < 0.25), "missing": "sample"}},
    table.LARGE_INDEPENDENT: {
        "model": {"endog": LONG, "lags": 45},
        "prior": priors.IndependentNormalInverseWishart.minnesota(),
    },
    table.UNWEIGHTED_NARRATIVES: {
        "identification": SIGNS.narrative_sign("s", "2010Q1", "+"),
        "narrative_weights": False,
    },
    table.CORRELATION: {"identification": SIGNS.correlation("s", NOISE.a + NOISE.z, lower=0.1)},
    table.LEVEL_MATTERS: {
        "model": {"volatility": volatility.Stochastic()},
        "identification": SIGNS.bound("s", "b", upper=1),
    },
    table.STRUCTURAL: {
        "prior": priors.Structural(
            {"s": "a = x * b", "t": "b = 0", "u": "c = 0"}, {"x": priors.StudentT(0, 1, 3)}
        )
    },
    table.STEADY_STATE: {"prior": priors.SteadyState({"a": 0}, 1)},
    table.ZEROS: {"identification": SIGNS.zero("s", "b")},
    table.PRIOR_ONLY: {"prior_only": True},
    table.ZERO_WEIGHTS: {"zero_weights": True, "identification": SIGNS.zero("s", "b")},
    table.NARRATIVE_WEIGHTS: {"identification": SIGNS.narrative_contribution("s", "a", "2010Q1")},
    table.FOREIGN_BLOCK: {"model": {"foreign": ["c"]}},
    table.MISSING_VALUES: {
        "model": {"endog": DATA.mask(DATA.iloc[9, 0] == DATA), "missing": "sample"}
    },
    table.MUCH_UNOBSERVED: {
        "model": {"endog": DATA[["a"]], "low_frequency": DATA[["b", "c"]].groupby(DATES.year).sum()}
    },
    table.FLAT: {"prior": priors.Flat(df_adjust=True)},
    table.UNADJUSTED_FLAT: {"prior": "flat"},
    table.SAMPLED_HYPERPARAMETERS: {"prior": priors.Minnesota(tightness="sample")},
    table.VOLATILITY: {"model": {"volatility": volatility.Fixed({"2020Q1": 3})}},
    table.SAMPLED_VOLATILITY: {"model": {"volatility": volatility.Pandemic("2020Q1")}},
    table.STOCHASTIC_VOLATILITY: {"model": {"volatility": volatility.Stochastic()}},
    table.MAX_SHARE: {"identification": Restrictions().max_share("s", "a", 4)},
    table.OWN_SCALES: {"model": {"volatility": volatility.Regimes(["2015Q1"])}},
    table.OWN_PATHS_UNDER_ZEROS: {
        "model": {"volatility": volatility.Stochastic(common=False)},
        "identification": SIGNS.zero("s", "b"),
    },
    table.FAT_TAILS_OVERFIT: {"model": {"volatility": volatility.FatTails(), "lags": 8}},
    table.NOT_CONJUGATE: {"prior": priors.AsymmetricConjugate(0.2, 0.05)},
    table.IDENTIFIED_SET: {"call": lambda model, fit: fit().identified_set(0, draws=5)},
    table.ABOUT_DATES: {"identification": SIGNS.narrative_sign("s", "2010Q1", "+")},
    table.SMOOTH_FACTORS: {"identification": SIGNS.instrument(NOISE.a + NOISE.z, {"s": "+"})},
}
PAIRS = [(conflict.feature, other) for conflict in table.CONFLICTS for other in conflict.others]


def carry_out(*features):
    model, arguments = {"endog": DATA, "lags": 1}, {"identification": SIGNS}
    for feature in features:
        model |= EXAMPLES[feature].get("model", {})
        arguments |= {key: value for key, value in EXAMPLES[feature].items() if key != "model"}
    call = arguments.pop("call", lambda model, fit: fit())
    if "method" not in arguments:
        arguments |= {"warmup": 2, "thin": 1}
    model = SignSVAR(**model)
    return call(model, lambda: model.fit(draws=4, chains=1, rng=0, **arguments))


@pytest.mark.parametrize("pair", PAIRS, ids=lambda pair: " with ".join(one.name for one in pair))
def test_a_conflict_is_refused_before_sampling_and_names_both_ways_out(pair, monkeypatch):
    if not any("call" in EXAMPLES[feature] for feature in pair):
        monkeypatch.delattr(Job, "begin")
    with pytest.raises(InputError, match="cannot be combined with") as refusal:
        carry_out(*pair)
    assert all(feature.instead in str(refusal.value) for feature in pair)


@pytest.mark.parametrize("feature", EXAMPLES, ids=lambda feature: feature.name)
def test_each_feature_works_alone(feature):
    assert carry_out(feature) is not None


def test_the_manual_lists_every_conflict():
    docs = Path(__file__).parents[2] / "docs"
    fill = runpy.run_path(str(docs / "executed_pages.py"))["with_conflicts"]
    page = fill((docs / "combinations.md").read_text(encoding="utf-8"))
    assert all(f"| {conflict.reason} |" in page for conflict in table.CONFLICTS)
