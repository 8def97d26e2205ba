"""Time and memory of the outputs of the ten-shock US model, set against the fit itself.

The ratios are of processor times on one thread, and the fit is timed after a short first one.
"""

import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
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


def _scenario(results: SignSVARResults) -> Any:
    return results.forecast(steps=20, conditions={VARIABLE: 2.0}, rng=0).median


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
    "A rate path over 20 steps": _scenario,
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
        case.fit(draws=20)
        with _one_thread():
            start = time.process_time()
            results = case.fit()
            fit_seconds = time.process_time() - start
        outputs = {name: _measure(task, results, fit_seconds) for name, task in TASKS.items()}
    return {"fit_seconds": fit_seconds, "outputs": outputs}


@contextmanager
def _one_thread() -> Iterator[None]:
    with threadpool_limits(1), parallel_config(n_jobs=1):
        yield


def _measure(
    task: Callable[[SignSVARResults], Any], results: SignSVARResults, fit_seconds: float
) -> dict[str, float]:
    """Run the task three times, since tracing NumPy's allocations slows it down."""
    with _one_thread():
        start = time.process_time()
        task(_afresh(results))
        seconds = time.process_time() - start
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
