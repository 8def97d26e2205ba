"""The restrictions that are linear in the columns of Q, packed for the kernels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from signsvar._typing import Array
from signsvar.restrictions.constraints import (
    Belief,
    Constraint,
    Correlation,
    DatedShock,
    Response,
    Structural,
    Zero,
)

LONG_RUN, DYNAMIC, IMPACT, STRUCTURAL, DATED, NONLINEAR = range(6)


class Data(NamedTuple):
    """The estimation sample."""

    x: Array
    y: Array
    lags: int


@dataclass(frozen=True)
class LinearTable:
    """The linear restrictions, one entry each, sorted by kind. `ends` says where each kind ends.

    A dynamic response's weights are signs[r] · probes[probe[r]], so that restrictions on the same
    variable share one recursion. A dated restriction concerns the sum of a shock over the sample,
    weighted by its row of `dates`.
    """

    ends: tuple[int, ...]
    weights: Array
    shocks: np.ndarray
    rivals: np.ndarray
    offsets: Array
    horizons: np.ndarray
    cumulative: np.ndarray
    signs: Array
    probes: Array
    probe: np.ndarray
    dates: Array


def kind(constraint: Constraint) -> int:
    """Return a margin's kind, by which the kernels order them."""
    match constraint:
        case Response(horizon=None):
            return LONG_RUN
        case Response():
            return DYNAMIC if constraint.horizon else IMPACT
        case Structural():
            return STRUCTURAL
        case DatedShock() | Correlation(bound=0):
            return DATED
    return NONLINEAR


def linear_form(subject: Zero | Belief, weights: Array) -> Response | Structural:
    """Return the margin that applies `weights` to the vector that a zero or a belief is about."""
    if subject.structural:
        return Structural(subject.label, subject.shock, weights)
    cumulative = subject.cumulative and bool(subject.horizon)
    return Response(subject.label, subject.shock, weights, subject.horizon, cumulative)


def linear_table(ordered: Sequence[Any], data: Data) -> LinearTable:
    """Pack the linear ones among margins that are sorted by `kind`."""
    nobs, n = data.y.shape
    linear = [constraint for constraint in ordered if kind(constraint) < NONLINEAR]
    ends = np.searchsorted(list(map(kind, linear)), range(NONLINEAR), side="right")

    def column(name: str, default: Any) -> np.ndarray:
        values = (getattr(constraint, name, None) for constraint in linear)
        return np.array([default if value is None else value for value in values])

    weights = column("weights", np.zeros(n)).reshape(-1, n).astype(float)
    signs, probe = column("sign", 1.0).astype(float), np.zeros(len(linear), dtype=int)
    dynamic = slice(ends[LONG_RUN], ends[DYNAMIC])
    signs[dynamic] = [np.sign(row[np.flatnonzero(row)[0]]) for row in weights[dynamic]]
    probes, numbers = np.unique(
        weights[dynamic] * signs[dynamic, None] + 0.0, axis=0, return_inverse=True
    )
    probe[dynamic] = numbers.ravel()
    dates = np.zeros((ends[DATED] - ends[STRUCTURAL], nobs))
    for row, dated in zip(dates, linear[ends[STRUCTURAL] :], strict=True):
        if isinstance(dated, DatedShock):
            row[dated.row] = 1
        else:  # the covariance with the standardised series has the sign of the correlation
            row[dated.rows] = (dated.values - dated.values.mean()) / dated.values.std()
            row /= len(dated.rows)
    return LinearTable(
        ends=tuple(ends),
        weights=weights,
        shocks=column("shock", 0),
        rivals=column("rival", -1),
        offsets=column("offset", 0.0),
        horizons=column("horizon", 0).astype(int),
        cumulative=column("cumulative", False),
        signs=signs,
        probes=probes,
        probe=probe,
        dates=dates,
    )
