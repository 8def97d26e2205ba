"""Opens the file of a sign table, and that of its periods."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, TypeAlias

import pandas as pd

from signsvar.exceptions import RestrictionError
from signsvar.restrictions.arguments import Horizons
from signsvar.restrictions.tables import bear
from signsvar.restrictions.tables.frames import IMPACT, Zeros, check_unambiguous
from signsvar.restrictions.tables.grid import Grid
from signsvar.restrictions.tables.layout import find_table
from signsvar.restrictions.tables.periods import with_periods
from signsvar.restrictions.tables.text_files import read_text
from signsvar.restrictions.tables.workbooks import Workbook

Source: TypeAlias = str | os.PathLike[str] | IO[Any]

MAX_BYTES = 20_000_000


def read_table(
    source: Source,
    *,
    sheet: str | int | None,
    encoding: str | None,
    header: int | None,
    periods: Source | int | bool | None,
    horizons: Horizons,
    zeros: Zeros,
) -> pd.DataFrame:
    """The file's entries as text, with variables in rows and shocks in columns."""
    if not isinstance(encoding, str | None):
        raise TypeError(f"encoding must be a name such as 'cp1250', not {encoding!r}.")
    with _reading(source):
        opened = _open(source, encoding)
        if isinstance(opened, Workbook):
            grid, is_bear, timing = _sheets(opened, sheet, periods)
        elif sheet is not None:
            raise RestrictionError(
                f"sheet is {sheet!r}, but a text file has no sheets. Drop sheet=."
            )
        else:
            grid, is_bear, timing = opened, False, None
        grid = bear.signs_alone(grid) if is_bear else bear.from_version_6(grid)
        table = find_table(grid, header, is_bear)
        if zeros == "auto":
            check_unambiguous(table.frame.to_numpy().ravel())
    if isinstance(opened, Workbook) and is_bear and sheet is None:
        bear.warn_of_other_sheets(opened)
    if timing is None and (periods is None or periods is False):
        return table.frame
    if horizons != IMPACT:
        raise RestrictionError(
            f"The table of periods says when each sign holds, and horizons= says {horizons}. Drop "
            "horizons=, or pass periods=False to do without that table."
        )
    if timing is None:
        if isinstance(periods, int) or periods is None:
            raise TypeError(f"periods must be a sheet of the workbook or a file, not {periods!r}.")
        with _reading(periods):
            timing = _only_grid(_open(periods, encoding))
    with _reading(source):
        return with_periods(table, timing)


@contextmanager
def _reading(source: Source) -> Iterator[None]:
    try:
        yield
    except RestrictionError as error:
        name = os.fspath(source) if isinstance(source, str | os.PathLike) else "the table"
        raise RestrictionError(f"Cannot read {name}. {error}") from error.__cause__


def _open(source: Source, encoding: str | None) -> Workbook | Grid:
    content = _content(source)
    if isinstance(content, bytes) and content.startswith(b"PK\x03\x04"):
        return Workbook(content)
    if isinstance(content, bytes) and content.startswith(b"\xd0\xcf\x11\xe0"):
        raise RestrictionError(
            "This is an old .xls workbook, or one with a password. Save it as .xlsx or CSV."
        )
    return read_text(content, encoding)


def _content(source: Source) -> str | bytes:
    if isinstance(source, str | os.PathLike):
        with Path(source).expanduser().open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    elif hasattr(source, "read"):
        content = source.read(MAX_BYTES + 1)
    else:
        raise TypeError(
            f"path must be a path or an open file, not {type(source).__name__}. Pass a dict or a "
            "DataFrame to Restrictions() itself."
        )
    if len(content) > MAX_BYTES:
        raise RestrictionError(
            f"The file is larger than {MAX_BYTES // 10**6} MB. Save the sign table on its own."
        )
    return content


def _sheets(
    book: Workbook, sheet: str | int | None, periods: object
) -> tuple[Grid, bool, Grid | None]:
    """The sheet of signs, whether it is BEAR's, and the sheet of periods if the book has it."""
    bears = bear.sheet_titled(book, bear.SIGNS)
    signs = bears if sheet is None else book.title(sheet)
    is_bear = signs is not None and signs == bears
    timing = bear.sheet_titled(book, bear.PERIODS) if is_bear and periods is None else None
    if isinstance(periods, int) and not isinstance(periods, bool):
        timing = book.title(periods, "periods")
    elif isinstance(periods, str) and (periods in book.titles or not Path(periods).suffix):
        timing = book.title(periods)
    grid = book.sheet_of_signs(but=timing) if signs is None else book.grid(signs)
    return grid, is_bear, None if timing is None else book.grid(timing)


def _only_grid(opened: Workbook | Grid) -> Grid:
    if not isinstance(opened, Workbook):
        return opened
    grids = [grid for grid in map(opened.grid, opened.titles) if any(map(any, grid))]
    if len(grids) != 1:
        raise RestrictionError(
            f"It has {len(grids)} sheets in use. Save the periods in a file of their own, or "
            "copy their sheet into the workbook of the signs and pass its name as periods=."
        )
    return grids[0]
