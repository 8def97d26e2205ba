"""Short runs of the two largest models."""

import warnings

import numpy as np

from benchmarks import cases
from benchmarks.measures import timed_fit
from benchmarks.tables import header, rounded, row
from signsvar.exceptions import ConvergenceWarning, IdentificationWarning
from signsvar.numerics import chain_statistics

CHAINS = 4


def show(name: str, case: cases.Case, draws: int, threads: int) -> None:
    """Judge the impact responses, beside the same draws in random order.

    The worst of many thousands of noisy diagnostics looks poor even for independent draws.
    """
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ConvergenceWarning)
        warnings.simplefilter("ignore", IdentificationWarning)
        results, seconds = timed_fit(case, draws=draws // CHAINS, chains=CHAINS, n_jobs=threads)
    drawn = results.irf(0).draws.reshape(CHAINS, draws // CHAINS, -1)
    shuffled = np.random.default_rng(0).permutation(np.vstack(list(drawn))).reshape(drawn.shape)
    (bulk, _, rhat), (best_bulk, _, best_rhat) = map(chain_statistics.statistics, (drawn, shuffled))
    row(
        name,
        f"{draws:,}",
        threads,
        rounded(seconds),
        f"{np.median(bulk):,.0f}",
        f"{bulk.min():.0f} ({best_bulk.min():.0f})",
        f"{rhat.max():.3f} ({best_rhat.max():.3f})",
        ", ".join(sorted({warning.category.__name__ for warning in caught})) or "none",
    )


def main() -> None:
    measures = ["Median effective size", "Smallest", "Largest R-hat", "Warnings"]
    header("Model", "Draws", "Threads", "Fit (s)", *measures)
    fred = cases.fred_md()
    show(f"FRED-MD: {fred.model.neqs} variables, 13 lags, 3 shocks", fred, 400, 1)
    simulated = cases.simulated(350, 2, 30, 1200)
    show("Simulated: 350 variables, 2 lags, 30 shocks, 1,200 signs", simulated, 1000, 2)
