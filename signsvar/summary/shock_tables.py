"""The tables of restrictions and impact responses, whole or shortened."""

from __future__ import annotations

import bisect
import math
import textwrap

import numpy as np

from signsvar._typing import Array
from signsvar.numerics.quantiles import quantiles
from signsvar.record import Columns, Fit
from signsvar.restrictions.zero_order import exactly_zero
from signsvar.text_tables import WIDTH, Table, side_by_side

#: The most lines of signs, of other restrictions and of responses, unless all are asked for.
_SIGN_LINES, _RULE_LINES, _IMPACT_LINES = 24, 12, 32
#: The title, the rules and the blank line of a table.
_FRAME = 5


def restriction_tables(fit: Fit, full: bool) -> tuple[list[Table], bool]:
    """Return the tables, and whether they leave anything out."""
    tables, lines = [], fit.restrictions._describe()
    signs = fit.restrictions._sign_table()
    cut = not full and len(lines) > _RULE_LINES
    if cut:
        lines = [*lines[: _RULE_LINES - 1], f"... and {len(lines) - _RULE_LINES + 1:,} more"]
    if signs.size:
        stubs = ["", *map(str, signs.index)]
        columns = [[[str(shock), *cells]] for shock, cells in signs.items()]
        tables = side_by_side("Sign restrictions", stubs, columns, "c", 1)
    if not full and _length(tables) > _SIGN_LINES:
        counts = ", ".join(f"{shock} {sum(map(bool, cells))}" for shock, cells in signs.items())
        tables, cut = [], True
        lines = [textwrap.shorten(f"Signs and zeros by shock: {counts}", 3 * WIDTH), *lines]
    if lines:
        rows = [
            [row] for line in lines for row in textwrap.wrap(line, WIDTH, subsequent_indent="  ")
        ]
        tables.append(Table("Further restrictions" if tables else "Restrictions", rows, "l"))
    return tables, cut


def impact_tables(fit: Fit, alpha: float, full: bool) -> tuple[list[Table], bool]:
    """Return the tables, and whether they leave anything out.

    Too long a table loses its last variables, and one of several parts its intervals first.
    """
    shocks, design = fit.shock_names, fit.design
    if not shocks:
        return [], False
    shown = fit.neqs if full else min(fit.neqs, _IMPACT_LINES)
    impact = Columns(fit.source, lambda b: b.impact[:, :shown, : len(shocks)], fit.neqs**2)
    levels = np.array([0.5, alpha / 2, 1 - alpha / 2])
    found = impact.apply(lambda x: quantiles(x.reshape(-1, x.shape[2]), levels))
    cells = np.array([_in_common_units(row) for row in found.T.reshape(shown, -1, 3)], dtype=object)
    zero = exactly_zero(fit.constraints, design, len(shocks), 0)[0]
    cells[zero[:shown]] = ["0", "", ""]
    headings = ["median", *(f"{100 * level:.6g}%" for level in levels[1:])]
    names = list(map(str, fit.names))

    def intervals(count: int) -> list[Table]:
        groups = [
            [
                [str(shock) * (part == 0), heading, *cells[:count, column, part]]
                for part, heading in enumerate(headings)
            ]
            for column, shock in enumerate(shocks)
        ]
        return side_by_side("Impact responses", ["", "", *names[:count]], groups, "r", 2)

    def medians(count: int) -> list[Table]:
        groups = [[[str(shock), *cells[:count, j, 0]]] for j, shock in enumerate(shocks)]
        return side_by_side("Impact responses, medians", ["", *names[:count]], groups, "r", 1)

    tables = intervals(shown)
    if full or _length(tables) <= _IMPACT_LINES:
        return tables, False
    layout = intervals if len(tables) == 1 else medians
    counts = range(1, shown + 1)
    fitting = bisect.bisect(counts, _IMPACT_LINES, key=lambda count: _length(layout(count)))
    return layout(max(fitting, min(shown, 3))), True


def _length(tables: list[Table]) -> int:
    return sum(len(table) + _FRAME for table in tables)


def _in_common_units(values: Array) -> list[list[str]]:
    """Write one variable's responses with equal decimals, and four digits for the largest."""
    largest = np.abs(values).max()
    plain = 1e-3 <= largest < 1e7
    style = f".{max(0, 3 - math.floor(math.log10(largest)))}f" if plain else ".2e"
    return [[format(value, style) for value in row] for row in values]
