"""Time and memory of the outputs of the ten-shock US model, set against the fit itself.

The ratios are of processor times on one thread. Each is the least of three runs, since a first one
also pays for fresh memory.
"""

import time
import timeit
import tracemalloc
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from joblib import parallel_config
from threadpoolctl import threadpool_limits

from benchmarks import cases
from benchmarks.tables import header, rounded, row
from signsvar.exceptions import SignSVARWarning
from signsvar.results import Output, SignSVARResults

VARIABLE = "fed_funds"


def _with_bands(output: Output) -> Any:
    return output.conf_int([0.32, 0.1]), output.median, output.mean


def _chart(results: SignSVARResults) -> Any:
    """The numbers of the standard chart."""
    history = results.historical_decomposition().diff(4).combine(VARIABLE).loc["2000":]
    history = history.group({"first two": results.shock_names[:2]})
    return history.decomp, history.baseline().conf_int(0.32)


def _scenario(steps: int, results: SignSVARResults) -> Any:
    return results.forecast(steps=steps, conditions={VARIABLE: 2.0}, rng=0).median


TASKS: dict[str, Callable[[SignSVARResults], Any]] = {
    "`summary()`": lambda results: results.summary(),
    "`ess()`": lambda results: results.ess(),
    "`irf(40)` with bands": lambda results: _with_bands(results.irf(40)),
    "One variable's historical decomposition": lambda results: (
        results.historical_decomposition().table(VARIABLE)
    ),
    "The same over a year, grouped, with its baseline's band": _chart,
    "One variable's `fevd(40)`": lambda results: results.fevd(40).table(VARIABLE),
    "`fevd(40)`, means": lambda results: results.fevd(40).decomp,
    "Historical decomposition, means": lambda results: results.historical_decomposition().decomp,
    "`shocks()` with bands": lambda results: _with_bands(results.shocks()),
    "`forecast_interval`, 20 steps": lambda results: results.forecast_interval(steps=20, rng=0),
    **{f"A rate path over {steps} steps": partial(_scenario, steps) for steps in (20, 80)},
    "`fevd(40)` with bands": lambda results: _with_bands(results.fevd(40)),
    "Historical decomposition with bands": lambda results: _with_bands(
        results.historical_decomposition()
    ),
}


def measure() -> dict[str, Any]:
    """Return ``fit_seconds`` and, in ``outputs``, each task's figures."""
    case = cases.us()
    with warnings.catch_warnings():
        # The decomposition of the whole sample is timed because it is the largest.
        warnings.simplefilter("ignore", SignSVARWarning)
        fit_seconds, results = _least_seconds(case.fit), case.fit()
        outputs = {name: _measure(task, results, fit_seconds) for name, task in TASKS.items()}
    return {"fit_seconds": fit_seconds, "outputs": outputs}


def _least_seconds(task: Callable[[], Any]) -> float:
    with threadpool_limits(1), parallel_config(n_jobs=1):
        return min(timeit.repeat(task, timer=time.process_time, repeat=3, number=1))


def _measure(
    task: Callable[[SignSVARResults], Any], results: SignSVARResults, fit_seconds: float
) -> dict[str, float]:
    """Run the task again for each figure, since tracing NumPy's allocations slows it down."""
    seconds = _least_seconds(lambda: task(_afresh(results)))
    start = time.perf_counter()
    task(_afresh(results))
    shared = time.perf_counter() - start
    tracemalloc.start()
    try:
        task(_afresh(results))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    return {
        "seconds": seconds,
        "ratio": seconds / fit_seconds,
        "shared": shared,
        "peak_bytes": peak,
    }


def _afresh(results: SignSVARResults) -> SignSVARResults:
    """Return the same results without anything that an earlier task has computed and kept."""
    return SignSVARResults(replace(results._fit))


def main() -> None:
    """Print the table."""
    found = measure()
    print(f"The fit took {found['fit_seconds']:.1f} s.\n")
    header("Output", "Seconds", "Over the fit's", "On all cores", "Memory beyond the fit (MB)")
    for name, task in found["outputs"].items():
        times = rounded(task["seconds"]), f"{task['ratio']:.1f}", rounded(task["shared"])
        row(name, *times, round(task["peak_bytes"] / 1e6))
