"""How an output or a summary is laid out on a sheet."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Iterable, Iterator
from itertools import chain, product
from typing import Any, NamedTuple

import numpy as np

from signsvar._typing import Array
from signsvar.data.dates import show
from signsvar.exceptions import InputError
from signsvar.outputs import tables
from signsvar.outputs.decomposition import Decomposition
from signsvar.outputs.fevd import VarianceDecomposition
from signsvar.outputs.output import Output
from signsvar.text_tables import SafeSummary

_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384
_NARROWEST, _WIDEST, _NOTE_WIDTH = 11, 44, 105
_NUMBER = re.compile(r"-?(?:0|[1-9][\d,]{0,18})(?:\.(\d+))?(e[-+]?\d+)?")


class Cell(NamedTuple):
    """A number with its `format`, or text. An `edge` on its left opens a group of columns."""

    value: Any
    style: str = "plain"
    format: str = ""
    edge: bool = False


class Sheet(NamedTuple):
    """The rows, of which so many stay `frozen` in view, and the widths of the columns."""

    rows: Iterable[list[Cell]]
    widths: list[int]
    frozen: int = 0


def sheet_of(title: str, content: Any, alpha: float) -> Sheet:
    if isinstance(content, SafeSummary):
        return _summary_sheet(title, content)
    if isinstance(content, Output):
        return _output_sheet(title, content, alpha)
    raise TypeError(
        f"The sheet {title!r} must be an output, such as results.irf(20), or a summary, not "
        f"{type(content).__name__}. pandas' own to_excel writes a DataFrame."
    )


def _summary_sheet(title: str, summary: SafeSummary) -> Sheet:
    rows, widths = [[Cell(title, "title")]], {0: _NARROWEST}
    for table in summary.tables:
        rows += [[], [Cell(table.title, "caption")]]
        for number, texts in enumerate(table.data):
            heading = number < table.header_rows
            sides = zip(texts, table.aligns, strict=True)
            rows.append([_text_cell(text, side != "l", heading) for text, side in sides])
            for column, text in enumerate(texts if len(texts) > 1 else ()):
                widths[column] = max(widths.get(column, _NARROWEST), len(text) + 2)
    rows += [[], *_notes((summary.extra_txt or "").splitlines())]
    return Sheet(rows, [min(widths[column], _WIDEST) for column in sorted(widths)])


def _text_cell(text: str, right: bool, heading: bool) -> Cell:
    """Turn a figure back into a number, which shows as it was printed."""
    if heading:
        return Cell(text, "right heading" if right else "heading")
    if not (right and (match := _NUMBER.fullmatch(text))):
        return Cell(text, "right" if right else "plain")
    decimals = f".{'0' * len(match[1])}" if match[1] else ""
    pattern = f"0{decimals}E+00" if match[2] else f"#,##0{decimals}"
    return Cell(float(text.replace(",", "")), "plain", pattern)


def _notes(notes: Iterable[str]) -> list[list[Cell]]:
    return [[Cell(line, "note")] for note in notes for line in textwrap.wrap(note, _NOTE_WIDTH)]


def _output_sheet(title: str, output: Output, alpha: float) -> Sheet:
    """Put time in the rows. The parts of a decomposition stay side by side, ready for a chart."""
    (variables, shocks), times = output._variables_and_shocks(), output._axes[1]
    coverage, parts = tables.coverage(alpha), isinstance(output, Decomposition)
    if len(variables) * len(shocks) * (3 + parts) >= _MOST_COLUMNS or len(times) > _MOST_ROWS - 20:
        raise InputError(f"{title!r} does not fit on a sheet. Choose fewer variables or shocks.")
    lower, upper = output._bands(np.array([alpha]), False)[:, 0]
    statistics = {
        "median": output._median(),
        f"lower {coverage}": lower,
        f"upper {coverage}": upper,
    }
    notes = output._notes()
    source = "prior" if output._fit.sample.info.get("prior_only") else "posterior"
    notes.append(f"Medians and {coverage} bands of {output._count:,} {source} draws.")
    if parts:
        means = output._means()
        statistics = {"mean": means.shown} | statistics
        notes[-1] += " The means add up, and the medians need not."
        if len(noisy := output._axes[2][means.failed.any(axis=0)]):
            listed = ", ".join(map(str, noisy[:8])) + ", ..." * (len(noisy) > 8)
            notes.append(f"Robust means are shown where extreme draws dominate: {listed}.")
    # (variable, shock, statistic, time)
    values = np.stack([output._by_variable(output._blanked(x)) for x in statistics.values()], 2)
    shares = isinstance(output, VarianceDecomposition)
    formats = ["0.0%" if shares else _format(own) for own in values]
    levels = [(variables.name, list(variables)), (shocks.name, list(shocks)), ("", [*statistics])]
    labels = list(map(_time_label, times))
    if not times.name:  # the variables take the place of time
        values, labels = values.swapaxes(0, 3), list(map(str, variables))
        levels[0] = None, [""]
    if parts:
        values, levels = values.swapaxes(1, 2), [levels[0], levels[2], levels[1]]
    corner = times.name or variables.name
    headings, widths = _headings(levels, corner)
    columns = list(np.ndindex(values.shape[:3]))

    def body() -> Iterator[list[Cell]]:
        for row, numbers in enumerate(values.reshape(len(columns), -1).T):
            cells = [Cell(labels[row], "left")]
            for at, number in zip(columns, numbers.tolist(), strict=True):
                style = "band" if at[2 - parts] else "plain"
                cells.append(Cell(number, style, formats[at[0] if times.name else row], not at[2]))
            yield cells

    top = [[Cell(title, "title")], *_notes(notes), [], *headings]
    first = max(_NARROWEST, *(len(str(label)) + 2 for label in labels))
    return Sheet(chain(top, body()), [min(first, _WIDEST), *widths], len(top))


def _headings(
    levels: list[tuple[Any, list[Any]]], corner: str
) -> tuple[list[list[Cell]], list[int]]:
    """Return a row for each level that has a name, and the widths of the columns beneath them."""
    levels = [level for level in levels if level[0] is not None]
    places = list(product(*(range(len(labels)) for _, labels in levels)))
    rows = []
    for depth, (name, labels) in enumerate(levels):
        last = depth == len(levels) - 1
        texts = ["" if any(at[depth + 1 :]) else str(labels[at[depth]]) for at in places]
        style = "right heading" if last else "heading"
        edges = [not any(at[depth + (not last) :]) for at in places]
        cells = [Cell(text, style, "", edge) for text, edge in zip(texts, edges, strict=True)]
        rows.append([Cell(corner if last else name, "heading"), *cells])
    return rows, [min(max(_NARROWEST, len(cell.value) + 2), _WIDEST) for cell in rows[-1][1:]]


def _time_label(time: Any) -> Any:
    return int(time) if isinstance(time, int | np.integer) else show(time)


def _format(values: Array) -> str:
    """Return a format with the decimals that show a variable's typical band."""
    widths = (values[:, -1] - values[:, -2]).ravel()
    widths = widths[widths > 1e-9 * np.abs(values[:, -1].ravel())]
    decimals = 2 - math.floor(math.log10(np.median(widths))) if len(widths) else 2
    return "0.00E+00" if decimals > 8 else "#,##0" + f".{'0' * decimals}" * (decimals > 0)
