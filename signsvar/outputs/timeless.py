"""Outputs that have no axis of time."""

from __future__ import annotations

from typing import Any

import pandas as pd

from signsvar._typing import Array
from signsvar.outputs.arguments import Levels
from signsvar.outputs.output import Output
from signsvar.record import Fit


class Timeless(Output):
    """Values by variable, and perhaps by shock, whose summaries are labelled."""

    _order = 1, 2, 0

    def __init__(self, fit: Fit, groups: pd.Index, variables: pd.Index) -> None:
        super().__init__(fit, groups, pd.Index([""]), variables)

    def to_frame(self, alpha: Levels = 0.05, *, simultaneous: bool = False) -> pd.DataFrame:
        """Return a tidy table with one row for each value. See `Output.to_frame`."""
        frame = super().to_frame(alpha, simultaneous=simultaneous)
        return frame.drop(columns=frame.columns[frame.columns.get_loc("mean") - 1])

    def _arrange(self, values: Array) -> Array:
        values = super()._arrange(values)[..., 0, :, :]
        return values if self._axes[0].name else values[..., 0]

    def _present(self, values: Array) -> Any:
        groups, variables = self._axes[0], self._axes[2].rename(None)
        if groups.name:
            return pd.DataFrame(super()._present(values), variables, groups.rename(None))
        return pd.Series(super()._present(values), variables)

    def _present_levels(self, values: Array, levels: Any, name: str) -> Any:
        parts = [self._present(level) for level in values]
        if pd.api.types.is_scalar(levels):
            return parts[0]
        return pd.concat(parts, axis=1, keys=list(levels), names=[name])
