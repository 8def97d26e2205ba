"""Particles on an admissible set in two separate parts."""

import warnings

import numpy as np
import pandas as pd
from statsmodels.datasets import macrodata

from benchmarks.cases import Case
from benchmarks.measures import timed_fit
from benchmarks.tables import header, rounded, row
from signsvar import Restrictions, SignSVAR, priors
from signsvar.exceptions import ConvergenceWarning

LAGS = 4
#: The impact of the first shock on growth lies above this in one part, and below it in the other.
DIVIDE = 1.8


def cycle_of_bounds(width: float = 0.01) -> tuple[SignSVAR, Restrictions]:
    """Each of three shocks raises one variable, and moves the next by under `width` of its error.

    In the limit these are three zeros in a cycle, which have two solutions of equal weight.
    """
    source = macrodata.load_pandas().data
    growth = 400 * np.log(source["realgdp"]).diff()
    data = pd.DataFrame({"g": growth, "pi": source["infl"], "r": source["tbilrate"]}).dropna()
    values = data.to_numpy()
    lagged = [values[LAGS - lag : -lag] for lag in range(1, LAGS + 1)]
    x, y = np.column_stack([np.ones(len(values) - LAGS), *lagged]), values[LAGS:]
    halves = width * (y - x @ np.linalg.lstsq(x, y, rcond=None)[0]).std(axis=0)
    restrictions = Restrictions()
    for own, other in [(0, 1), (1, 2), (2, 0)]:
        restrictions = restrictions.bound(f"s{own}", data.columns[own], lower=0.05).bound(
            f"s{own}", data.columns[other], -halves[other], halves[other]
        )
    return SignSVAR(data, LAGS), restrictions


def main() -> None:
    model, restrictions = cycle_of_bounds()
    case = Case(model, priors.Flat(), restrictions, 0)
    print("Three narrow bounds in a cycle, at the defaults. Each part holds half the posterior.\n")
    header("Method", "Seed", "Seconds", "Share in the first part", "Least bulk ESS", "Warning")
    for method in ("smc", "gibbs"):
        for seed in range(3):
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", ConvergenceWarning)
                results, seconds = timed_fit(case, method=method, rng=seed)
            said = " ".join(str(w.message) for w in caught if w.category is ConvergenceWarning)
            warning = "separate parts" if "separate parts" in said else "other" if said else "none"
            share = np.mean(results.draws.impact[..., 0, 0] > DIVIDE)
            least = results.ess(0)["bulk"].min()
            row(method, seed, rounded(seconds), f"{share:.2f}", f"{least:,.0f}", warning)


if __name__ == "__main__":
    main()
