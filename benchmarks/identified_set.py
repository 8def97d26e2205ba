"""The identified set of one shock in the ten-shock US model, by optimisation and by sampling.

Everything runs on one thread, and times are processor times.
"""

import time

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import cases
from signsvar._typing import Array
from signsvar.fitting.execution import seeds
from signsvar.fitting.job import Job
from signsvar.outputs.response_series import SeriesReader
from signsvar.posterior.chain import Chain
from signsvar.record import Fit
from signsvar.samplers.sweep.plan import Sweeper
from signsvar.studies.identified_set.posterior import Cells, ReducedForms, bound_responses

SHOCK, PERIODS = "monetary", 20
VARIABLES = ["gdp", "pce_prices", "fed_funds", "unemployment", "real_wage", "sp500"]
FORMS, ROTATIONS, WARMUP = 10, 10_000, 100
#: Moves that leave the reduced form alone.
ROTATIONS_ONLY = {"rates": {"columns": 1.0, "pairs": 1.0}, "cautious": []}


def sampled_widths(fit: Fit) -> Array:
    """Return the range of admissible rotations over the set's width, by form and response."""
    series, shock = SeriesReader(fit, False).read(VARIABLES)[1], fit.shock_names.index(SHOCK)
    source = ReducedForms(fit, PERIODS, 0)
    chain = Chain(Job.behind(fit, None).target, seeds(0, 1)[0])
    sweeper, ratios = Sweeper(chain, ROTATIONS_ONLY), []
    while len(ratios) < FORMS:
        if (found := source.draw()) is None:
            continue
        chain.state.load(None, *source.chain.state.arrays[1:])
        sweeper.run(WARMUP)
        columns = np.empty((ROTATIONS, fit.neqs))
        for column in columns:
            sweeper.run(1)
            column[:] = chain.state.arrays[2][shock]
        (lower, upper), _ = bound_responses(*found, Cells(PERIODS, series, [shock]))
        sampled = series.plain.T @ found[0].responses @ columns.T
        assert ((lower <= sampled) & (sampled <= upper)).all()
        ratios.append(np.ptp(sampled, axis=-1) / (upper - lower)[..., 0])
    return np.array(ratios)


def main() -> None:
    """Print the time, and what sampling misses."""
    with threadpool_limits(1):
        results = cases.us().fit()
        start = time.process_time()
        found = results.identified_set(PERIODS, SHOCK, VARIABLES, rng=0, progress=False)
        print(f"{found}\ntook {time.process_time() - start:.1f} s.")
        shares = found.to_frame(0.32)["prior_share"]
        print(f"The prior removes a median {shares.median():.0%} of a 68% robust region.")
        low, middle, high = np.quantile(1 - sampled_widths(results._fit), [0, 0.5, 1])
    print(
        f"The extremes of {ROTATIONS:,} admissible rotations are a median {middle:.0%} narrower "
        f"than the set, and from {low:.0%} to {high:.0%}, over {FORMS} reduced forms."
    )
