"""Choosing what a figure shows and computing it, so that `signsvar.plotting` need only draw."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from signsvar._typing import Array
from signsvar.exceptions import InputError
from signsvar.outputs.arguments import Levels, Names, as_list, probabilities, select, unused_name
from signsvar.outputs.output import Output
from signsvar.plotting import Chart, Curve, Line, Panel, draw_bands
from signsvar.record import Fit
from signsvar.restrictions.constraints import responses_in

if TYPE_CHECKING:
    from matplotlib.figure import Figure


#: The outputs to draw beside one: another, a list, or a dict by label.
Others: TypeAlias = Output | Sequence[Output] | Mapping[Any, Output] | None

# A default figure shows everything up to this many panels, and otherwise a selection.
_MOST_PANELS = 36
_ROWS, _COLUMNS = 6, 5
# Of more fits than this, only the first has bands.
_MOST_BANDED = 3


class PathSummary(NamedTuple):
    """A panel's central path and its limits (alpha, side, time). See `Curve` for the rest."""

    centre: Array
    limits: Array
    paths: Array | None = None
    core: Array | None = None


def pointwise(
    output: Output, variables: list[int], shocks: list[int], alphas: Array, simultaneous: bool
) -> Iterator[PathSummary]:
    """Yield the median and the bands of these variables and shocks, row by row."""
    output = output._select(variables, shocks)
    limits = output._by_variable(output._blanked(output._bands(alphas, simultaneous)))
    medians = output._by_variable(output._blanked(output._median()))
    quartiles = output._by_variable(output._blanked(output._quantile(np.array([0.25, 0.75]))))
    bounded = np.isfinite(output._range).all()
    for row, column in np.ndindex(len(variables), len(shocks)):
        yield PathSummary(
            medians[row, column],
            limits[:, :, row, column].swapaxes(0, 1),
            core=None if bounded else quartiles[:, row, column],
        )


def band_figure(
    output: Output,
    columns: Names,
    rows: Names,
    bands: Levels | None,
    simultaneous: bool,
    compare: Any,
    labels: Sequence[str] | None,
    ax: Any,
    figsize: tuple[float, float] | None,
    decorate: Callable[[Panel, Hashable, Hashable], None] | None = None,
    summaries: Callable[..., Iterator[PathSummary]] = pointwise,
    words: tuple[str, str] = ("median", "band"),
) -> Figure:
    """Draw medians and bands, with variables in rows and shocks in columns.

    `decorate(panel, variable, shock)` adds to each panel whatever goes beyond those. Other
    `summaries` come with the legend's `words` for their centre and their bands.
    """
    coverages = read_bands(bands)
    outputs, keys = _read_compare(compare, output)
    row_names, column_names, hidden = _choose(output, rows, columns)
    panels = {
        (row, column): Panel(str(row), str(column)) for row in row_names for column in column_names
    }
    priors = [bool(each._fit.sample.info.get("prior_only")) for each in outputs]
    names = _read_labels(labels, keys, priors, words[0])
    for fit, each in enumerate(outputs):
        cells, variables, shocks = _shared_panels(each, row_names, column_names)
        own = coverages[:0] if fit and len(outputs) > _MOST_BANDED else coverages
        found = summaries(each, variables, shocks, 1 - own, simultaneous)
        for cell, (centre, limits, paths, core) in zip(cells, found, strict=True):
            shaded = dict(zip(own.tolist(), limits, strict=True))
            curve = Curve(fit, names[fit], each._axes[1], centre, shaded, paths)
            panels[cell].curves.append(curve._replace(background=priors[fit], core=core))
    if decorate is not None:
        for (row, column), panel in panels.items():
            decorate(panel, row, column)
    grid = [[panels[row, column] for column in column_names] for row in row_names]
    return draw_bands(chart(output, grid, hidden), simultaneous, ax, figsize, words[1])


def read_bands(bands: Levels | None) -> Array:
    """Return the coverages of a figure's bands, in ascending order."""
    if bands is None:
        return np.empty(0)
    return np.unique(probabilities("bands", bands, "0.68 for a 68% band"))


def data_lines(dates: pd.Index, data: Array, filled: Array) -> list[Line]:
    """Return the data, and a faint line through the `filled` values where a gap hides them."""
    lines = [Line("data", dates, data)]
    if (hidden := np.isnan(data) & np.isfinite(filled)).any():
        near = np.convolve(hidden, [1, 1, 1])[1:-1] > 0
        lines.append(Line("with gaps filled", dates, np.where(near, filled, np.nan), "filled"))
    return lines


