"""Shocks with scales of their own, against plain Metropolis steps."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import pytest

from signsvar import Restrictions, SignSVAR, priors, volatility
from signsvar._ext.moves.pairs import Pairs
from signsvar.posterior.traits import Trait
from signsvar.samplers.sweep import moves, structural_moves
from signsvar.volatility import stochastic
from tests.volatility import importance
from tests.volatility.own_scales_oracle import Model, Posterior

pytestmark = pytest.mark.filterwarnings("ignore::signsvar.exceptions.SignSVARWarning")

NOBS, ROW = 18, 6
LABELS = np.repeat([0, 1, 0, 2], [4, 6, 3, 5])
#: The scale of the prior of σ². The real one leaves next to no volatility in so short a sample.
ROUGH = 0.4


def simulate():
    rng = np.random.default_rng(3)
    impact = np.array([[1.0, 0.3, -0.4], [0.5, -1.0, 0.2], [0.4, 0.6, 0.9]])
    shocks = (
        rng.standard_normal((NOBS, 3)) * np.array([[1, 1, 1], [2, 0.6, 1], [0.6, 1, 1.7]])[LABELS]
    )
    shocks[ROW] = 3.5, 0.5, -0.6
    data = np.full((NOBS + 1, 3), 0.5)
    for t, error in enumerate(shocks @ impact.T):
        data[t + 1] = 0.4 * data[t] + error
    return data, shocks[:, 0] / 2 + rng.standard_normal(NOBS)


DATA, PROXY = simulate()
PRIOR = 9, 8 * np.eye(3), np.eye(4)[:, 1:] * 0.3, np.diag([8.0, 20, 20, 20])
PSI = np.array([9.0, 6.0, 7.0])
INDEX = pd.period_range("2000Q1", periods=NOBS + 1, freq="Q")
DATES = INDEX[1:]
MODELS = {
    "regimes": (volatility.Regimes(pd.Series(LABELS, DATES)), {"labels": LABELS}),
    "tails": (volatility.FatTails(), {"tails": "log-uniform"}),
    "both": (
        volatility.Regimes(pd.Series(LABELS, DATES), fat_tails=True),
        {"labels": LABELS, "tails": "log-uniform"},
    ),
    "paths": (volatility.Stochastic(False, common=False), {"rough": ROUGH}),
    "paths and tails": (volatility.Stochastic(common=False), {"rough": ROUGH, "tails": "uniform"}),
}


@dataclass
class Scheme:
    """`more` adds to the signs, and `weigh` returns what that adds to the oracle's weights."""

    more: object = lambda r: r
    weigh: object = lambda p: 1.0
    zeros: tuple = ()


def _narrative(p):
    parts = np.abs(p.draws.impact[:, 0] * p.errors[:, ROW])
    holds = (parts.argmax(axis=1) == 0) & (p.shocks[:, ROW, 0] > 0)
    return holds / p.chance_of_largest(0, ROW)


SCHEMES = {
    "signs": Scheme(),
    "later": Scheme(
        lambda r: r.sign("one", {"c": "+"}, [1]).rank_shocks("a", "one", "two"),
        lambda p: (p.draws.response(1)[:, 2, 0] > 0) & (np.diff(p.draws.impact[:, 0])[:, 0] < 0),
    ),
    "zero": Scheme(lambda r: r.zero("two", "a"), zeros=((1, lambda d: d.impact[:, 0]),)),
    "structural zeros": Scheme(
        lambda r: r.structural("one", {"c": 0}).structural("two", {"a": 0}),
        zeros=((0, lambda d: d.a0[:, 2]), (1, lambda d: d.a0[:, 0])),
    ),
    "later zero": Scheme(
        lambda r: r.zero("two", "c", [1]), zeros=((1, lambda d: d.response(1)[:, 2]),)
    ),
    "long-run zeros": Scheme(
        lambda r: r.zero("one", "c", "long-run").zero("two", "a", "long-run"),
        zeros=((0, lambda d: d.long_run[:, 2]), (1, lambda d: d.long_run[:, 0])),
    ),
    "narrative": Scheme(
        lambda r: r.narrative_sign("one", DATES[ROW], "+").narrative_contribution(
            "one", "a", DATES[ROW]
        ),
        _narrative,
    ),
    "bound on a shock": Scheme(
        lambda r: r.narrative_bound("one", DATES[ROW], lower=1.5),
        lambda p: p.shocks[:, ROW, 0] > 1.5,
    ),
    "custom": Scheme(
        lambda r: r.custom(lambda draw: np.abs(draw.shocks[ROW]).max() - 2),
        lambda p: np.abs(p.shocks[:, ROW]).max(axis=1) > 2,
    ),
    "instrument": Scheme(
        lambda r: r.instrument(pd.Series(PROXY, DATES, name="proxy"), {"one": "+"}),
        lambda p: p.first_stage(PROXY),
    ),
}


