"""Drawing. Every number arrives computed, and matplotlib is imported only when a figure is made.

This package is internal: figures come from the ``plot`` methods of results and their outputs.
"""

from signsvar.plotting.bands import draw_bands
from signsvar.plotting.records import Chart, Curve, Line, Panel
from signsvar.plotting.stacks import draw_stacks
from signsvar.plotting.traces import draw_ranks, draw_traces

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
