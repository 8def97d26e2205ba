"""The speed targets, each as a ratio of two times from this run."""

import resource
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

from benchmarks import cases, joint
from benchmarks.measures import Cost, judge, seconds_per_sweep, timed_fit, yardstick
from signsvar import priors
from signsvar.design import build_design
from signsvar.samplers.workers import single_threaded_blas

HEADER = (
    f"{'case':34}{'fit s':>7}{'thin':>5}{'ESS':>7}{'paper ESS':>10}{'R-hat':>7}"
    f"{'yardstick ms':>13}{'yardsticks':>11}{'target':>7}"
)


def peak_gigabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def show(name: str, case: cases.Case, target: str, seeds: int = 1, **options: int) -> Cost:
    """Print the fit whose cost in yardsticks is the median over some seeds."""
    runs = []
    for seed in range(seeds):
        before = yardstick(case)
        results, seconds = timed_fit(case, rng=seed, **options)
        peak = peak_gigabytes()
        unit = (before + yardstick(case)) / 2
        found = judge(case, results, seconds)
        runs.append((found.per_draw / unit, unit, found))
        del results
    ratio, unit, found = sorted(runs, key=lambda run: run[0])[seeds // 2]
    spread = f"  ({min(r[0] for r in runs):.1f} to {max(r[0] for r in runs):.1f})"
    print(
        f"{name:34}{found.seconds:7.1f}{found.info['thin']:5}{found.effective:7.0f}"
        f"{found.multivariate:10.0f}{found.rhat:7.3f}{1e3 * unit:13.3f}{ratio:11.1f}{target:>7}"
        + (spread if seeds > 1 else f"  (peak memory so far {peak:.2f} GB)"),
        flush=True,
    )
    return found


def real_data() -> None:
    print(HEADER)
    us = cases.us()
    fine = show("US, 10 shocks", us, "2", seeds=5)
    asymmetric = cases.us(prior=priors.AsymmetricConjugate(0.04, 0.0016))
    show("US, asymmetric prior", asymmetric, "4", seeds=3)
    show("oil", cases.oil(), "25", seeds=5)
    show("oil, demand elasticity", cases.oil(demand_elasticity=True), "25", seeds=5)
    show("US, 8 shocks, horizons 0-3", cases.us(8, 3), "50")
    show("US, narrative and variance bound", cases.us_narrative(), "")
    independent = cases.us(prior=priors.IndependentNormalInverseWishart.minnesota())
    show("US, independent prior", independent, "")

    sweeps = joint.recorded()["US, 10 shocks"]["sweeps_per_effective_draw"]
    sweep = joint.seconds_per_sweep(us)
    print(
        f"\nUS, fine over joint blocks: {sweeps * sweep / fine.per_draw:,.0f} times (target 2,000),"
        f" at {1e3 * sweep:.2f} ms a joint sweep and {sweeps:,} sweeps an effective draw"
    )
    threads(us)
    mode(us, fine.seconds)


def threads(case: cases.Case) -> None:
    ratios = []
    for _ in range(5):
        (one, slow), (two, fast) = (timed_fit(case, n_jobs=n_jobs) for n_jobs in (1, 2))
        ratios.append(slow / fast)
    same = all(map(np.array_equal, one.draws, two.draws))
    print(
        f"US, two threads over one: {statistics.median(ratios):.2f} times (target 1.7), "
        f"from {min(ratios):.2f} to {max(ratios):.2f}; same draws: {same}"
    )


def mode(case: cases.Case, sampling: float) -> None:
    design = build_design(case.model.endog, case.model.k_ar)
    begun = time.perf_counter()
    with single_threaded_blas():
        priors.Minnesota(scale="optimize")._fit(design)
    ratio = (time.perf_counter() - begun) / sampling
    print(f"US, Minnesota mode over the sampling: {ratio:.2f} (target 1)", flush=True)


def _medium() -> None:
    show("100 variables, 500 signs", cases.simulated(100, 5, 20, 500), "4")


def simulated() -> None:
    print(HEADER, flush=True)
    # A process of its own shows this fit's peak memory, for which the target is 3 GB.
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        pool.submit(_medium).result()
    large = cases.simulated(350, 2, 30, 1200)
    show("350 variables, 1,200 signs", large, "", draws=100)
    medium = seconds_per_sweep(cases.simulated(100, 5, 20, 500), 1000, warmup=20)
    sweep = seconds_per_sweep(large, 100, warmup=20)
    print(
        f"\nA sweep takes {1e3 * medium:.1f} ms with 100 variables and {1e3 * sweep:.0f} ms with "
        f"350: {sweep / medium:.1f} times (cubic growth predicts {3.5**3:.1f})"
    )
