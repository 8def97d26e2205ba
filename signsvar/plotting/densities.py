"""A parameter's prior density over a histogram of its draws."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from signsvar._typing import Array
from signsvar.plotting.canvas import Canvas
from signsvar.plotting.records import Chart, Panel
from signsvar.plotting.style import colour

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BINS = 50


class Marginal(Protocol):
    def quantiles(self, levels: Array) -> Array: ...
    def density(self, values: Array) -> Array: ...


def draw_densities(
    priors: Mapping[str, Marginal],
    draws: Mapping[str, Array],
    label: str,
    ax: Any,
    figsize: tuple[float, float] | None,
) -> Figure:
    """Each panel spans the draws, and as much of the prior as leaves them readable."""
    canvas = Canvas(Chart([[Panel(name)] for name in priors], ""), ax, figsize)
    for panel, axes in canvas:
        prior, values = priors[panel.row], draws[panel.row]
        low, high = np.quantile(values, [0.001, 0.999])
        reach = low - (high - low), high + (high - low)
        ends = np.append(np.clip(prior.quantiles(np.array([0.01, 0.99])), *reach), [low, high])
        grid = np.linspace(ends.min(), ends.max(), 400)
        counts, edges = np.histogram(values, BINS, (low, high))
        heights = counts / len(values) / np.diff(edges)
        bars = axes.stairs(heights, edges, fill=True, color=colour(0), alpha=0.6)
        (line,) = axes.plot(grid, prior.density(grid), color=colour(1), linewidth=1.4)
        axes.set(xlim=grid[[0, -1]], ylim=(0, None), yticks=[])
        axes.locator_params(axis="x", nbins=3)
    return canvas.finish([("prior", line), (label, bars)], essential=True)
