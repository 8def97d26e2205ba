"""Which responses the zeros fix, and which narrow bounds could be zeros."""

from collections.abc import Hashable, Sequence

import numpy as np

from signsvar.data.design import Design
from signsvar.exceptions import RestrictionError
from signsvar.restrictions.constraints import (
    Constraint,
    Response,
    Zero,
    foreign_shocks,
    optima_in,
    responses_in,
    zeros_in,
)
from signsvar.restrictions.generic_point import ROUNDING, GenericPoint
from signsvar.restrictions.zero_checks import check_zeros

#: A bound is narrow if its width is below this share of a typical change in the variable.
NARROW = 0.2


def exactly_zero(
    constraints: Sequence[Constraint],
    design: Design,
    k: int,
    horizons: int,
    cumulative: bool = False,
) -> np.ndarray:
    """Where the zeros or the foreign block make a response 0: (horizons + 1, variable, shock).

    There are `k` named shocks. Zeros that follow from the stated ones count, as those on impact do
    from a triangular A₀.
    """
    fixed = np.zeros((horizons + 1, len(design.names), k), dtype=bool)
    for shock in set(range(k)) - foreign_shocks(constraints):
        fixed[:, list(design.foreign), shock] = True
    fixed[1:, list(design.surprises)] |= not cumulative
    if (zeros := zeros_in(constraints)) or optima_in(constraints):
        point = GenericPoint(constraints, design, k)
        stated = {zero.horizon for zero in zeros if zero.horizon is not None}
        near = {0} | {step + shift for step in stated for shift in (-1, 0, 1)}
        for step in near.intersection(range(horizons + 1 if design.lags else 1)):
            for shock in range(k):
                fixed[step, :, shock] |= np.abs(point.values(shock, step, cumulative)) < ROUNDING
    if cumulative and not design.lags:
        fixed[1:] = fixed[0]
    return fixed


def narrow_bounds_as_zeros(constraints: Sequence[Constraint], design: Design) -> list[str]:
    """The labels of narrow bounds around 0, if together they would be accepted as zeros."""
    sides: dict[Hashable, dict[int, Response]] = {}
    for item in responses_in(constraints):
        if item.offset > 0:
            subject, sign = item.subject()
            sides.setdefault((item.shock, subject), {})[sign] = item
    pairs = [
        (both[1], both[-1])
        for both in sides.values()
        if len(both) == 2 and sum(_reach(side, design) for side in both.values()) < NARROW
    ]
    if not pairs:
        return []
    replaced = {side for pair in pairs for side in pair}
    trial = [item for item in constraints if item not in replaced]
    trial += [Zero(s.label, s.shock, s.weights, s.horizon, s.cumulative) for s, _ in pairs]
    try:
        check_zeros(trial, range(1 + max(j for item in trial for j in item.owners)), design)
    except RestrictionError:
        return []
    return [_joined(lower.label, upper.label) for lower, upper in pairs]


def _reach(side: Response, design: Design) -> float:
    """How far from 0 the bound lies, in typical changes of its variable."""
    series = design.data @ side.weights
    return float(side.offset / min(series.std(), np.diff(series).std()))


def _joined(lower: str, upper: str) -> str:
    """``s: x > -1 on impact`` and ``s: x < 1 on impact`` as ``s: x > -1 and < 1 on impact``."""
    head, _, rest = lower.rpartition(" > ")
    if not upper.startswith(f"{head} < "):
        return f"{lower} and {upper}"
    return f"{head} > {rest.partition(' ')[0]} and{upper.removeprefix(head)}"
