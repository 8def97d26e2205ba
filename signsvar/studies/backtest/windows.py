"""The model as it would have been set up at an origin, from the rows before it alone."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from signsvar._typing import Array
from signsvar.data.building import build_design
from signsvar.data.design import Design
from signsvar.record.reader import observed


def as_published(design: Design) -> Array:
    """Return the data with NaN in their gaps, and each longer period's value in its last row."""
    values = observed(design)
    for one in design.aggregates:
        values[:, one.column] = np.nan
        values[one.ends, one.column] = one.values
    return values


def part_of(design: Design, rows: slice) -> Design:
    """Build the design again from some rows, so that no interpolation has seen the later ones.

    An exogenous variable that has not yet varied, such as a later event's dummy, is left out.
    """
    index, low = design.index[rows], [one.name for one in design.low_frequency]
    endog = pd.DataFrame(observed(design)[rows], index, design.names).drop(columns=low)
    exog = pd.DataFrame(design.exog[rows], index, design.exog_names)
    sample = exog.iloc[design.lags :]
    has_constant = design.trend != "n" or design.period is not None
    idle = (sample == (sample.max() if has_constant else 0)).all()
    periods = {one.name: one.published for one in design.low_frequency}
    part = build_design(
        endog,
        design.lags,
        None if idle.all() else exog.loc[:, ~idle],
        design.trend,
        design.period is not None,
        design.period,
        "sample",
        surprises=[design.names[column] for column in design.surprises],
        low_frequency=pd.DataFrame(periods) if low else None,
        aggregation={one.name: one.kind for one in design.low_frequency} or "mean",
    )
    dated = "data", "index", "calendar", "exog", "exog_names", "gaps", "low_frequency"
    return replace(design, **{name: getattr(part, name) for name in dated})
