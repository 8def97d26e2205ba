"""Reads the sheets of an Excel workbook as grids of text. No cell is ever evaluated."""

import io
import re
import warnings
import zipfile
from typing import Any

from signsvar import _checks
from signsvar.exceptions import RestrictionError
from signsvar.restrictions.tables.grid import Grid, check_size, is_mark, is_sign, tidy

MAX_UNPACKED = 500_000_000

_DATE = re.compile(r"(1[5-9]|20)\d\d(?!\d)|\d\d?[./]\d\d?[./]\d\d")
_DECIMAL = re.compile(r"[+-]?\d+([.,]\d*)?(e[+-]?\d+)?", re.IGNORECASE)
#: The parts of a workbook that hold nothing but its looks.
_LOOKS = re.compile(r"xl/(styles\.xml|theme/|worksheets/_rels/)|docProps/")
_CELLS = re.compile(rb"<((?:\w+:)?(?:sheetData|mergeCells))\b.*?</\1>", re.DOTALL)
_ROOT = re.compile(rb"<((?:\w+:)?worksheet)\b[^>]*>")
_FONTS = re.compile(rb"<((?:\w+:)?rPr)>.*?</\1>", re.DOTALL)
_STYLE = re.compile(rb"(<(?:\w+:)?(?:c|row)\b[^<>]*?)\ss=([\"'])\d+\2")


class Workbook:
    """An open ``.xlsx`` file. `titles` are those of its sheets."""

    def __init__(self, content: bytes) -> None:
        self._values, self._formulas = _load(content)
        self.titles: list[str] = [page.title for page in self._values.worksheets]

    def title(self, sheet: str | int, argument: str = "sheet") -> str:
        """The title of the sheet with this name or position."""
        if isinstance(sheet, str):
            return self.titles[_checks.position("sheet", sheet, self.titles, RestrictionError)]
        return self.titles[_checks.whole_number(argument, sheet, 0, len(self.titles) - 1)]

    def grid(self, title: str) -> Grid:
        return _read_sheet(self._values[title], self._formulas[title])

    def sheet_of_signs(self, but: str | None = None) -> Grid:
        """The only visible sheet that holds signs, leaving aside the one titled `but`."""
        visible = (title for title in self.titles if self._values[title].sheet_state == "visible")
        grids = {title: self.grid(title) for title in visible if title != but}
        signed = [title for title, grid in grids.items() if _holds_signs(grid)]
        if len(signed) > 1:
            # Ones and zeros alone may be dummy variables or switches.
            marked = (title for title in signed if any(map(is_mark, _body(grids[title]))))
            raise RestrictionError(
                f"The sheets {', '.join(map(repr, signed))} all hold signs. Choose one, as in "
                f"sheet={next(marked, signed[0])!r}."
            )
        return grids[signed[0]] if signed else next(filter(None, grids.values()), [])


def _body(grid: Grid) -> list[str]:
    return [cell for row in grid for cell in row[1:] if cell]


def _holds_signs(grid: Grid) -> bool:
    """Whether the sheet has signs, other than the odd 0 or 1 among data or beside dates."""
    undated = [row for row in grid if not _DATE.match(next(filter(None, row), ""))]
    signs = sum(map(is_sign, _body(undated)))
    others = sum(bool(_DECIMAL.fullmatch(cell)) and not is_sign(cell) for cell in _body(grid))
    return signs > others or "+" in _body(undated)


def _load(content: bytes) -> tuple[Any, Any]:
    """The workbook with the saved values of its formulas, and with the formulas as written."""
    try:
        import openpyxl
    except ImportError as error:
        raise ImportError(
            "Reading a workbook needs openpyxl. Install it, or save the table as CSV."
        ) from error

    def both(content: bytes) -> tuple[Any, Any]:
        values = openpyxl.load_workbook(io.BytesIO(content), data_only=True)
        return values, openpyxl.load_workbook(io.BytesIO(content))

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # About styles and other decoration.
            try:
                return both(content)
            except (TypeError, ValueError, LookupError):  # openpyxl is stricter than Excel.
                return both(_undecorated(content))
    except Exception as error:  # Damage surfaces as any error of the zip, XML or Excel layers.
        raise RestrictionError(
            f"The file cannot be read as an .xlsx workbook ({error!r}). Save the table again as "
            ".xlsx or CSV."
        ) from error


def _undecorated(content: bytes) -> bytes:
    """The same workbook with nothing on its sheets but the cells' contents and their merging."""
    plain = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(plain, "w") as new:
        if sum(entry.file_size for entry in old.infolist()) > MAX_UNPACKED:
            raise ValueError(f"it unpacks to more than {MAX_UNPACKED // 10**6} MB")
        for name in old.namelist():
            if _LOOKS.match(name):
                continue
            part = _FONTS.sub(b"", old.read(name))
            if root := _ROOT.search(part):
                cells = b"".join(found[0] for found in _CELLS.finditer(part))
                part = part[: root.end()] + _STYLE.sub(rb"\1", cells) + b"</" + root[1] + b">"
            new.writestr(name, part)
    return plain.getvalue()


def _read_sheet(values: Any, formulas: Any) -> Grid:
    check_size(values.max_row * values.max_column)
    rows = [
        [_cell_text(cell, formulas[cell.coordinate]) for cell in row] for row in values.iter_rows()
    ]
    for span in values.merged_cells.ranges:
        text = rows[span.min_row - 1][span.min_col - 1]
        if is_sign(text):
            for row, column in span.cells:
                rows[row - 1][column - 1] = text
    return tidy(rows)


def _cell_text(saved: Any, written: Any) -> str:
    if saved.value is not None:
        return str(saved.value)
    # A formula that came out as empty text is marked "str". One never computed stays as written.
    return "" if written.value is None or saved.data_type == "str" else str(written.value)
