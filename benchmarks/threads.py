"""What a second thread gives a fit, and what it gives work that is wholly parallel."""

import statistics
import time
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks import cases
from benchmarks.measures import timed_fit
from benchmarks.tables import header, row
from signsvar.numerics.threads import single_threaded_blas

PAIRS = 15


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


def main() -> None:
    case, fits, products = cases.us(), [], []
    for _ in range(PAIRS):
        # A virtual machine hands idle memory back to its host, and the next fit pays to get it.
        # So one fit goes first untimed, and each frees its draws for the next.
        _, (slow, one), (fast, two) = (_fit(case, threads) for threads in (2, 1, 2))
        assert one == two, "The threads changed the draws."
        fits.append(slow / fast)
        products.append(_products(1) / _products(2))
    header("Speed with two threads over one", "Median", "Range")
    for name, ratios in [
        ("The ten-shock US fit", fits),
        ("Plain matrix products", products),
        ("The first over the second", list(np.divide(fits, products))),
    ]:
        row(name, f"{statistics.median(ratios):.2f}", f"{min(ratios):.2f}–{max(ratios):.2f}")
