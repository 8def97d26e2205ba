"""How a figure shows the conditions on one variable."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from signsvar._typing import Array
from signsvar.outputs.forecasts.conditions import Condition
from signsvar.outputs.forecasts.origin import Origin
from signsvar.outputs.steps import TIME
from signsvar.plotting import Line

# Conditions that spread over more rows than this are not marked.
_MOST_ROWS = 2_000


def restated(
    conditions: Sequence[Condition], weights: Array, origin: Origin, carry: Callable[..., Array]
) -> list[Condition]:
    """Return the conditions that fix a value or an average of one series, in its own terms.

    The series has these `weights` on the variables, and `carry` takes the steps that derived it.
    So a condition on growth shows in a figure of growth, and not in one of levels.
    """
    weights = np.pad(weights, (0, len(conditions[0].weights) - len(weights)))
    factors = [weights @ each.weights / (each.weights @ each.weights) for each in conditions]
    own = [
        (each, factor)
        for each, factor in zip(conditions, factors, strict=True)
        if factor and np.allclose(factor * each.weights, weights)
    ]
    spanned = [row for each, _ in own for row in each.rows]
    if not own or np.ptp(spanned) > _MOST_ROWS:
        return []
    rows = np.arange(min(spanned), max(spanned) + 1)
    # Each date of the series as a sum over those rows, or NaN if it needs others.
    basis = np.full((len(origin.timeline) - origin.first, len(rows)), np.nan)
    basis[rows - origin.first] = np.eye(len(rows))
    sums = carry(basis[None], [TIME])[0]
    dates = np.flatnonzero(np.isfinite(sums).all(axis=1))
    inverse, found = np.linalg.pinv(sums[dates]), []
    for each, factor in own:
        form = np.bincount(each.rows - rows[0], each.by_row, len(rows))
        shares = form @ inverse
        used = np.abs(shares) > 1e-9 * np.abs(shares).max(initial=0)
        if used.any() and np.allclose(shares @ sums[dates], form) and np.ptp(shares[used]) < 1e-9:
            scale = factor / shares.sum()
            lower, upper = sorted([scale * each.lower, scale * each.upper])
            limits = {"value": scale * each.value, "lower": lower, "upper": upper}
            found.append(each._replace(rows=dates[used], **limits))
    return found


def condition_lines(conditions: Sequence[Condition], timeline: pd.Index) -> list[Line]:
    """Return rings for values, and dashed lines for averages and for the limits of ranges."""
    lines = []
    single = sorted((c for c in conditions if len(c.rows) == 1), key=lambda c: c.rows[0])
    if points := [condition for condition in single if not condition.is_range]:
        dates, values = timeline[[c.rows[0] for c in points]], np.array([c.value for c in points])
        lines.append(Line("condition", dates, values, "rings"))
    for side in "lower", "upper":
        limits = {c.rows[0]: getattr(c, side) for c in single if np.isfinite(getattr(c, side))}
        rows = np.array(list(limits), dtype=int)
        for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if limits else []:
            values = np.array([limits[row] for row in run])
            lines.append(Line("limit", timeline[run], values, "dashed" if len(run) > 1 else "dots"))
    for condition in conditions:
        for level in condition.value, condition.lower, condition.upper:
            if len(condition.rows) > 1 and np.isfinite(level):
                label = "limit on the average" if condition.is_range else "condition on the average"
                values = np.full(len(condition.rows), level)
                lines.append(Line(label, timeline[condition.rows], values, "dashed"))
    return lines
