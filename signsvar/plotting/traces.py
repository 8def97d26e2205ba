"""Trace and rank plots."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from signsvar._typing import Array
from signsvar.plotting.axis import TimeAxis
from signsvar.plotting.canvas import Canvas
from signsvar.plotting.records import Chart, Panel
from signsvar.plotting.style import colour

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure

# More chains than this cannot be told apart, so a legend would only take up room.
_MOST_NAMED = 12


def draw_traces(series: dict[str, Array], ax: Any, figsize: tuple[float, float] | None) -> Figure:
    """Draw each series, shaped (chain, draw), against the number of the draw."""
    from matplotlib.lines import Line2D

    chains, length = next(iter(series.values())).shape
    time = TimeAxis([pd.RangeIndex(length + 1)])
    canvas = _canvas(series, "Draw", ax, figsize)
    for panel, axes in canvas:
        for chain, values in enumerate(series[panel.row]):
            axes.plot(values, color=colour(chain), linewidth=0.4, alpha=0.7)
        axes.set_xlim(0, length)
        time.format(axes)
    return _finish(canvas, [Line2D([], [], color=colour(chain)) for chain in range(chains)])


def draw_ranks(shares: dict[str, Array], ax: Any, figsize: tuple[float, float] | None) -> Figure:
    """Draw a histogram for each chain, (chain, bin), with a line at the even height of one."""
    from matplotlib.patches import Patch

    chains, bins = next(iter(shares.values())).shape
    edges = np.linspace(0, 1, bins + 1)
    canvas = _canvas(shares, "Rank among all draws", ax, figsize)
    for panel, axes in canvas:
        spacing = 1.1 * max(1.5, shares[panel.row].max())
        for chain, heights in enumerate(shares[panel.row]):
            floor = -spacing * chain
            axes.stairs(floor + heights, edges, baseline=floor, fill=True, color=colour(chain))
            axes.axhline(floor + 1, color="black", linewidth=0.5, linestyle="dashed")
        axes.set(xlim=(0, 1), xticks=[0, 0.5, 1], yticks=[])
    return _finish(canvas, [Patch(color=colour(chain)) for chain in range(chains)])


def _canvas(
    series: dict[str, Array], xlabel: str, ax: Any, figsize: tuple[float, float] | None
) -> Canvas:
    return Canvas(Chart([[Panel(label)] for label in series], xlabel), ax, figsize, wide=True)


def _finish(canvas: Canvas, handles: list[Artist]) -> Figure:
    legend = [(f"chain {chain}", handle) for chain, handle in enumerate(handles)]
    return canvas.finish(legend if len(legend) <= _MOST_NAMED else [], essential=False)
