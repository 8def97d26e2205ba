"""Figures of parts that add up."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from signsvar.plotting.axis import TimeAxis
from signsvar.plotting.bands import draw_line
from signsvar.plotting.canvas import Canvas
from signsvar.plotting.records import Chart
from signsvar.plotting.style import GREYS, colour

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure


def draw_stacks(chart: Chart, ax: Any, figsize: tuple[float, float] | None) -> Figure:
    """Stack each panel's positive parts above zero and its negative parts below."""
    time = TimeAxis([chart.panels[0][0].stack.index])
    edges = time.edges()
    canvas = Canvas(chart, ax, figsize, wide=not chart.xlabel)
    parts: dict[str, Artist] = {}
    lines: dict[str, Artist] = {}
    for panel, axes in canvas:
        above, below = np.zeros((2, len(edges)))
        greys = cycle(GREYS)
        for part, column in panel.stack.items():
            values = np.append(column, column.iloc[-1])
            base = np.where(values >= 0, above, below)
            shade = colour(panel.palette[part]) if part in panel.palette else next(greys)
            parts[str(part)] = axes.fill_between(
                edges, base, base + values, step="post", color=shade, linewidth=0, label=str(part)
            )
            above, below = above + np.maximum(values, 0), below + np.minimum(values, 0)
        for line in panel.lines:
            lines[line.label] = draw_line(axes, line, time)
        axes.set_xlim(edges[0], edges[-1])
        if chart.xlabel:  # Shares fill their panel.
            axes.set_ylim(0, above.max() * (1 + 1e-9))
        time.format(axes)
    return canvas.finish([*parts.items(), *lines.items()], essential=True)
