"""The cost of an effective draw in each model, in yardsticks."""

import time
import warnings
from collections.abc import Callable
from functools import partial

from benchmarks import cases, joint
from benchmarks.measures import Cost, judge, timed_fit, yardstick
from benchmarks.tables import header, rounded, row
from signsvar import priors
from signsvar.data.building import build_design
from signsvar.exceptions import IdentificationWarning
from signsvar.numerics.threads import single_threaded_blas

US = "US, ten shocks"
MODELS: dict[str, Callable[[], cases.Case]] = {
    US: cases.us,
    f"{US}, asymmetric prior": partial(cases.us, prior=priors.AsymmetricConjugate(0.04, 0.0016)),
    f"{US}, independent prior": partial(
        cases.us, prior=priors.IndependentNormalInverseWishart.minnesota()
    ),
    f"{US}, narrative restrictions and a variance bound": cases.us_narrative,
    "US, eight shocks at horizons 0–3": partial(cases.us, 8, 3),
    "Oil": cases.oil,
    "Oil, with the demand elasticity": partial(cases.oil, demand_elasticity=True),
    "Simulated: 100 variables, 5 lags, 20 shocks, 500 signs": partial(
        cases.simulated, 100, 5, 20, 500
    ),
}
SEEDS = 3


def show(name: str, case: cases.Case) -> Cost:
    """Print the fit whose cost in yardsticks is the median over some seeds."""
    runs = []
    for seed in range(SEEDS):
        before = yardstick(case)
        results, seconds = timed_fit(case, rng=seed)
        unit = (before + yardstick(case)) / 2
        found = judge(case, results, seconds)
        runs.append((found.per_draw / unit, unit, found))
        del results
    runs.sort(key=lambda run: run[0])
    ratio, unit, found = runs[SEEDS // 2]
    row(
        name,
        rounded(found.seconds),
        f"{found.effective:,.0f}",
        f"{found.multivariate:,.0f}" if found.multivariate > 0 else "too few batches",
        f"{found.rhat:.3f}",
        rounded(1e3 * unit),
        f"**{rounded(ratio)}** ({rounded(runs[0][0])}–{rounded(runs[-1][0])})",
    )
    return found


def _seconds_for_the_mode(case: cases.Case) -> float:
    design = build_design(case.model.endog, case.model.k_ar)
    begun = time.perf_counter()
    with single_threaded_blas():
        priors.Minnesota(scale="optimize")._fit(design)
    return time.perf_counter() - begun


def start_table() -> None:
    measures = ["Fit (s)", "Effective draws", "Paper's measure", "R-hat", "Yardstick (ms)"]
    header("Model", *measures, "Yardsticks a draw")


def main() -> None:
    start_table()
    with warnings.catch_warnings():
        # Random tables of signs seldom tell all their shocks apart, which is no matter for timing.
        warnings.simplefilter("ignore", IdentificationWarning)
        costs = {name: show(name, build()) for name, build in MODELS.items()}

    us = cases.us()
    sweeps = joint.recorded()["US, 10 shocks"]["sweeps_per_effective_draw"]
    sweep = joint.seconds_per_sweep(us)
    print(
        f"\nWith ten shocks, fine blocks give {rounded(sweeps * sweep / costs[US].per_draw)} times "
        f"as many effective draws a second as joint ones, whose sweep takes {1e3 * sweep:.2f} ms."
        f"\nThe mode of its 36 Minnesota hyperparameters takes {_seconds_for_the_mode(us):.2f} s."
    )
