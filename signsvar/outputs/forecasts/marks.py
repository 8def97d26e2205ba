"""How a figure shows the conditions on one variable."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from signsvar.outputs.forecasts.conditions import Condition
from signsvar.plotting import Line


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
