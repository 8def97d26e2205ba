"""Each move on its own leaves the restricted posterior as it is.

Independent draws from the oracle take a few steps of one move, and are then compared with other
draws from the oracle. No other move is there to repair the damage that a wrong one would do.
"""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from signsvar import Restrictions, SignSVAR
from signsvar.samplers.running.buffer import Buffer
from signsvar.samplers.sweep.plan import Sweeper
from signsvar.samplers.sweep.recorder import Recorder
from tests import evidence_cases, monte_carlo, oracle
from tests.chains import chain_of
from tests.posterior_cases import CASES, PRIORS, RAISES_A, Case, seed_of

DRAWS = 6_000
STEPS = 4

#: Five variables leave three free columns, and the bounds split each circle into several arcs.
WIDE = Case(
    Restrictions({"s": {"a": "+", "b": "-"}, "t": {"c": "+"}})
    .bound("s", "d", lower=-0.5, upper=0.7)
    .bound("t", "e", upper=0.4)
    .rank_shocks("a", "s", "t")
    .rank_shocks("e", "t", "s", [1])
    .structural("t", {"d": "+"}),
    lambda d: [
        *(d.impact[:, 0, 0], -d.impact[:, 1, 0], d.impact[:, 2, 1], d.a0[:, 3, 1]),
        *(d.impact[:, 3, 0] + 0.5, 0.7 - d.impact[:, 3, 0], 0.4 - d.impact[:, 4, 1]),
        d.impact[:, 0, 0] - d.impact[:, 0, 1],
        d.response(1)[:, 4, 1] - d.response(1)[:, 4, 0],
    ],
    data=pd.DataFrame(np.random.default_rng(0).standard_normal((25, 5)), columns=list("abcde")),
)
#: The same data, with three named shocks that are restricted through their responses alone.
WIDE_RESPONSES = Case(
    Restrictions({"s": {"a": "+", "b": "-"}, "t": {"c": "+"}, "u": {"d": "+"}})
    .bound("s", "d", lower=-0.5, upper=0.7)
    .bound("t", "e", upper=0.4)
    .rank_shocks("a", "s", "t"),
    lambda d: [
        *(d.impact[:, 0, 0], -d.impact[:, 1, 0], d.impact[:, 2, 1], d.impact[:, 3, 2]),
        *(d.impact[:, 3, 0] + 0.5, 0.7 - d.impact[:, 3, 0], 0.4 - d.impact[:, 4, 1]),
        d.impact[:, 0, 0] - d.impact[:, 0, 1],
    ],
    data=WIDE.data,
)
#: Spokes turn the shock of a nonlinear restriction, and blocks move a shock with an outside series.
WITH_SERIES = Case(
    RAISES_A.correlation("s", evidence_cases.M, lower=0.3)
    .sign("t", {"c": "+"}, [0, 1])
    .narrative_sign("t", "2001Q1", "+"),
    lambda d: [
        *(d.impact[:, 0, 0], evidence_cases.correlation(d, 0, evidence_cases.M) - 0.3),
        *(d.impact[:, 2, 1], d.response(1)[:, 2, 1], d.shocks(3)[:, 1]),
    ],
    data=evidence_cases.DATA,
)
ALL_CASES = {**CASES, "wide": WIDE, "wide responses": WIDE_RESPONSES, "series": WITH_SERIES}

