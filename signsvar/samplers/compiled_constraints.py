"""From constraint records to their compiled form."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from signsvar._ext.constraints.narrative import Contribution as CompiledContribution
from signsvar._ext.constraints.nonlinear import Callback, Nonlinear, Share
from signsvar._ext.constraints.stability import Stable
from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.restrictions.constraints import (
    Constraint,
    Contribution,
    Custom,
    DatedShock,
    Response,
    Stability,
    Structural,
    VarianceShare,
)
from signsvar.samplers.custom_draw import custom_margin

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
    variable share one recursion. `dated_x` and `dated_y` hold the data at the dated shocks.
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
    dated_x: Array
    dated_y: Array


def kind(constraint: Constraint) -> int:
    """Rank a constraint in the kernels' order: the linear kinds, then the others by their cost."""
    if isinstance(constraint, Response):
        if constraint.horizon is None:
            return LONG_RUN
        return DYNAMIC if constraint.horizon else IMPACT
    return STRUCTURAL + [Structural, DatedShock, *_NONLINEAR].index(type(constraint))


def linear_table(ordered: Sequence[Any], data: Data) -> LinearTable:
    """Pack the linear ones among constraints that are sorted by `kind`."""
    n = data.y.shape[1]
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
    dates = [constraint.row for constraint in linear[ends[STRUCTURAL] :]]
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
        dated_x=data.x[dates],
        dated_y=data.y[dates],
    )


def compile_nonlinear(constraint: Constraint, state: State, data: Data) -> Nonlinear:
    return _NONLINEAR[type(constraint)](constraint, state, data)


def _share(share: VarianceShare, state: State, data: Data) -> Nonlinear:
    return Share(state, share.shock, share.weights, share.periods, share.sign, share.bound)


def _contribution(part: Contribution, state: State, data: Data) -> Nonlinear:
    window = slice(part.first, part.last + 1)
    return CompiledContribution(
        state, part.shock, part.weights, data.x[window], data.y[window], part.kind
    )


_NONLINEAR: dict[type, Callable[[Any, State, Data], Nonlinear]] = {
    VarianceShare: _share,
    Contribution: _contribution,
    Custom: lambda custom, state, data: Callback(custom_margin(custom, state)),
    Stability: lambda stability, state, data: Stable(state),
}
