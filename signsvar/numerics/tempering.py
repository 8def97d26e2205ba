"""How far to raise the power of a likelihood in one step."""

import math

import numpy as np
from scipy import optimize

from signsvar._typing import Array


def next_temper(log_factors: Array, previous: float, share: float) -> float:
    """Find the highest temper, up to 1, whose added weights keep this effective share."""
    logs = log_factors[np.isfinite(log_factors)]
    if not len(logs):
        return 1.0
    logs = logs - logs.max()

    def surplus(log_step: float) -> float:
        weights = np.exp(math.exp(log_step) * logs)
        return float(weights.mean() ** 2 / np.mean(weights**2) - share)

    longest = math.log(1 - previous)
    if surplus(longest) >= 0:
        return 1.0
    # A step this short changes no weight by more than the share itself.
    shortest = math.log(math.log(share) / logs.min())
    return min(1.0, previous + math.exp(optimize.brentq(surplus, shortest, longest, xtol=1e-3)))
