"""How an output shows in a notebook: a short table of its medians and bands."""

from __future__ import annotations

import math
from html import escape
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from signsvar.data.dates import show
from signsvar.exceptions import InputError

if TYPE_CHECKING:
    from signsvar.outputs.output import Output

_COLUMNS, _ROWS = 12, 14


def html_table(output: Output) -> str | None:
    """Return the first paths, which alone are computed, or None if they have no quantiles."""
    variables, shocks = output._variables_and_shocks()
    n_shocks = min(len(shocks), _COLUMNS)
    n_variables = min(len(variables), _COLUMNS // n_shocks)
    chosen = output._select(list(range(n_variables)), list(range(n_shocks)))
    try:
        values = chosen._by_variable(chosen._blanked(chosen._quantile(np.array([0.5, 0.16, 0.84]))))
    except InputError:
        return None
    paths = values.reshape(3, n_variables * n_shocks, -1).swapaxes(0, 1)
    levels = [axis for axis in (variables[:n_variables], shocks[:n_shocks]) if axis.name]
    times = pd.Index(map(show, output._axes[1]), name=output._axes[1].name)
    frame = pd.DataFrame(list(map(band_cells, paths)), pd.MultiIndex.from_product(levels), times).T
    note = f"{type(output).__name__}: medians and 68% bands of {output._count:,} draws."
    if (total := len(variables) * len(shocks)) > len(paths):
        note += f" Showing {len(paths)} of {total} columns; to_frame() has all."
    # The classes keep a "$" in a name from starting a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(note)}</p>'
        f"{frame.to_html(max_rows=_ROWS, border=0)}</div>"
    )


def band_cells(path: np.ndarray) -> list[str]:
    """Write (statistic, time) with the decimals that show a typical band's width."""
    widths = (path[2] - path[1])[path[2] > path[1] + 1e-9 * np.abs(path[0])]
    scale = np.median(widths) if len(widths) else np.nanmax(np.abs(path), initial=0) / 10
    digits = min(12, max(0, 1 - math.floor(math.log10(scale or 1))))
    return [
        "" if np.isnan(median) else f"{median:.{digits}f} [{low:.{digits}f},\xa0{high:.{digits}f}]"
        for median, low, high in (path.round(digits) + 0.0).T
    ]
