"""Simulated logarithms, and their errors."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class BayesFactor(NamedTuple):
    """How much better one model predicts the data than another.

    Attributes
    ----------
    log_estimate : float
        The natural logarithm of the ratio of their marginal likelihoods.
    std_error : float
        The Monte Carlo standard error of that logarithm.
    """

    log_estimate: float
    std_error: float


def log_mean(logs: ArrayLike) -> BayesFactor:
    """Average independent and unbiased estimates, given and returned as logarithms."""
    top = np.max(logs)
    scaled = np.exp(np.subtract(logs, top))
    error = scaled.std(ddof=1) / scaled.mean() / math.sqrt(len(scaled))
    return BayesFactor(float(top + np.log(scaled.mean())), float(error))


def ratio(above: list[BayesFactor], below: list[BayesFactor]) -> BayesFactor:
    """Divide one product of independent estimates by another."""
    log = sum(one.log_estimate for one in above) - sum(one.log_estimate for one in below)
    return BayesFactor(float(log), math.hypot(*(one.std_error for one in [*above, *below])))