@pytest.fixture(autouse=True)
def _rough_paths(monkeypatch):
    monkeypatch.setattr(stochastic, "PRIOR", (0.9, 0.2, 5.0, ROUGH, 2.0, 100.0))


def named(params, impact, unknowns):
    """What does not depend on the order and the signs of the unnamed shocks."""
    found = {"B": params, "impact": impact[..., :2], "free": np.abs(impact[..., 2])}
    return found | {
        name: values[..., ROW - 1 : ROW + 1, :] if name == "scales" else values
        for name, values in unknowns.items()
    }


def minnesota(tightness):
    """With one dummy observation for each variable's sum of coefficients, which is 0."""
    precision = importance.diagonal(1e-7, *(one / tightness**2 for one in PSI))
    return 5 + 3, np.diag(PSI), np.zeros((4, 3)), precision + np.diag([0, *DATA[0] ** 2])


def data_for(variant):
    data = DATA.copy()
    if variant == "gaps":
        data[ROW + 2, 1] = data[-1, 2] = np.nan
    return data


@cache
def exact(model, zeros, variant):
    tight = variant == "tightness"
    prior = minnesota if tight else lambda _: PRIOR
    stated = Model(data_for(variant), prior, zeros=zeros, tight=tight, **MODELS[model][1])
    return Posterior(stated, length=2 if model == "regimes" else 1)


def compare(model, scheme, variant=None, **options):
    scheme = SCHEMES[scheme]
    truth = exact(model, scheme.zeros, variant)
    expected = named(truth.draws.params, truth.draws.impact, truth.unknowns)
    weights = 1.0 * (truth.draws.impact[:, 1, 0] > 0) * scheme.weigh(truth)

    signs = Restrictions({"one": {"a": "+", "b": "+"}, "two": {"b": "+"}})
    prior = priors.NormalInverseWishart(*PRIOR[:3], np.linalg.inv(PRIOR[3]))
    if variant == "tightness":
        prior = priors.Minnesota("sample", PSI, True, sum_of_coefficients=1.0)
    frame = pd.DataFrame(data_for(variant), INDEX, list("abc"))
    model = SignSVAR(frame, 1, volatility=MODELS[model][0], missing="sample")
    options = options or {"draws": 4000, "chains": 2, "warmup": 200, "thin": 3}
    sample = model.fit(prior, scheme.more(signs), rng=0, n_jobs=1, **options)._fit.sample
    found = named(sample.draws.params, sample.draws.impact, sample.unknowns)
    return importance.compare(found, expected, weights)


def test_regimes_under_signs():
    compare("regimes", "signs").assert_agreement()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "scheme"),
    [
        *product(["regimes", "tails", "paths and tails"], ["later", "narrative", "instrument"]),
        ("tails", "bound on a shock"),
        ("paths", "zero"),
        ("both", "structural zeros"),
        ("regimes", "later zero"),
        ("regimes", "long-run zeros"),
        ("tails", "long-run zeros"),
        ("paths and tails", "zero"),
    ],
)
def test_each_kind_of_restriction(model, scheme):
    compare(model, scheme).assert_agreement()


@pytest.mark.slow
@pytest.mark.parametrize(("model", "scheme"), [("tails", "signs"), ("tails", "zero")])
def test_the_robust_equations_alone_move_the_coefficients(model, scheme, monkeypatch):
    """Exact draws of B would repair what they got wrong, and short leaps need no rejection."""

    def with_long_leaps(chain, frame):
        move = structural_moves.robust(chain, frame)
        move.leap = 1.0
        return move

    changes = {
        "shock_coefs": {"rate": lambda _: 0},
        "robust_equations": {"rate": lambda _: 6, "build": with_long_leaps},
    }
    entries = [entry._replace(**changes.get(entry.name, {})) for entry in moves.MOVES]
    monkeypatch.setattr(moves, "MOVES", entries)
    compare(model, scheme).assert_agreement()


@pytest.mark.slow
@pytest.mark.parametrize("model", ["regimes", "tails", "paths and tails"])
def test_a_move_that_takes_the_rotation_as_uniform_is_found_out(model, monkeypatch):
    wrong = moves.Entry("pairs", Trait.OWN_SCALES, lambda _: 1, lambda _, frame: Pairs(frame))
    monkeypatch.setattr(moves, "MOVES", [*moves.MOVES, wrong])
    assert compare(model, "signs").failures()


@pytest.mark.slow
@pytest.mark.parametrize(("model", "scheme"), [("tails", "later"), ("regimes", "later zero")])
def test_particles_give_the_same_posterior(model, scheme):
    compare(model, scheme, method="smc", draws=250, chains=8).assert_agreement()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "scheme", "variant"),
    [
        ("paths", "later", "tightness"),
        ("regimes", "later zero", "tightness"),
        ("both", "instrument", "gaps"),
    ],
)
def test_with_further_unknowns(model, scheme, variant):
    compare(model, scheme, variant).assert_agreement()
