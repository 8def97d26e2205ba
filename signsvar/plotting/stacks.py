"""Figures of parts that add up."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from signsvar._typing import Array
from signsvar.plotting.axis import TimeAxis
from signsvar.plotting.bands import draw_line
from signsvar.plotting.canvas import Canvas
from signsvar.plotting.limits import cut_off
from signsvar.plotting.records import Chart, Curve
from signsvar.plotting.style import GREYS, colour

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# So few bars by date are set apart.
_MOST_APART = 30


def draw_stacks(chart: Chart, ax: Any, figsize: tuple[float, float] | None) -> Figure:
    """Stack each panel's positive parts above its base and its negative parts below."""
    time = TimeAxis([chart.panels[0][0].stack.index])
    edges = time.edges()
    canvas = Canvas(chart, ax, figsize, wide=not chart.xlabel)
    parts: dict[str, Artist] = {}
    lines: dict[str, Artist] = {}
    for panel, axes in canvas:
        above = below = np.zeros(len(edges)) if panel.base is None else _steps(panel.base.median)
        greys = cycle(GREYS)
        for part, column in panel.stack.items():
            values = _steps(column.to_numpy())
            base = np.where(values >= 0, above, below)
            shade = colour(panel.palette[part]) if part in panel.palette else next(greys)
            parts[str(part)] = axes.fill_between(
                edges, base, base + values, step="post", color=shade, linewidth=0, label=str(part)
            )
            above, below = above + np.maximum(values, 0), below + np.minimum(values, 0)
        if len(edges) <= _MOST_APART and not chart.xlabel:
            apart: dict[str, Any] = {
                "linewidth": 30 / len(edges),
                "transform": axes.get_xaxis_transform(),
            }
            axes.vlines(edges[1:-1], 0, 1, color=axes.get_facecolor(), zorder=1.1, **apart)
        if panel.base is not None:
            lines |= _draw_base(axes, panel.base, time)
        for line in panel.lines:
            lines[line.label] = draw_line(axes, line, time)
        if panel.base is not None:
            lines["data"].set(linewidth=1.5)
            if cut_off(axes, panel, above, below):
                canvas.add_note("Bands that leave a panel are cut off.")
        axes.set_xlim(edges[0], edges[-1])
        if chart.xlabel:  # Shares fill their panel.
            axes.set_ylim(0, above.max() * (1 + 1e-9))
        time.format(axes)
    return canvas.finish([*parts.items(), *lines.items()], essential=True)


def _steps(values: Array) -> Array:
    """Give each edge of the bars a height."""
    return np.append(values, values[-1])


def _draw_base(axes: Axes, base: Curve, time: TimeAxis) -> dict[str, Artist]:
    """Draw the base over the bars, and its bands as outlines that the bars cannot hide."""
    places = time.places(base.times)
    style: dict[str, Any] = {"color": "0.15", "marker": "_" if len(places) == 1 else ""}
    line = axes.plot(places, base.median, label=base.label, dashes=(4, 2), linewidth=1.1, **style)
    legend: dict[str, Artist] = {base.label: line[0]}
    for rank, (coverage, limits) in enumerate(base.bands.items(), 1):
        axes.fill_between(places, *limits, color="black", alpha=0.07, linewidth=0, zorder=0.5)
        outlines = axes.plot(places, limits.T, dashes=(1, 1.5 * rank), linewidth=0.8, **style)
        legend[f"its {100 * coverage:g}% band"] = outlines[0]
    return legend
