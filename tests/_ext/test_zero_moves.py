"""Under zeros, each move on its own leaves the posterior as it is. See `test_moves`."""

import numpy as np
import pytest

from signsvar import SignSVAR
from signsvar.samplers.running.buffer import Buffer
from signsvar.samplers.sweep.plan import Sweeper
from signsvar.samplers.sweep.recorder import Recorder
from tests import monte_carlo, oracle
from tests.chains import chain_of
from tests.posterior_cases import PRIORS, seed_of
from tests.zero_cases import ZERO_CASES, expected

DRAWS = 6_000
STEPS = 4
ON_SIGMA = ("rows", "carried_rows", "impact_columns", "restarts")

QUICK = [
    ("impact_columns", "apart", "flat"),
    ("carried_columns", "apart", "flat"),
    ("carried_rows", "apart", "flat"),
    ("restarts", "apart", "flat"),
    ("long_run_coefs", "long run", "flat"),
    ("held_responses", "long run", "flat"),
]
LONG = [
    *(("planes", name, "flat") for name in ["wide", "wide mixture"]),
    *(("long_run_coefs", "long runs", prior) for prior in ["flat", "minnesota"]),
    *(("held_responses", "long runs", prior) for prior in ["flat", "minnesota"]),
    ("held_responses", "impact and long run", "flat"),
    *((move, "wide", "flat") for move in ["columns", "pairs", "rotation", "rows"]),
    *((move, "wide", "flat") for move in ["impact_columns", "carried_columns", "carried_rows"]),
    *(("impact_columns", name, "flat") for name in ["structural", "wide mixture", "every horizon"]),
    *((move, "every horizon", "flat") for move in ["coefs", "equation_blocks", "restarts"]),
    *((move, "every horizon", "asymmetric") for move in ["equation_blocks", "carried_rows"]),
    ("restarts", "every horizon", "independent"),
    *((move, "foreign", "minnesota") for move in ["columns", "pairs", "rows", "directions"]),
]


@pytest.mark.parametrize(
    ("move", "name", "prior"), QUICK + [pytest.param(*row, marks=pytest.mark.slow) for row in LONG]
)
def test_a_move_keeps_the_posterior(move, name, prior):
    case = ZERO_CASES[name]
    model = SignSVAR(case.data, case.lags, foreign=["a", "b"] if case.blocks else None)
    chosen, seed = PRIORS[prior](case.model)[0], seed_of(name, prior)
    chain = chain_of(model, chosen, case.restrictions, seed, whole_coefs=True)
    cautious = [move] if chain.constraints.any_nonlinear else []
    sweeper = Sweeper(chain, {"rates": {move: 1.0}, "cautious": cautious})

    before, after = expected(name, prior, purpose="before"), Buffer.empty(chain.target, DRAWS)
    recorder = Recorder(chain, after, coefs=move in ON_SIGMA, free_columns=move in ON_SIGMA)
    for params, impact in zip(before.draws.params[:DRAWS], before.draws.impact, strict=False):
        # The oracle's pinned coefficients are small, where the package's are next to nothing.
        pinned = bool(case.blocks) & (abs(params) < monte_carlo.ROUNDING)
        chain.margins_of(np.where(pinned, 0, params), impact)
        sweeper.run(STEPS)
        recorder.store()

    assert sweeper.tallies()["sweep"].stalls == sweeper.tallies()[move].stalls == 0
    draws = oracle.Draws(case.model, *after[:3])
    assert case.admits(draws).all() and case.holds_zeros(draws)
    shift = np.abs(draws.impact - before.draws.impact[:DRAWS]).max(axis=(1, 2))
    shift += np.abs(draws.params - before.draws.params[:DRAWS]).max(axis=(1, 2))
    assert np.mean(shift > 1e-4) > 0.3
    found = oracle.Posterior(draws, before.groups[:DRAWS], before.weights[:DRAWS])
    monte_carlo.compare(found, expected(name, prior)).assert_agreement()
