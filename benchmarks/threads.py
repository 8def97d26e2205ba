"""What a second thread gives a fit, and what it gives work that is wholly parallel."""

import statistics
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks import cases
from benchmarks.measures import timed_fit
from benchmarks.tables import header, row
from signsvar.samplers.workers import single_threaded_blas

PAIRS = 5


def _products(threads: int) -> float:
    matrix = np.ones((500, 500))
    begun = time.perf_counter()
    with single_threaded_blas(), ThreadPoolExecutor(threads) as pool:
        list(pool.map(lambda _: (matrix @ matrix).sum(), range(150)))
    return time.perf_counter() - begun


def main() -> None:
    case, fits, products = cases.us(), [], []
    for _ in range(PAIRS):
        (one, slow), (two, fast) = (timed_fit(case, n_jobs=threads) for threads in (1, 2))
        assert all(map(np.array_equal, one.draws, two.draws)), "The threads changed the draws."
        del one, two
        fits.append(slow / fast)
        products.append(_products(1) / _products(2))
    header("Speed with two threads over one", "Median", "Range")
    for name, ratios in [
        ("The ten-shock US fit", fits),
        ("Plain matrix products", products),
        ("The first over the second", list(np.divide(fits, products))),
    ]:
        row(name, f"{statistics.median(ratios):.2f}", f"{min(ratios):.2f}–{max(ratios):.2f}")
