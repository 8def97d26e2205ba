"""Time and memory of the outputs of the ten-shock US model, set against the fit itself.

Everything runs on one thread, and times are processor times.
"""

import time
import tracemalloc
import warnings
from collections.abc import Callable
from typing import Any

from threadpoolctl import threadpool_limits

from benchmarks import cases
from benchmarks.tables import header, rounded, row
from signsvar.exceptions import SignSVARWarning
from signsvar.results import Output, SignSVARResults


def _with_bands(output: Output) -> Any:
    return output.conf_int([0.32, 0.1]), output.median, output.mean


TASKS: dict[str, Callable[[SignSVARResults], Any]] = {
    "`irf(40)` with bands": lambda results: _with_bands(results.irf(40)),
    "`fevd(40)`, means": lambda results: results.fevd(40).decomp,
    "Historical decomposition, means": lambda results: results.historical_decomposition().decomp,
    "`shocks()` with bands": lambda results: _with_bands(results.shocks()),
    "`forecast_interval`, 20 steps": lambda results: results.forecast_interval(steps=20, rng=0),
    "`fevd(40)` with bands": lambda results: _with_bands(results.fevd(40)),
    "Historical decomposition with bands": lambda results: _with_bands(
        results.historical_decomposition()
    ),
}


def measure() -> dict[str, Any]:
    """Return ``fit_seconds`` and, in ``outputs``, each task's seconds, ratio and peak_bytes."""
    case = cases.us()
    with threadpool_limits(1), warnings.catch_warnings():
        # The decomposition of the whole sample is timed because it is the largest.
        warnings.filterwarnings(
            "ignore", "(Explosive|A few extreme) draws dominate", SignSVARWarning
        )
        start = time.process_time()
        results = case.fit()
        fit_seconds = time.process_time() - start
        outputs = {}
        for name, task in TASKS.items():
            start = time.process_time()
            task(results)
            seconds = time.process_time() - start
            outputs[name] = {
                "seconds": seconds,
                "ratio": seconds / fit_seconds,
                "peak_bytes": _peak_bytes(task, results),
            }
    return {"fit_seconds": fit_seconds, "outputs": outputs}


def _peak_bytes(task: Callable[[SignSVARResults], Any], results: SignSVARResults) -> int:
    """Run the task again, since tracing NumPy's allocations slows it down."""
    tracemalloc.start()
    try:
        task(results)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def main() -> None:
    """Print the table."""
    found = measure()
    print(f"The fit took {found['fit_seconds']:.1f} s.\n")
    header("Output", "Seconds", "Over the fit's", "Memory beyond the fit (MB)")
    for name, task in found["outputs"].items():
        row(name, rounded(task["seconds"]), f"{task['ratio']:.1f}", round(task["peak_bytes"] / 1e6))
