"""Drawing. Every number arrives computed, and matplotlib is imported only when a figure is made.

This package is internal: figures come from the ``plot`` methods of results and their outputs.
"""

from signsvar.plotting.bands import draw_bands
from signsvar.plotting.chains import draw_ranks, draw_traces
from signsvar.plotting.records import Chart, Curve, Line, Panel
from signsvar.plotting.stacks import draw_stacks

__all__ = [
    "Chart",
    "Curve",
    "Line",
    "Panel",
    "draw_bands",
    "draw_ranks",
    "draw_stacks",
    "draw_traces",
]
