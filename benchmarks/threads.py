"""What a second thread gives a fit, and what it gives work that is wholly parallel."""

import time
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks import cases, moving
from benchmarks.measures import timed_fit
from benchmarks.tables import header, row
from signsvar.numerics.threads import single_threaded_blas

PAIRS = 7


def _products(threads: int) -> float:
    matrix = np.ones((500, 500))
    begun = time.perf_counter()
    with single_threaded_blas(), ThreadPoolExecutor(threads) as pool:
        list(pool.map(lambda _: (matrix @ matrix).sum(), range(150)))
    return time.perf_counter() - begun


def _fit(case: cases.Case, threads: int) -> tuple[float, list[int]]:
    """Return the seconds of a fit, and checksums of its draws."""
    results, seconds = timed_fit(case, n_jobs=threads)
    return seconds, [zlib.crc32(array.data) for array in results.draws]


def _gains(case: cases.Case) -> tuple[float, float]:
    """Return what a second thread gives a fit, and then the products."""
    # A virtual machine hands idle memory back to its host, and the next fit pays to get it.
    # So one fit goes first untimed, and each frees its draws for the next.
    _, (slow, one), (fast, two) = (_fit(case, threads) for threads in (2, 1, 2))
    assert one == two, "The threads changed the draws."
    return slow / fast, _products(1) / _products(2)


def main() -> None:
    header("Speed with two threads over one", "Median", "Range", "Plain matrix products")
    for name, case in [
        ("US, ten shocks", cases.us()),
        ("Oil", cases.oil()),
        ("Seven monthly series, `Pandemic` and gaps", moving.monthly()),
    ]:
        fits, products = np.transpose([_gains(case) for _ in range(PAIRS)])
        spread = f"{min(fits):.2f}–{max(fits):.2f}"
        row(name, f"{np.median(fits):.2f}", spread, f"{np.median(products):.2f}")
