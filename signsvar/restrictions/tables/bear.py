"""The workbooks of the ECB's BEAR toolbox, read as BEAR reads them.

Up to version 5 each sheet has a square table, anywhere on it, whose rows and columns are both
labelled with the variables. Version 6 has one table, with the periods in its cells.
"""

import re
from collections import Counter, defaultdict
from itertools import combinations
from typing import NamedTuple

from signsvar import _checks
from signsvar.exceptions import RestrictionError, SignSVARWarning
from signsvar.restrictions.tables.cells import from_bear
from signsvar.restrictions.tables.grid import Grid, address
from signsvar.restrictions.tables.workbooks import Workbook

SIGNS, PERIODS = "sign res values", "sign res periods"
_OTHERS = {"relmagn res values": "rank_shocks()", "fevd res values": "variance_share()"}
_TITLE_OF_VERSION_6 = "inequality (sign) restrictions"

_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+))"
_INTERVAL = re.compile(rf"\[? ?{_NUMBER}[ ,]+{_NUMBER} ?\]?")
_THRESHOLD = re.compile(rf"[<>]=? ?{_NUMBER} ?\[.*\]")


class Square(NamedTuple):
    """Where a table stands: the row that repeats the variables, and the column that lists them."""

    row: int
    side: int
    columns: range


def sheet_titled(book: Workbook, title: str) -> str | None:
    """The workbook's own spelling of one of BEAR's titles, if it has that sheet."""
    return next((own for own in book.titles if own.strip().casefold() == title), None)


def find_square(grid: Grid) -> Square | None:
    """Find the row and the column that share the most names."""
    places = defaultdict(list)
    for row, cells in enumerate(grid):
        for column, cell in enumerate(cells):
            if any(map(str.isalpha, cell)):
                places[cell.casefold()].append((row, column))
    shared = defaultdict(list)
    for found in places.values():
        for (row, column), (below, side) in combinations(found[:10], 2):
            if row < below and side < column:
                shared[row, side].append(column)
    if not shared:
        return None
    # Shocks that are named after the variables tie with the row beneath them.
    row, side = max(shared, key=lambda corner: (len(shared[corner]), corner[0]))
    end = max(shared[row, side]) + 1
    while end < len(grid[row]) and grid[row][end]:  # a name may be spelt in two ways
        end += 1
    return Square(row, side, range(side + 1, end))


def signs_alone(grid: Grid) -> Grid:
    """The sheet of signs without the legends beside its table."""
    if (square := find_square(grid)) is None:
        return grid
    for row in range(square.row + 1, len(grid)):
        for column in square.columns:
            if limits := _INTERVAL.fullmatch(grid[row][column]):
                raise _magnitude(grid, row, column, f"lower={limits[1]}, upper={limits[2]}")
    kept = range(square.side, square.columns.stop)
    return [[cell * (column in kept) for column, cell in enumerate(row)] for row in grid]


def from_version_6(grid: Grid) -> Grid:
    """Rewrite cells such as ``>0 [1,2]`` as ``+ (0-1)``, in a table with BEAR's title."""
    if not any(cell.casefold() == _TITLE_OF_VERSION_6 for row in grid for cell in row):
        return grid
    for row, cells in enumerate(grid):
        for column, cell in enumerate(cells):
            if (limit := _THRESHOLD.fullmatch(cell)) and float(limit[1]):
                side = "lower" if cell[0] == ">" else "upper"
                raise _magnitude(grid, row, column, f"{side}={limit[1]}")
    return [[from_bear(cell) or cell for cell in row] for row in grid]


def _magnitude(grid: Grid, row: int, column: int, limits: str) -> RestrictionError:
    return RestrictionError(
        f"Cell {address(row, column)} is {grid[row][column][:40]!r}, which in BEAR limits the size "
        f"of a response. Clear it, and add bound(shock, variable, {limits}, horizons=...) to the "
        "restrictions that are read, with 0 for impact."
    )


def unique_labels(labels: list[str], variables: list[str]) -> list[str]:
    """Tell apart the shocks that share a label, by the variables that head their columns."""
    counts = Counter(labels)
    return [
        f"{label} ({variable})" if label and counts[label] > 1 else label
        for label, variable in zip(labels, variables, strict=True)
    ]


def warn_of_other_sheets(book: Workbook) -> None:
    """Point out the other sheets of restrictions, if their tables have entries."""
    for title, method in _OTHERS.items():
        if (own := sheet_titled(book, title)) and _has_entries(book.grid(own)):
            _checks.warn(
                f"The sheet {own!r} holds restrictions that are not read. State them with "
                f"{method}, and pass sheet={sheet_titled(book, SIGNS)!r} to silence this.",
                SignSVARWarning,
            )


def _has_entries(grid: Grid) -> bool:
    if (square := find_square(grid)) is None:
        return False
    body = (row for row in grid[square.row + 1 :] if row[square.side])
    return any(row[column] for row in body for column in square.columns)
