"""Laying out panels in a new figure or in the user's axes, with their labels and legend."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from signsvar.exceptions import InputError
from signsvar.plotting.records import Chart, Panel
from signsvar.plotting.style import LABEL_SIZE, PLAIN, TICK_SIZE, fold

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS = 1_000
# Inches: the least width of a figure, and what a panel gives up to its ticks and labels.
_PAGE, _MARGIN = 6.5, 0.45


class Canvas:
    """The axes of a chart's panels.

    A table of panels is labelled along its top and left. A single row or column is wrapped, with a
    title over each panel. `wide` panels, for long series, go in fewer columns.
    """

    def __init__(
        self, chart: Chart, ax: Any, figsize: tuple[float, float] | None, wide: bool = False
    ) -> None:
        self._chart = chart
        self._panels = [panel for row in chart.panels for panel in row]
        self._shape = len(chart.panels), len(chart.panels[0])
        self._wrapped = 1 in self._shape
        self._own = ax is None
        if figsize is not None and np.ndim(figsize) != 1:
            raise TypeError(f"figsize must be (width, height) in inches, not {figsize!r}.")
        if self._own:
            self._axes = self._new_axes(figsize, wide)
        elif figsize is not None:
            raise InputError("figsize has no effect on existing axes. Leave out figsize or ax.")
        else:
            self._axes = _read_axes(ax, self._shape)

    def __iter__(self) -> zip[tuple[Panel, Axes]]:
        return zip(self._panels, self._axes, strict=True)

    def add_note(self, note: str) -> None:
        """Add a sentence to the note above the legend, unless it is there."""
        if note not in self._chart.note:
            self._chart = self._chart._replace(note=f"{self._chart.note} {note}".strip())

    def finish(self, legend: list[tuple[str, Artist]], essential: bool) -> Figure:
        """Label the panels. The user's axes get the legend only if it is `essential`."""
        figure: Any = self._axes[0].figure
        while figure.figure is not figure:
            figure = figure.figure
        if self._own:
            self._label_figure(figure, legend)
            return figure
        for panel, axes in self:
            box = axes.bbox.transformed(figure.dpi_scale_trans.inverted())
            text: dict[str, Any] = {"fontsize": LABEL_SIZE, **PLAIN}
            axes.set_title(fold(panel.column or panel.row, box.width), **text)
            if panel.column:
                axes.set_ylabel(fold(panel.row, box.height), **text)
            if self._chart.xlabel:
                axes.set_xlabel(self._chart.xlabel, fontsize=LABEL_SIZE)
        if essential:
            _add_legend(self._axes[0], legend, loc="best", ncols=1 + len(legend) // 7)
        return figure

    def _new_axes(self, figsize: tuple[float, float] | None, wide: bool) -> list[Axes]:
        count = len(self._panels)
        if count > _MOST_PANELS:
            raise InputError(
                f"The figure would have {count:,} panels, above the limit of {_MOST_PANELS:,}. "
                "Choose fewer variables or shocks."
            )
        import matplotlib.pyplot as plt
        from matplotlib.layout_engine import ConstrainedLayoutEngine

        if self._wrapped:
            columns = _wrapped_columns(count, wide)
            self._shape = math.ceil(count / columns), columns
        rows, columns = self._shape
        width = max(
            _PAGE if count > 1 or wide else 4.5, columns * (2.4 if wide and self._wrapped else 1.8)
        )
        height = rows * (1.45 if rows > 3 else 1.8 if rows > 1 else 2.4) + 0.8
        layout = ConstrainedLayoutEngine(w_pad=0.06, h_pad=0.05)
        figure = plt.figure(figsize=(width, height) if figsize is None else figsize, layout=layout)
        return [figure.add_subplot(rows, columns, at + 1) for at in range(count)]

    def _label_figure(self, figure: Figure, legend: list[tuple[str, Artist]]) -> None:
        rows, columns = self._shape
        width, height = figure.get_size_inches()
        across, down = width / columns - _MARGIN, (height - 0.8) / rows - 0.15
        text: dict[str, Any] = {"fontsize": LABEL_SIZE, **PLAIN}
        by_row = len(self._chart.panels[0]) == 1
        for at, (panel, axes) in enumerate(self):
            axes.spines[["top", "right"]].set_visible(False)
            axes.tick_params(labelsize=TICK_SIZE, length=2.5)
            for axis in (axes.xaxis, axes.yaxis):
                axis.get_offset_text().set_fontsize(TICK_SIZE)
            if self._wrapped:
                axes.set_title(fold(panel.row if by_row else panel.column, across), **text)
            elif at < columns:
                axes.set_title(fold(panel.column, across), **text)
            if not self._wrapped and at % columns == 0:
                axes.set_ylabel(fold(panel.row, down), **text)
            if at + columns >= len(self._axes):
                axes.set_xlabel(self._chart.xlabel, fontsize=TICK_SIZE)
        figure.align_ylabels()
        if self._wrapped and (shared := self._panels[0].column if by_row else self._panels[0].row):
            title = self._chart.headings[0 if by_row else 1].format(shared)
            figure.suptitle(fold(title, 0.85 * width), fontsize=LABEL_SIZE + 1, **PLAIN)
        if legend:
            note = fold(self._chart.note, width)
            ncols = _legend_columns([label for label, _ in legend], width)
            _add_legend(figure, legend, note, loc="outside lower center", ncols=ncols)


def _wrapped_columns(count: int, wide: bool) -> int:
    if wide:
        return 1 if count <= 4 else 2 if count <= 12 else math.ceil(math.sqrt(count / 2.5))
    return count if count <= 3 else min(5, math.ceil(math.sqrt(count)))


def _legend_columns(labels: list[str], width: float) -> int:
    """Return the number of columns that gives the fewest rows within `width` inches."""
    inches = np.array([0.55 + len(label) * 0.6 * TICK_SIZE / 72 for label in labels])
    for rows in range(1, len(labels)):
        columns = math.ceil(len(labels) / rows)
        if sum(column.max() for column in np.array_split(inches, columns)) <= width:
            return columns
    return 1


def _add_legend(
    owner: Axes | Figure, entries: list[tuple[str, Artist]], note: str = "", **place: Any
) -> None:
    # Labels go in afterwards, because matplotlib drops those that begin with an underscore.
    handles = [handle for _, handle in entries]
    legend = owner.legend(handles, ["-"] * len(handles), frameon=False, fontsize=TICK_SIZE, **place)
    for text, (label, _) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=label, **PLAIN)
    if note:
        legend.set_title(note)
        legend.get_title().set(color="0.35", fontsize=TICK_SIZE, **PLAIN)


def _read_axes(ax: Any, shape: tuple[int, int]) -> list[Axes]:
    from matplotlib.axes import Axes

    given = np.array(ax, dtype=object)
    if not all(isinstance(axes, Axes) for axes in given.flat):
        raise TypeError(f"ax must be matplotlib Axes or an array of them, not {ax!r}.")
    misshapen = given.ndim == 2 and 1 not in (*shape, *given.shape) and given.shape != shape
    if given.size != math.prod(shape) or misshapen:
        raise InputError(
            f"ax has shape {given.shape}, and the figure has {shape[0]} × {shape[1]} panels. Pass "
            "axes for each panel, or choose other variables and shocks."
        )
    return list(given.flat)
