"""What a sampler hands to the results."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from signsvar._typing import Array, Tree
from signsvar.record import mapped

SCALES, MISSING, STEADY_STATE = "scales", "missing", "steady_state"


class Draws(NamedTuple):
    """Posterior draws, each with leading axes (chain, draw).

    Attributes
    ----------
    params : ndarray
        The coefficients B, regressors in rows and equations in columns.
    sigma_u : ndarray
        The covariance Σ of the reduced-form errors.
    impact : ndarray
        The impact responses L, variables in rows and shocks in columns, named shocks first.
    """

    params: Array
    sigma_u: Array
    impact: Array


class Probability(NamedTuple):
    """The posterior probability of the restrictions in the unrestricted model.

    Attributes
    ----------
    estimate : float
    std_error : float
        The Monte Carlo standard error, NaN if there was only one run to judge by.
    log_estimate : float
        The natural logarithm, which stays finite where the estimate underflows.
    """

    estimate: float
    std_error: float
    log_estimate: float


@dataclass(frozen=True)
class Sample:
    """Draws as they were made, with all that describes and continues their chains.

    `weights`, shaped (chain, draw), are importance weights, or None if all draws count alike.
    `offsets` holds one uniform number a chain, which fixes its resampling. `info` has the
    method's settings and statistics as scalars under plain names ("method", "blocks", "warmup",
    "thin", "acceptance_rate", ...), and `notes` the sentences that a summary must show.
    `checkpoint` means something to the sampler alone.

    `unknowns` holds whatever else was drawn, by name and with leading axes (chain, draw): the
    `SCALES` by date or by date and shock, the `MISSING` values, and hyperparameters. Scales that
    are known stay with the volatility model.
    """

    draws: Draws
    weights: Array | None
    offsets: Array
    info: Tree
    notes: list[str] = field(default_factory=list)
    probability: Probability | None = None
    checkpoint: Tree = field(default_factory=dict)
    unknowns: dict[str, Array] = field(default_factory=dict)

    @property
    def shape(self) -> tuple[int, ...]:
        """The numbers of chains and of draws in each."""
        return self.draws.impact.shape[:2]

    @property
    def is_mapped(self) -> bool:
        return mapped.place_of(self.draws.impact) is not None

    def picks(self) -> np.ndarray:
        """Say which of its chain's weighted draws each equally weighted one is.

        Resampling is systematic and keeps each chain's order. Copies of a draw stay side by side,
        where they lower the effective sample size as they should; shuffling would hide them.
        """
        assert self.weights is not None
        chains = zip(self.weights, self.offsets, strict=True)
        return np.array([systematic_picks(w, offset, len(w)) for w, offset in chains])

    def resampled(self, array: Array) -> Array:
        """Return equally weighted draws of a quantity with leading axes (chain, draw)."""
        return array if self.weights is None else mapped.take(array, self.picks())


def systematic_picks(weights: Array, offset: float, count: int) -> np.ndarray:
    """Return `count` ascending indices, each about as often as its weight asks."""
    edges = np.cumsum(weights)
    points = (offset + np.arange(count)) * (edges[-1] / count)
    return np.minimum(np.searchsorted(edges, points, side="right"), np.flatnonzero(weights)[-1])
