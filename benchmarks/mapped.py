"""The memory that a 5 GB fit takes when its draws live in a file. It needs Linux and 16 GB of disk.

Run it as python -m benchmarks.mapped [draws a chain] for a smaller fit.
"""

import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks import cases, tables
from signsvar import SignSVARResults
from signsvar.exceptions import SignSVARWarning

TASKS: dict[str, Callable[[SignSVARResults], Any]] = {
    "summary": lambda results: results.summary(),
    "params, sigma_u and resid": lambda results: (results.params, results.sigma_u, results.resid),
    "ess": lambda results: results.ess(2),
    "irf(48) with bands": lambda results: results.irf(48).conf_int(),
    "fevd(24)": lambda results: results.fevd(24).decomp,
    "shocks with bands": lambda results: results.shocks().conf_int(),
    "one variable's decomposition": lambda results: results.historical_decomposition().table(
        "CPIAUCSL"
    ),
    "historical decomposition": lambda results: results.historical_decomposition().decomp,
    "forecast_interval, 12 steps": lambda results: results.forecast_interval(steps=12, rng=0),
    "restriction_report": lambda results: results.restriction_report(),
    "plot_trace": lambda results: results.plot_trace(),
    "to_xarray": lambda results: results.to_xarray(),
}


def measured(name: str, task: Callable[[], Any]) -> Any:
    """Print the task's time, and the process's peak of resident memory while it ran."""
    Path("/proc/self/clear_refs").write_text("5")  # forgets the earlier peak
    start = time.perf_counter()
    outcome = task()
    seconds = time.perf_counter() - start
    kilobytes = int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
    tables.row(name, f"{seconds:.1f}", f"{kilobytes * 1024 / 1e6:,.0f}")
    return outcome


def main(draws: int = 1000) -> None:
    """Print the table."""
    case = cases.fred_md()
    tables.header("FRED-MD with its draws in a file", "Seconds", "Peak MB")
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", SignSVARWarning)
        store, saved = Path(folder, "draws"), Path(folder, "fit.signsvar")
        results = measured("fit", partial(case.fit, draws=draws, store=store, n_jobs=2))
        for name, task in TASKS.items():
            measured(name, partial(task, results))
        measured("save", partial(results.save, saved))
        results = measured("load", partial(SignSVARResults.load, saved, mmap=True))
        measured("extend(10)", partial(results.extend, 10, n_jobs=2, progress=False))
        print(f"\nThe saved file has {saved.stat().st_size / 1e9:.1f} GB.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
