"""The yardstick, and what a fit costs in effective draws."""

import statistics
import time
import warnings
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.cases import Case
from signsvar import SignSVARResults
from signsvar.exceptions import ConvergenceWarning, InputError


def yardstick(case: Case) -> float:
    """Seconds for one unrestricted draw of (B, Σ, Q) in plain batched NumPy, on one thread."""
    n, m = case.model.neqs, len(case.model.exog_names)
    batch = max(2, min(1000, 1_000_000 // (m * n)))
    rng = np.random.default_rng(0)
    root, spread, mean = (
        np.tril(rng.random((n, n))) + np.eye(n),
        rng.random((m, m)),
        np.ones((m, n)),
    )
    dfs = case.model.nobs + n - np.arange(n)

    def draw() -> tuple[np.ndarray, np.ndarray]:
        bartlett = np.tril(rng.standard_normal((batch, n, n)), -1)
        bartlett[:, range(n), range(n)] = np.sqrt(rng.chisquare(dfs, (batch, n)))
        factor = np.linalg.inv(bartlett) @ root
        rotation = np.linalg.qr(rng.standard_normal((batch, n, n)))[0]
        return mean + spread @ rng.standard_normal((batch, m, n)) @ factor, rotation

    times = []
    with threadpool_limits(1):
        for _ in range(9):
            begun = time.perf_counter()
            draw()
            times.append(time.perf_counter() - begun)
    return statistics.median(times) / batch


class Cost(NamedTuple):
    """One fit. `effective` is its smallest bulk effective sample size."""

    seconds: float
    effective: float
    rhat: float
    multivariate: float
    info: dict[str, Any]

    @property
    def per_draw(self) -> float:
        return self.seconds / self.effective


def timed_fit(case: Case, **options: Any) -> tuple[SignSVARResults, float]:
    begun = time.perf_counter()
    results = case.fit(**options)
    return results, time.perf_counter() - begun


def judge(case: Case, results: SignSVARResults, seconds: float) -> Cost:
    table = results.ess(case.horizon)
    try:
        multivariate = results.multivariate_ess()
    except InputError:  # too few batches for so many responses
        multivariate = np.nan
    return Cost(
        seconds, table["bulk"].min(), table["rhat"].max(), multivariate, results.sampler_info
    )


def cost(case: Case, **options: Any) -> Cost:
    return judge(case, *timed_fit(case, **options))


def seconds_per_sweep(case: Case, sweeps: int, **options: Any) -> float:
    """Time sweeps alone, as the difference between two fits with the same start."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        short, long = (
            timed_fit(case, chains=1, draws=1, thin=thin, **options)[1] for thin in (1, 1 + sweeps)
        )
    return (long - short) / sweeps
