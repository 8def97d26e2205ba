"""Finds the sign table in a grid of text: beneath a title, beside margins, above notes."""

import math
import os
import re
from string import ascii_uppercase

import pandas as pd

from signsvar import _checks
from signsvar.exceptions import RestrictionError
from signsvar.restrictions.arguments import as_sign, sign_value
from signsvar.restrictions.files import SEPARATORS, Grid, Source, cell_entry, is_sign, read_grid

_CORNER = re.compile(r"(variables?|var|series|responses?)( \[.*\]| ?[/\\] ?shocks?)?", re.I)
_REMARK = re.compile(r"#|//|%|\*+ |(notes?|sources?|legend|key)\b ?[:.]", re.I)
_SHAPE = "Put the shocks' names in one row, and beneath it one row for each variable, name first."


def read_table(
    source: Source, sheet: str | int | None, encoding: str | None, header: int | None
) -> pd.DataFrame:
    """The file's signs as 1, -1 and None, with variables in rows and shocks in columns."""
    try:
        return _table(read_grid(source, sheet, encoding), header)
    except RestrictionError as error:
        name = os.fspath(source) if isinstance(source, str | os.PathLike) else "the table"
        raise RestrictionError(f"Cannot read {name}. {error}") from error.__cause__


def _table(grid: Grid, header: int | None) -> pd.DataFrame:
    rows = {number: row for number, row in enumerate(grid) if any(row) and not _is_remark(row)}
    if not rows:
        raise RestrictionError(f"It is empty. {_SHAPE}")
    if header is None:
        top = _find_header(rows)
    else:
        top = _checks.whole_number("header", header, 1, len(grid)) - 1
    body = {number: row for number, row in rows.items() if number > top}
    side = _find_names(body)
    shocks = _shocks(grid[top], top, side)
    signs: dict[str, list[int | None]] = {}
    first_seen: dict[str, int] = {}
    for number, row in body.items():
        name, entries = row[side], _entries(row, number, side, shocks)
        if not any(entries):
            if not name or _is_prose(name):
                continue
            _check_unsigned(name, number, side)
        elif not name:
            raise RestrictionError(
                f"Cell {_cell(number, side)} is blank, but its row has signs. Name the variable."
            )
        if first_seen.setdefault(name, number) != number:
            raise RestrictionError(
                f"Cells {_cell(first_seen[name], side)} and {_cell(number, side)} both name "
                f"{name!r}. Merge the two rows."
            )
        signs[name] = entries
    if not shocks or not signs:
        raise RestrictionError(f"No signs stand beneath row {top + 1}, the header. {_SHAPE}")
    index = pd.Index(list(signs), name=grid[top][side])
    return pd.DataFrame(list(signs.values()), index, list(shocks.values()), dtype=object)


def _is_remark(row: list[str]) -> bool:
    """A comment or footnote, which commas may have cut into several cells."""
    first, *rest = filter(None, row)
    named = _CORNER.fullmatch(first.lstrip("#% "))
    return bool(_REMARK.match(first)) and not named and not any(map(is_sign, rest))


def _is_prose(name: str) -> bool:
    return ": " in name or sum(word.isalpha() for word in name.split()) > 6


def _find_header(rows: dict[int, list[str]]) -> int:
    """The row above the signs that names the columns in which they stand."""
    signed = [number for number, row in rows.items() if _has_signs(row)]
    if not signed:
        top = next((number for number, row in rows.items() if sum(map(bool, row)) > 1), None)
        if top is None:
            raise RestrictionError(
                f"No columns were found. Separate them with commas, semicolons or tabs. {_SHAPE}"
            )
        return top
    body = {number: rows[number] for number in signed}
    side = _find_names(body)
    used = {i for row in body.values() for i in range(side + 1, len(row)) if is_sign(row[i])}
    named = {
        number: sum(_is_name(row[i]) for i in used)
        for number, row in rows.items()
        if number < signed[0] and any(map(_is_name, row[side + 1 :]))
    }
    if not named:
        raise RestrictionError(
            f"Row {signed[0] + 1} has signs, and no row above it names the shocks. {_SHAPE}"
        )
    # Of equally good rows take the first: later ones are then checked, not skipped as a title.
    return max(
        named,
        key=lambda n: (bool(_CORNER.fullmatch(rows[n][side])), named[n], not rows[n][side], -n),
    )


def _is_name(cell: str) -> bool:
    value = sign_value(cell_entry(cell))
    return value is None or not math.isnan(value)


def _has_signs(row: list[str]) -> bool:
    """Whether signs follow the row's label. Shocks numbered 1, 2, 3 are not signs."""
    label, *rest = filter(None, row)
    if _CORNER.fullmatch(label) and all(cell.isdecimal() or not is_sign(cell) for cell in rest):
        return False
    if _counts(rest) or _counts([label, *rest]):
        return False
    return any(map(is_sign, rest)) or (is_sign(label) and not label.isdecimal() and not row[0])


def _counts(cells: list[str]) -> bool:
    """Whether the cells read 0, 1, 2, ... or 1, 2, ..., as far as 2 at least."""
    runs = ([str(number + start) for number in range(len(cells))] for start in (0, 1))
    return "2" in cells and cells in runs


def _find_names(body: dict[int, list[str]]) -> int:
    """The column of the variables' names: the first in use, unless it only numbers the rows."""
    rows = [row for row in body.values() if _has_signs(row)] or list(body.values())
    side = min((next(i for i, cell in enumerate(row) if cell) for row in rows), default=0)
    numbered = all(
        row[side].isdecimal() and side + 1 < len(row) and row[side + 1][:1].isalpha()
        for row in rows
    )
    if rows and numbered and all(sign_value(cell_entry(row[side + 1])) is None for row in rows):
        return side + 1
    return side


def _shocks(row: list[str], number: int, side: int) -> dict[int, str]:
    columns: dict[str, int] = {}
    for column, name in enumerate(row):
        if column > side and name and columns.setdefault(name, column) != column:
            raise RestrictionError(
                f"Cells {_cell(number, columns[name])} and {_cell(number, column)} both name the "
                f"shock {name!r}. Rename one."
            )
    return {column: name for name, column in columns.items()}


def _entries(row: list[str], number: int, side: int, shocks: dict[int, str]) -> list[int | None]:
    for column in range(side + 1, len(row)):
        if column not in shocks and _is_name(row[column]):
            raise RestrictionError(
                f"Cell {_cell(number, column)} holds {row[column][:40]!r}, but no shock is named "
                f"above it. Name one, or clear the cell. The header also needs a cell, which may "
                "be blank, above the variables' names."
            )
    return [
        as_sign(cell_entry(row[i]), f"Cell {_cell(number, i)} ({row[side]!r} under {shock!r})")
        for i, shock in shocks.items()
    ]


def _check_unsigned(name: str, number: int, side: int) -> None:
    """A row that was not split, or has slipped to the left, must not pass for a blank one."""
    _, *cells = re.split(f"[{SEPARATORS}]", name)
    last = name.rpartition(" ")[2]
    if any(map(is_sign, cells)) or (is_sign(last) and not last.isdecimal()):
        raise RestrictionError(
            f"Cell {_cell(number, side)} holds {name[:40]!r} where a variable's name belongs. Give "
            "each sign its own cell, with the same separator as in the other rows."
        )


def _cell(row: int, column: int) -> str:
    """The address that a spreadsheet shows, such as B3."""
    letters = ""
    while column >= 0:
        letters, column = ascii_uppercase[column % 26] + letters, column // 26 - 1
    return f"{letters}{row + 1}"
