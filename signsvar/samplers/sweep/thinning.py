"""Judging from a short pilot run how slowly the chains move."""

import math

import numpy as np

from signsvar._typing import Array
from signsvar.numerics.chain_statistics import mean_ess
from signsvar.samplers.sweep.watched import varies

SHORTEST = 20
SUSPECTS = 5
#: The sweeps of a large model with scales by shock are so dear that fewer effective draws must do.
MAX_THIN, MAX_DEAR_THIN = 100, 45


def enough_thinning(time: float, dear: bool = False) -> int:
    """Return the sweeps a draw that leave at most two stored draws for each effective one.

    A little over half the autocorrelation time would do. But a pilot run misses rare slow
    excursions, and too much thinning costs little for each effective draw.
    """
    return 1 if time <= 2 else min(math.ceil(0.8 * time), MAX_DEAR_THIN if dear else MAX_THIN)


def autocorrelation_time(trace: Array) -> float:
    """Estimate the steps per effective draw of the slowest series in (chain, step, series).

    Among hundreds of noisy estimates the largest is mostly noise. So one half of the run names
    the suspects, and the other half measures them.
    """
    length = trace.shape[1]
    trace = trace[..., varies(trace)]
    if length < SHORTEST or trace.size == 0:
        return 1.0
    halves = [trace[:, : length // 2], trace[:, length // 2 :]]
    first, second = (np.nan_to_num(h[..., 0].size / mean_ess(h), nan=length) for h in halves)
    suspects = min(SUSPECTS, 1 + len(first) // 10)
    measured = [a[np.argsort(b)[-suspects:]].mean() for a, b in [(first, second), (second, first)]]
    # A series that is slow in both halves is no accident, even if it is the only one.
    return float(max(np.mean(measured), np.minimum(first, second).max() * 0.75, 1))
