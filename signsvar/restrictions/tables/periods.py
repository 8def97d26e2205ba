"""A second table, laid out like that of the signs, that says when each of them holds."""

import re

import pandas as pd

from signsvar.exceptions import RestrictionError
from signsvar.restrictions.arguments import Horizons
from signsvar.restrictions.tables.bear import find_square
from signsvar.restrictions.tables.cells import read_cell
from signsvar.restrictions.tables.frames import SYMBOLS
from signsvar.restrictions.tables.grid import Grid, address, cell_entry
from signsvar.restrictions.tables.layout import Table

#: The first and the last period, as BEAR writes them.
_SPAN = re.compile(r"\[? ?(\d+)( | ?, ?)(\d+) ?\]?")


def with_periods(table: Table, grid: Grid) -> pd.DataFrame:
    """The table, with each sign's horizons from `grid` written into its cell."""
    frame = table.frame.copy()
    folded = [[cell.casefold() for cell in row] for row in grid]
    header, keys = _header(table, folded)
    places = _places(frame.index, folded)
    for name, cells in table.frame.iterrows():
        for position, (shock, cell) in enumerate(cells.items()):
            subject = f"The sign of {name!r} under {shock!r}"
            claims = read_cell(cell, subject)
            if not claims:
                continue
            if any(claim.horizons for claim in claims):
                raise RestrictionError(
                    f"{subject} is {cell!r}, and there is a table of periods too. Give horizons in "
                    "one place: take them out of the cell, or pass periods=False."
                )
            if str(name).casefold() not in places:
                raise RestrictionError(
                    f"The table of periods has no row for {name!r}. Lay it out like the signs."
                )
            row, side = places[str(name).casefold()]
            if header and header.count(keys[position]) != 1:
                raise RestrictionError(
                    f"The table of periods needs one column headed {keys[position]!r}, for the "
                    f"shock {shock!r}. Lay it out like the signs."
                )
            column = header.index(keys[position]) if header else side + table.offsets[position]
            text = cell_entry(grid[row][column]) if 0 <= column < len(grid[row]) else ""
            where = f"Cell {address(row, max(column, 0))} of the periods ({name!r} under {shock!r})"
            horizons = _horizons(text, where, table.echoes is not None)
            frame.at[name, shock] = f"{SYMBOLS[claims[0].sign]} ({horizons.compact()})"
    return frame


def _header(table: Table, grid: Grid) -> tuple[list[str] | None, list[str]]:
    """The row that tells the columns apart, if there is one, and what it calls each shock."""
    if table.echoes and (square := find_square(grid)):
        # BEAR never reads the shocks' labels here, so they may be stale.
        header = [cell * (i in square.columns) for i, cell in enumerate(grid[square.row])]
        return header, [name.casefold() for name in table.echoes]
    shocks = [str(shock).casefold() for shock in table.frame.columns]
    return next((row for row in grid if set(shocks) <= set(row)), None), shocks


def _places(variables: pd.Index, grid: Grid) -> dict[str, tuple[int, int]]:
    """The cell that names each variable, in the column that names the most of them."""
    names = {str(name).casefold() for name in variables}
    columns = list(zip(*grid, strict=True))
    side = max(range(len(columns)), key=lambda i: len(names & set(columns[i])), default=0)
    return {row[side]: (number, side) for number, row in enumerate(grid) if columns}


def _horizons(text: str, where: str, is_bear: bool) -> Horizons:
    if text.isdecimal() and int(text[:9]):
        raise RestrictionError(
            f"{where} is {text}, which can be read in two ways. Write '{text} {text}' for that "
            f"horizon alone, or '0 {text}' for all from impact up to it."
        )
    span = _SPAN.fullmatch(text)
    if span and "," in span[2] and not is_bear and int(span[3][:9]) > int(span[1][:9]) + 1:
        first, last = span[1], span[3]
        raise RestrictionError(
            f"{where} is {text[:40]!r}, which can be read in two ways. Write '{first} {last}' for "
            f"all horizons from {first} to {last}, or '{first}; {last}' for these two alone."
        )
    horizons = Horizons.read(f"{span[1]}-{span[3]}" if span else text)
    # Of a longer list BEAR would use the first two numbers.
    if horizons is None or (is_bear and not span and re.search("[,;]", text)):
        raise RestrictionError(
            f"{where} is {repr(text[:40]) if text else 'blank'}. Write the first and the last "
            "horizon, as in '0 0' for impact alone or '1 4'."
        )
    return horizons