QUICK = [
    ("columns", "wide", "flat"),
    ("pairs", "wide", "flat"),
    ("swaps", "all shocks", "flat"),
    ("mirrors", "all shocks", "flat"),
    ("rotation", "wide", "flat"),
    ("joint_rotation", "impact", "flat"),
    ("spokes", "series", "flat"),
    ("shock_blocks", "series", "flat"),
    ("own_blocks", "series", "flat"),
    ("restarts", "dynamic", "flat"),
    ("restarts", "impact", "asymmetric"),
    ("free_columns", "largest", "flat"),
    ("free_pairs", "largest", "flat"),
    ("rows", "impact", "flat"),
    ("rows", "wide", "flat"),
    ("rows", "linear mix", "asymmetric"),
    ("named_columns", "impact", "flat"),
    ("named_columns", "wide responses", "flat"),
    ("rescale", "dynamic", "flat"),
    ("coefs", "dynamic", "flat"),
    ("directions", "dynamic", "flat"),
    ("directions", "linear mix", "asymmetric"),
    ("directions", "cumulated", "independent"),
    ("directions after tries", "linear mix", "flat"),
    ("exact_coefs", "impact", "independent"),
    ("wishart", "impact", "conjugate, fractional df"),
    ("variances", "linear mix", "asymmetric"),
    ("equations", "linear mix", "asymmetric"),
]
LONG = [
    *((move, "full mix", "flat") for move in ["pairs", "swaps", "mirrors", "rotation", "rows"]),
    *((move, "full mix", "flat") for move in ["pair_runs", "spokes", "joint_rotation"]),
    *((move, "series", "minnesota") for move in ["shock_blocks", "own_blocks"]),
    *(("restarts", case, "independent") for case in ["impact", "short sample"]),
    ("restarts", "largest", "flat"),
    *((move, "largest", "flat") for move in ["shock_blocks", "rescale"]),
    *((move, "variance share", "flat") for move in ["columns", "pairs", "rows", "directions"]),
    *((move, "largest", "flat") for move in ["columns", "pairs", "rows", "directions"]),
    *((move, "wide", "flat") for move in ["swaps", "mirrors", "directions"]),
    *(
        (move, "linear mix", prior)
        for move in ["rows", "coefs", "directions"]
        for prior in ["minnesota", "independent", "independent, full cov"]
    ),
    *(("directions", case, "flat") for case in ["distant horizon", "full mix", "rank of shocks"]),
    *(
        ("named_columns", case, "flat")
        for case in ["all shocks", "bounds", "one variable", "rank of shocks", "dynamic"]
    ),
    ("named_columns", "short sample", "independent"),
    ("named_columns", "elasticity", "conjugate, fractional df"),
    *(("directions after tries", case, "flat") for case in ["cumulated", "variance share"]),
    ("rescale", "linear mix", "asymmetric"),
    ("rescale", "variance share", "flat"),
    ("directions", "narrative sign", "flat"),
    ("directions", "one variable", "flat"),
    ("rows", "structural", "asymmetric"),
    ("coefs", "dynamic", "asymmetric"),
    ("exact_coefs", "impact", "independent, full cov"),
    ("wishart", "dynamic", "independent, fractional df"),
]


@cache
def oracle_draws(name, prior, purpose):
    case = ALL_CASES[name]
    source = PRIORS[prior](case.model)[1]
    return oracle.truncated(case.model, source, case.admits, DRAWS, seed_of(name, prior, purpose))


def chain_for(name, prior):
    case = ALL_CASES[name]
    model = SignSVAR(case.data, case.lags)
    return chain_of(model, PRIORS[prior](case.model)[0], case.restrictions, seed_of(name, prior))


@pytest.mark.parametrize(
    ("move", "name", "prior"), QUICK + [pytest.param(*row, marks=pytest.mark.slow) for row in LONG]
)
def test_a_move_keeps_the_posterior(move, name, prior):
    case, chain = ALL_CASES[name], chain_for(name, prior)
    move, _, after_tries = move.partition(" ")
    cautious = [move] if chain.constraints.any_nonlinear else []
    rate = {"swaps": 10.0, "mirrors": 10.0, "restarts": 40.0}.get(move, 1.0)
    sweeper = Sweeper(chain, {"rates": {move: rate}, "cautious": cautious})
    if move == "directions" and not after_tries:  # they would seldom leave a small model to reflect
        sweeper.moves[move].tries = 0
    before = oracle_draws(name, prior, "before")
    after = Buffer.empty(chain.target, len(before.draws))
    # Where B is outside the chain, it must follow Σ.
    on_sigma = move in ("rows", "named_columns", "restarts")
    turned = move == "named_columns"
    recorder = Recorder(chain, after, coefs=on_sigma, free_columns=on_sigma and not turned)
    for index in range(len(before.draws)):
        chain.margins_of(before.draws.params[index], before.draws.impact[index])
        sweeper.run(STEPS)
        recorder.store()

    # The sweep undoes a move that breaks a restriction, which would hide the fault from the rest.
    assert sweeper.tallies()["sweep"].stalls == 0
    assert sweeper.tallies()[move].stalls == 0
    draws = oracle.Draws(case.model, *after[:3])
    assert case.admits(draws).all()
    shift = np.abs(draws.impact - before.draws.impact).max(axis=(1, 2))
    shift += np.abs(draws.params - before.draws.params).max(axis=(1, 2))
    assert np.mean(shift > 1e-6) > 0.3
    found = oracle.Posterior(draws, before.groups, before.weights)
    monte_carlo.compare(found, oracle_draws(name, prior, "expected")).assert_agreement()
