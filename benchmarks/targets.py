"""The speed targets, each as a ratio of two times from this run."""

import resource
import statistics
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np

from benchmarks import cases, joint
from benchmarks.measures import Cost, judge, seconds_per_sweep, timed_fit, yardstick
from signsvar import priors
from signsvar.data.design import build_design
from signsvar.exceptions import IdentificationWarning
from signsvar.numerics import chain_statistics
from signsvar.samplers.workers import single_threaded_blas

HEADER = (
    f"{'case':34}{'fit s':>7}{'thin':>5}{'ESS':>7}{'paper ESS':>10}{'R-hat':>7}"
    f"{'yardstick ms':>13}{'yardsticks':>11}{'target':>7}"
)


def peak_gigabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def show(name: str, case: cases.Case, target: str, seeds: int = 1) -> Cost:
    """Print the fit whose cost in yardsticks is the median over some seeds."""
    runs = []
    for seed in range(seeds):
        before = yardstick(case)
        results, seconds = timed_fit(case, rng=seed)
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
    ratios, busy, controls = [], [], []
    for _ in range(9):
        one, slow = timed_fit(case, n_jobs=1)
        begun = time.process_time()
        two, fast = timed_fit(case, n_jobs=2)
        busy.append((time.process_time() - begun) / fast)
        ratios.append(slow / fast)
        controls.append(_products(1) / _products(2))
    same = all(map(np.array_equal, one.draws, two.draws))
    print(f"US, two threads over one: {_spread(ratios)} (target 1.7); same draws: {same}")
    print(f"US, two threads, processor time over elapsed time: {_spread(busy)}")
    print(f"Plain matrix products, two threads over one: {_spread(controls)}")


def _products(n_threads: int) -> float:
    """Time work that is wholly parallel, to show what the machine's second core is worth."""
    matrix = np.ones((500, 500))
    begun = time.perf_counter()
    with single_threaded_blas(), ThreadPoolExecutor(n_threads) as pool:
        list(pool.map(lambda _: (matrix @ matrix).sum(), range(150)))
    return time.perf_counter() - begun


def _spread(ratios: list[float]) -> str:
    return f"{statistics.median(ratios):.2f} times, from {min(ratios):.2f} to {max(ratios):.2f}"


def mode(case: cases.Case, sampling: float) -> None:
    design = build_design(case.model.endog, case.model.k_ar)
    begun = time.perf_counter()
    with single_threaded_blas():
        priors.Minnesota(scale="optimize")._fit(design)
    ratio = (time.perf_counter() - begun) / sampling
    print(f"US, Minnesota mode over the sampling: {ratio:.2f} (target 1)", flush=True)


def _medium() -> None:
    warnings.simplefilter("ignore", IdentificationWarning)
    show("100 variables, 500 signs", cases.simulated(100, 5, 20, 500), "4")


def against_shuffled(name: str, case: cases.Case, draws: int) -> None:
    """Judge short chains by the same draws in random order.

    The worst of many thousands of noisy diagnostics looks poor even for independent draws.
    """
    results, seconds = timed_fit(case, draws=draws)
    responses = results.irf(case.horizon).draws
    chains = responses.reshape(*responses.shape[:2], -1)
    shuffled = np.random.default_rng(0).permutation(np.vstack(list(chains))).reshape(chains.shape)
    print(f"\n{name}: {seconds:.0f} s, {chains.shape[2]:,} responses")
    for label, series in [("as drawn", chains), ("shuffled", shuffled)]:
        bulk, _, rhat = chain_statistics.statistics(series)
        print(
            f"  {label}: ESS at least {bulk.min():.0f}, median {np.median(bulk):.0f}; "
            f"R-hat at most {rhat.max():.3f}, median {np.median(rhat):.3f}",
            flush=True,
        )


def simulated() -> None:
    # Random tables of signs seldom tell all their shocks apart, which is no matter for timing.
    warnings.simplefilter("ignore", IdentificationWarning)
    print(HEADER, flush=True)
    # A process of its own shows this fit's peak memory, for which the target is 3 GB.
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        pool.submit(_medium).result()
    large = cases.simulated(350, 2, 30, 1200)
    against_shuffled("350 variables, 1,200 signs", large, draws=100)
    medium = seconds_per_sweep(cases.simulated(100, 5, 20, 500), 1000, warmup=20)
    sweep = seconds_per_sweep(large, 100, warmup=20)
    print(
        f"\nA sweep takes {1e3 * medium:.1f} ms with 100 variables and {1e3 * sweep:.0f} ms with "
        f"350: {sweep / medium:.1f} times (cubic growth predicts {3.5**3:.1f})"
    )
