"""Vertical limits that keep a few extreme draws, or a wide prior, from flattening a panel."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from signsvar._typing import Array
from signsvar.plotting.records import Panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# How far what is cut off may widen a panel on either side, in heights of what must stay legible.
_REACH = 1.5
# Bands are cut only if they pass the data and the quartiles by so many heights. A normal
# distribution's would have to leave out one draw in 10¹³.
_HEAVY = 5


def cut_off(axes: Axes, panel: Panel, *kept: Array) -> bool:
    """Narrow the axes where needed, keeping these values too. Say if heavy tails were cut."""
    curves = panel.curves if panel.base is None else [panel.base]
    front = [curve for curve in curves if not curve.background] or curves
    always = [*kept, *(line.values for line in panel.lines), *(curve.median for curve in front)]
    bands = [limits for curve in front for limits in curve.bands.values()]
    cores = [curve.core for curve in front if curve.core is not None]
    if panel.log_scale or not np.isfinite(whole := _span(always + bands)).all():
        return False
    core = _span(always + cores) if len(cores) == len(front) else whole
    heavy = np.abs(whole - core).max() > _HEAVY * np.ptp(core) > 1e-9 * np.abs(core).max()
    if heavy:
        _limit(axes, core, _REACH * np.ptp(core))
    elif len(front) < len(curves) and whole.any():
        _limit(axes, whole, _REACH * max(np.ptp(whole), *np.abs(whole)))
    return bool(heavy)


def _span(arrays: list[Array]) -> Array:
    values = np.concatenate([np.ravel(values) for values in arrays])
    values = values[np.isfinite(values)]
    return np.array([values.min(initial=np.inf), values.max(initial=-np.inf)])


def _limit(axes: Axes, span: Array, reach: float) -> None:
    ends = np.clip(axes.dataLim.intervaly, span[0] - reach, span[1] + reach)
    axes.set_ylim(*(ends + 0.05 * np.ptp(ends) * np.array([-1, 1])))
