"""Finds the sign table in a grid of text: beneath a title, beside margins, above notes."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import pandas as pd

from signsvar import _checks
from signsvar.exceptions import RestrictionError
from signsvar.restrictions.arguments import sign_value
from signsvar.restrictions.tables.bear import unique_labels
from signsvar.restrictions.tables.cells import read_cell
from signsvar.restrictions.tables.grid import (
    SEPARATORS,
    Grid,
    address,
    cell_entry,
    is_mark,
    is_sign,
)

#: Rows that are neither empty nor remarks, by their position in the grid.
Rows: TypeAlias = dict[int, list[str]]

_CORNER = re.compile(r"(variables?|var|series|responses?)( \[.*\]| ?[/\\] ?shocks?)?", re.I)
_CAPTION = re.compile(r"(shocks?|(shocks?'? )?(names?|labels?))\W*|.*:", re.I)
_REMARK = re.compile(r"#|//|% |\*+ |```|:?[-=_]{3}|(notes?|sources?|legend|key) ?[:.]", re.I)
_ASIDE = re.compile(r"(note|remark|comment|description|source|reference|unit|group|label)s?", re.I)
_SHAPE = "Put the shocks' names in one row, and beneath it one row for each variable, name first."


class Table(NamedTuple):
    """Entries as text, and how many columns each shock's stand to the right of the names.

    In BEAR's layout, `echoes` are the variables that head the shocks' columns.
    """

    frame: pd.DataFrame
    offsets: list[int]
    echoes: list[str] | None


def find_table(grid: Grid, header: int | None, is_bear: bool = False) -> Table:
    """The table beneath row `header`, counted from 1, or beneath the row that fits best."""
    rows = {number: row for number, row in enumerate(grid) if any(row) and not _is_remark(row)}
    if not rows:
        raise RestrictionError(f"It is empty. {_SHAPE}")
    given = None if header is None else _checks.whole_number("header", header, 1, len(grid)) - 1
    if bear := _bear_layout(rows, given, is_bear):
        top, side, names = bear
        body = {
            number: _without_asides(row, len(names)) for number, row in rows.items() if number > top
        }
        names += [""] * (len(grid[top]) - len(names))
    else:
        top = _find_header(rows) if given is None else given
        body, names = {number: row for number, row in rows.items() if number > top}, grid[top]
        side = _find_names(body, names)
        body = _without_second_header(body, top, side, given is not None)
    shocks = _find_shocks(body, names, top, side)
    signs: dict[str, list[str]] = {}
    first_seen: dict[str, int] = {}
    for number, row in body.items():
        name = row[side]
        if is_mark(name):
            raise RestrictionError(
                f"Cell {address(number, side)} holds {name!r} where a variable's name belongs. "
                f"{_SHAPE}"
            )
        claims = [
            read_cell(cell_entry(row[i]), f"Cell {address(number, i)} ({name!r} under {shock!r})")
            for i, shock in shocks.items()
        ]
        if not any(claims):
            if not name or _is_prose(name):
                continue
            _check_split(name, number, side)
        elif not name:
            raise RestrictionError(
                f"Cell {address(number, side)} is blank, but its row has signs. Name the variable."
            )
        if first_seen.setdefault(name, number) != number:
            raise RestrictionError(
                f"Cells {address(first_seen[name], side)} and {address(number, side)} both name "
                f"{name!r}. Merge the two rows."
            )
        signs[name] = [cell_entry(row[i]) for i in shocks]
    if not shocks or not signs:
        raise RestrictionError(f"No signs stand beneath row {top + 1}, the header. {_SHAPE}")
    index = pd.Index(list(signs), name=grid[top][side])
    frame = pd.DataFrame(list(signs.values()), index, list(shocks.values()), dtype=object)
    echoes = [grid[top][column] for column in shocks] if bear else None
    return Table(frame, [column - side for column in shocks], echoes)


def _bear_layout(rows: Rows, given: int | None, is_bear: bool) -> tuple[int, int, list[str]] | None:
    """Recognise shocks' names that stand above a row which repeats the variables, as in BEAR.

    Returns that row, the column of the variables, and the header to use. Without a row of names
    above it, such a row is itself the header of a recursive scheme, unless the sheet is BEAR's.
    """
    echo, side = next(_echoes(rows), (None, 0))
    if echo is None or (given is not None and given >= echo):
        return None
    columns = [i for i, cell in enumerate(rows[echo]) if cell and i > side]
    used = [i for i in columns if any(is_sign(row[i]) for n, row in rows.items() if n > echo)]
    above = [n for n in rows if n < echo and any(rows[n][i] for i in columns)]
    top = max(above, default=-1) if given is None else given
    labels = rows[top] if top in rows else [""] * len(rows[echo])
    if given is None and not is_bear:
        caption = "".join(labels[: side + 1])
        is_title = caption and not _CAPTION.fullmatch(caption)
        if is_title or not any(labels[i] and not _CAPTION.fullmatch(labels[i]) for i in columns):
            return None
        if not caption and not all(labels[i] for i in used):
            raise RestrictionError(
                f"Row {max(above) + 1} names some of the shocks, or is a title, and row {echo + 1} "
                f"repeats the variables. Pass header={max(above) + 1} to name the shocks after the "
                f"first, or header={echo + 1} to name them after the variables."
            )
    names = [""] * (columns[-1] + 1)
    for number, column in enumerate(columns, 1):
        if column in used:
            names[column] = labels[column] or f"shock {number}"
        elif not is_bear or any(row[column] for n, row in rows.items() if n > echo):
            names[column] = labels[column]  # BEAR drops a label that has no restriction
    return echo, side, unique_labels(names, rows[echo][: len(names)])


def _without_asides(row: list[str], width: int) -> list[str]:
    """Clear the instructions that stand to the right of a table, but no stray sign."""
    return row[:width] + [cell * is_sign(cell) for cell in row[width:]]


def _echoes(rows: Rows) -> Iterator[tuple[int, int]]:
    """Rows above the signs that list the names beneath them, each with the column of those."""
    start = next((number for number, row in rows.items() if _has_signs(row)), -1)
    for number in (number for number in rows if number < start):
        below = [row for n, row in rows.items() if n > number]
        side = _find_names({start: rows[start]}, [])
        listed = [cell.casefold() for cell in rows[number][side + 1 :] if cell]
        names = {row[side].casefold() for row in below}
        # A name may be spelt differently in one of the two places.
        if listed and 2 * sum(cell in names for cell in listed) >= len(listed):
            yield number, side


def _without_second_header(body: Rows, top: int, side: int, is_given: bool) -> Rows:
    """Pass over further headers beneath the one that the user chose, or ask for that choice."""
    for number, row in list(body.items()):
        cells = [cell for cell in row[side + 1 :] if _is_filled(cell)]
        is_unnamed = not row[side] or _CORNER.fullmatch(row[side])
        if not (is_unnamed and cells and all(map(_is_text, cells))):
            break
        if not is_given:
            raise RestrictionError(
                f"Rows {top + 1} and {number + 1} both look like headers. Pass header={top + 1} or "
                f"header={number + 1} to say which of them names the shocks."
            )
        del body[number]
    return body


def _is_remark(row: list[str]) -> bool:
    """A comment, ruled line or footnote, which commas may have cut into several cells."""
    first, *rest = filter(None, row)
    is_header = _CORNER.fullmatch(first.lstrip("#% "))
    return bool(_REMARK.match(first)) and not is_header and not any(map(is_sign, rest))


def _is_prose(name: str) -> bool:
    return ": " in name or sum(word.isalpha() for word in name.split()) > 6


def _is_filled(cell: str) -> bool:
    value = sign_value(cell_entry(cell))
    return value is None or not math.isnan(value)


def _is_text(cell: str) -> bool:
    return _is_filled(cell) and not is_sign(cell)


def _has_signs(row: list[str]) -> bool:
    """Whether the row belongs to the body. A header that numbers its shocks does not."""
    label, *rest = filter(None, row)
    if _counts(rest) or _counts([label, *rest]):
        return False
    if _CORNER.fullmatch(label):
        return any(map(is_mark, rest))
    return any(map(is_sign, rest)) or is_mark(label)


def _counts(cells: list[str]) -> bool:
    """Whether the cells read 0, 1, 2, ... or 1, 2, ..., as far as 2 at least."""
    runs = ([str(number + start) for number in range(len(cells))] for start in (0, 1))
    return "2" in cells and cells in runs


def _find_header(rows: Rows) -> int:
    """The row above the signs that names the columns in which they stand."""
    signed = {number: row for number, row in rows.items() if _has_signs(row)}
    if not signed:
        top = next((number for number, row in rows.items() if sum(map(bool, row)) > 1), None)
        if top is None:
            raise RestrictionError(
                f"No columns were found. Separate them with commas, semicolons or tabs. {_SHAPE}"
            )
        return top
    start, side = min(signed), _find_names(signed, [])
    used = {i for row in signed.values() for i, cell in enumerate(row) if is_sign(cell)} - {side}
    candidates = [n for n in rows if n < start and any(map(_is_filled, rows[n][side + 1 :]))]
    if not candidates:
        raise RestrictionError(
            f"Row {start + 1} has signs, and no row above it names the shocks. {_SHAPE} "
            "If that row is a title or the header, give the header's row number as header=."
        )

    def merit(number: int) -> tuple[bool, int, bool]:
        row = rows[number]
        return (
            any(map(_CORNER.fullmatch, row)),
            sum(_is_filled(row[i]) for i in used),
            not row[side],
        )

    # Of equally good rows max() takes the first, so later ones are checked and not skipped.
    return max(candidates, key=merit)


def _find_names(body: Rows, header: list[str]) -> int:
    """The column headed "variable", or else the first in use, unless that numbers the rows."""
    for column, cell in enumerate(header):
        if _CORNER.fullmatch(cell) and any(_is_text(row[column]) for row in body.values()):
            return column
    rows = [row for row in body.values() if _has_signs(row)] or list(body.values())
    side = min((next(i for i, cell in enumerate(row) if cell) for row in rows), default=0)
    numbered = rows and side + 2 < len(rows[0]) and not any(header[side : side + 1])
    if numbered and all(row[side].isdecimal() and _is_text(row[side + 1]) for row in rows):
        return side + 1
    return side


def _find_shocks(body: Rows, header: list[str], top: int, side: int) -> dict[int, str]:
    """The shocks' names by column. Row numbers and columns of remarks are passed over."""
    columns: dict[str, int] = {}
    for column, name in enumerate(header):
        filled = {number: row[column] for number, row in body.items() if _is_filled(row[column])}
        cells = list(filled.values())
        if column == side or (_ASIDE.fullmatch(name) and not any(map(is_sign, cells))):
            continue
        if column < side and (_counts(cells) or not (name or any(map(is_mark, cells)))):
            continue
        if not name and filled:
            raise RestrictionError(
                f"Cell {address(min(filled), column)} holds {cells[0][:40]!r}, but no shock is "
                "named above it. Name one, or clear the cell. The header also needs a cell, which "
                "may be blank, above the variables' names."
            )
        if name and columns.setdefault(name, column) != column:
            raise RestrictionError(
                f"Cells {address(top, columns[name])} and {address(top, column)} both name the "
                f"shock {name!r}. Rename one."
            )
    return {column: name for name, column in columns.items()}


def _check_split(name: str, number: int, side: int) -> None:
    """A row written with another separator must not pass for a blank one."""
    _, *cells = re.split(f"[{SEPARATORS}]", name)
    if any(map(is_sign, cells)) or is_mark(name.rpartition(" ")[2]):
        raise RestrictionError(
            f"Cell {address(number, side)} holds {name[:40]!r}, a name together with signs. Give "
            "each sign its own cell, with the same separator as in the other rows."
        )
