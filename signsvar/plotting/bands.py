"""Figures of medians and bands."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from signsvar.plotting.axis import TimeAxis
from signsvar.plotting.canvas import Canvas
from signsvar.plotting.limits import cut_off
from signsvar.plotting.records import Chart, Curve, Line, Panel
from signsvar.plotting.style import DASHES, colour

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LINE_STYLES: dict[str, dict[str, Any]] = {
    "solid": {"linewidth": 0.9},
    "dashed": {"linewidth": 1.0, "linestyle": (0, (3, 1.5))},
    "filled": {"linewidth": 0.9, "alpha": 0.35},
    "dots": {"linestyle": "none", "marker": "o", "markersize": 2.5},
    "rings": {"linestyle": "none", "marker": "o", "markersize": 3.5, "markerfacecolor": "white"},
}
_OPACITY = 0.22
_LONG = 100
_MOST_RINGS = 13
_CARET = 10  # matplotlib's triangle that stands on its point of reference


def draw_bands(
    chart: Chart,
    simultaneous: bool,
    ax: Any,
    figsize: tuple[float, float] | None,
    band: str = "band",
) -> Figure:
    """Draw each panel's curves, lines and restricted horizons."""
    from matplotlib.patches import Patch

    panels = [panel for row in chart.panels for panel in row]
    curves = [curve for panel in panels for curve in panel.curves]
    lines = [line for panel in panels for line in panel.lines]
    time = TimeAxis([*(line.times for line in lines), *(curve.times for curve in curves)])
    canvas = Canvas(chart, ax, figsize, wide=not chart.xlabel)
    fits: dict[int, tuple[str, Artist]] = {}
    extras: dict[str, Artist] = {}
    marks: dict[str, Artist] = {}
    for panel, axes in canvas:
        if panel.zero_line:
            axes.axhline(0, color="0.3", linewidth=0.6, zorder=1.5)
        for curve in sorted(panel.curves, key=lambda curve: not curve.background):
            fits[curve.fit] = curve.label, _draw_curve(axes, curve, time)
        for line in panel.lines:
            extras[line.label] = draw_line(axes, line, time)
        if panel.restricted:
            marks["restricted"] = _mark(axes, panel.restricted)
        if panel.zeros:
            marks["zero by restriction"] = _mark_zeros(axes, panel)
        if cut_off(axes, panel):
            canvas.add_note("Bands that leave a panel are cut off.")
        if chart.xlabel:
            edges = time.edges()
            axes.set_xlim(edges[0], edges[-1])
        else:
            axes.margins(x=0.02)
        time.format(axes)
        if panel.log_scale:
            _use_log_scale(axes)

    legend = [fits[fit] for fit in sorted(fits)]
    coverages = sorted(curves[0].bands)
    for rank, coverage in enumerate(coverages):
        opacity = 1 - (1 - _OPACITY) ** (len(coverages) - rank)
        patch = Patch(color=colour(0), alpha=opacity, linewidth=0)
        legend.append((f"{100 * coverage:g}% {'simultaneous ' * simultaneous}{band}", patch))
    return canvas.finish([*legend, *extras.items(), *marks.items()], essential=len(fits) > 1)


def draw_line(axes: Axes, line: Line, time: TimeAxis) -> Artist:
    """Draw values without bands, in black. One that has no neighbour gets a dot."""
    style = _LINE_STYLES[line.style if len(line.values) > 1 or line.style == "rings" else "dots"]
    places = time.places(line.times)
    seen = np.pad(np.isfinite(line.values), 1)
    if "marker" not in style and (lone := seen[1:-1] & ~seen[:-2] & ~seen[2:]).any():
        axes.plot(places[lone], line.values[lone], color="black", zorder=3, **_LINE_STYLES["dots"])
    return axes.plot(places, line.values, color="black", label=line.label, zorder=3, **style)[0]


def _draw_curve(axes: Axes, curve: Curve, time: TimeAxis) -> Artist:
    places, shade = time.places(curve.times), colour(curve.fit)
    opacity = _OPACITY / (1 + curve.background)
    apart = curve.points or len(places) == 1
    if curve.paths is not None and len(curve.paths):
        axes.plot(places, curve.paths.T, color=shade, alpha=0.3, linewidth=0.35)
    for lower, upper in curve.bands.values():
        if apart:
            width = 5 if curve.points else 10
            axes.vlines(places, lower, upper, color=shade, alpha=opacity, linewidth=width)
        else:
            axes.fill_between(places, lower, upper, color=shade, alpha=opacity, linewidth=0)
    return axes.plot(
        places,
        curve.median,
        color=shade,
        label=curve.label,
        linestyle="none" if curve.points else DASHES[curve.fit % len(DASHES)],
        linewidth=1.4 if len(places) < _LONG else 0.8,
        marker="o" if apart else "",
        markersize=3,
    )[0]


def _use_log_scale(axes: Axes) -> None:
    from matplotlib import ticker

    axes.set_yscale("log")
    axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_locator(ticker.NullLocator())


def _mark(axes: Axes, horizons: list[int]) -> Artist:
    """Shade horizons, and underline each run of them, with a pointer at either end."""
    ends: list[float] = []
    for run in np.split(horizons, np.flatnonzero(np.diff(horizons) > 1) + 1):
        axes.axvspan(run[0] - 0.5, run[-1] + 0.5, color="0.92", linewidth=0, zorder=0)
        ends += [run[0], run[-1], np.nan]
    return axes.plot(
        ends[:-1],
        np.zeros(len(ends) - 1),
        transform=axes.get_xaxis_transform(),
        label="restricted",
        linewidth=3,
        marker=_CARET,
        markersize=7,
        markeredgewidth=0,
        color="0.15",
        clip_on=False,
        in_layout=False,
        zorder=3,
    )[0]


def _mark_zeros(axes: Axes, panel: Panel) -> Artist:
    """Ring the zeros, or as many of a long run of them as stay apart."""
    step = 1 + (len(panel.curves[0].times) - 1) // _MOST_RINGS
    inner = set(panel.zeros)
    shown = [h for h in panel.zeros if h % step == 0 or h - 1 not in inner]
    style: dict[str, Any] = {**_LINE_STYLES["rings"], "label": "zero by restriction", "zorder": 4}
    return axes.plot(shown, np.zeros(len(shown)), color="0.15", clip_on=False, **style)[0]