def chart(output: Output, panels: list[list[Panel]], hidden: dict[str, tuple[int, int]]) -> Chart:
    """Put panels together. `hidden` has the numbers shown and available, where we chose."""
    counts = [
        f"{shown} of {total} {what}" for what, (shown, total) in hidden.items() if shown < total
    ]
    arguments = "series=" if output._axes[0].name is None else "response= and impulse="
    note = f"Showing {' and '.join(counts)}. Choose with {arguments}." if counts else ""
    return Chart(
        panels, "Horizon" if output._axes[1].name == "horizon" else "", note, output._headings
    )


def default_variables(fit: Fit, names: Sequence[Hashable], most: int) -> list[Hashable]:
    """Pick the most restricted variables, passing over any that is restricted like an earlier one.

    Otherwise five price indices with the same signs would fill the figure.
    """
    patterns: dict[Hashable, set[tuple[int, bool]]] = {name: set() for name in fit.names}
    for response in responses_in(fit.constraints):
        if (variable := response.variable) is not None:
            patterns[fit.names[variable]].add((response.shock, response.weights[variable] > 0))
    seen: Counter[frozenset[tuple[int, bool]]] = Counter()
    ranks = {}
    for name in names:
        pattern = frozenset(patterns.get(name, ()))
        ranks[name] = not pattern, seen[pattern], -len(pattern)
        seen[pattern] += 1
    chosen = sorted(names, key=ranks.__getitem__)[:most]
    return [name for name in names if name in chosen]


def _choose(
    output: Output, rows: Names, columns: Names
) -> tuple[list[Hashable], list[Hashable], dict[str, tuple[int, int]]]:
    """Return the rows and columns asked for. Where none were, keep the figure readable."""
    variables, shocks = output._variables_and_shocks()
    kind = "shock" if variables.name == "shock" else "variable"
    all_rows, all_columns = variables.tolist(), shocks.tolist()
    row_names = [all_rows[at] for at in select(kind, rows, all_rows)]
    column_names = [all_columns[at] for at in select("shock", columns, all_columns)]
    hidden = {}
    if rows is None and len(row_names) * len(column_names) > _MOST_PANELS:
        most = _MOST_PANELS if len(column_names) == 1 else _ROWS
        row_names = default_variables(output._fit, all_rows, most)
        hidden[f"{kind}s"] = len(row_names), len(all_rows)
    if columns is None and len(row_names) * len(column_names) > _MOST_PANELS:
        column_names = column_names[:_COLUMNS]
        hidden["shocks" if all_columns == output._fit.shock_names else "parts"] = (
            len(column_names),
            len(all_columns),
        )
    return row_names, column_names, hidden


def _shared_panels(
    output: Output, rows: list[Hashable], columns: list[Hashable]
) -> tuple[list[tuple[Hashable, Hashable]], list[int], list[int]]:
    """Return the panels that the output has, and the positions of their variables and shocks."""
    variables, shocks = map(list, output._variables_and_shocks())
    rows = [row for row in rows if row in variables]
    columns = [column for column in columns if column in shocks]
    if not rows or not columns:
        raise InputError(
            "An output in compare has none of the panels of this figure. Give its variables and "
            "shocks the same names."
        )
    return (
        list(product(rows, columns)),
        [*map(variables.index, rows)],
        [*map(shocks.index, columns)],
    )


def _read_compare(compare: Any, output: Output) -> tuple[list[Output], list[Any]]:
    """Return all outputs to draw, and the key of each in a dict, or None."""
    if isinstance(compare, Mapping):
        own = next((key for key, other in compare.items() if other is output), None)
        others = [(key, other) for key, other in compare.items() if other is not output]
    else:
        listed = [compare] if isinstance(compare, Output) else as_list(compare)
        own, others = None, [(None, other) for other in listed if compare is not None]
    for _, other in others:
        if type(other) is not type(output):
            raise TypeError(
                f"compare must be another {type(output).__name__}, or a list or dict of them, not "
                f"{type(other).__name__}."
            )
    if own is None and isinstance(compare, Mapping) and compare:
        own = unused_name(output._role, list(compare))
    return [output, *(other for _, other in others)], [own, *(key for key, _ in others)]


def _read_labels(
    labels: Sequence[str] | None, keys: list[Any], priors: list[bool], centre: str
) -> list[str]:
    """Return the legend's name for each fit. `priors` says which of them ignore the data."""
    count, keyed = len(priors), any(key is not None for key in keys)
    if keyed and (labels is None or len(as_list(labels)) == 1):
        labels = [*(keys[:1] if labels is None else as_list(labels)), *keys[1:]]
    if labels is None and sorted(priors) == [False, True]:
        return ["prior" if prior else "posterior" for prior in priors]
    if labels is None:
        names = [centre] if count == 1 else [f"fit {number + 1}" for number in range(count)]
        return [name + " (prior)" * prior for name, prior in zip(names, priors, strict=True)]
    if len(texts := as_list(labels)) != count:
        raise InputError(f"labels is {labels!r}. Give one for each of the {count} fit(s) drawn.")
    return [str(text) for text in texts]
