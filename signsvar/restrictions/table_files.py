"""Opens a CSV file or an Excel workbook as a grid of text. No cell is ever evaluated."""

import codecs
import csv
import io
import math
import os
import re
import unicodedata
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any, TypeAlias

from signsvar import _checks
from signsvar.exceptions import RestrictionError
from signsvar.restrictions.arguments import sign_value
from signsvar.restrictions.cells import is_claim

Source: TypeAlias = str | os.PathLike[str] | IO[Any]
Grid: TypeAlias = list[list[str]]

MAX_BYTES = 20_000_000
MAX_CELLS = 5_000_000
SEPARATORS = ",;\t|"

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad\x1a"))
#: Other alphabets read as cp1252 give runs of accents, symbols inside words, or stray capitals.
_GARBLED = re.compile(
    r"[^\x00-\x7f\xa0]{3}|ƒ|[A-Za-z][¡-¬®-³µ¶¸-¿„†‡ˆ‰‹›˜™÷×Ÿ][a-z]|[a-z][À-ÖØ-ÞŠŽŒ]"
)
#: Words that stand for an entry in files. R, MATLAB and Stata write the last few for a blank.
_WORDS = (
    dict.fromkeys(["positive", "pos", "↑"], "+")
    | dict.fromkeys(["negative", "neg", "↓"], "-")
    | dict.fromkeys(["na", "n/a", "n.a.", "#n/a", "<na>", "nan", "none", "null", "."], "")
)


def cell_entry(text: str) -> str:
    """A cell in the body of a table, without the habits of the program that wrote it."""
    return _WORDS.get(text.casefold(), text.removeprefix("'") or text)


def is_sign(text: str) -> bool:
    """Whether a cell holds a sign or a zero, as opposed to a blank or a name."""
    value = sign_value(cell_entry(text))
    return is_claim(cell_entry(text)) if value is None else not math.isnan(value)


def read_grid(source: Source, sheet: str | int | None, encoding: str | None) -> Grid:
    """The cells of the file, trimmed, in rows of equal length."""
    if not isinstance(encoding, str | None):
        raise TypeError(f"encoding must be a name such as 'cp1250', not {encoding!r}.")
    content = _content(source)
    if isinstance(content, bytes) and content.startswith(b"PK\x03\x04"):
        return _read_workbook(content, sheet)
    if isinstance(content, bytes) and content.startswith(b"\xd0\xcf\x11\xe0"):
        raise RestrictionError(
            "This is an old .xls workbook, or one with a password. Save it as .xlsx or CSV."
        )
    if sheet is not None:
        raise RestrictionError(f"sheet is {sheet!r}, but a text file has no sheets. Drop sheet=.")
    return _read_text(content if isinstance(content, str) else _decode(content, encoding))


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


def _decode(content: bytes, encoding: str | None) -> str:
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    chosen = marked or encoding
    if chosen is None and content.count(0) > len(content) / 8:
        chosen = "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    try:
        return content.decode(chosen or "utf-8")
    except LookupError:
        raise RestrictionError(f"Unknown encoding {encoding!r}. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeError as error:
        if chosen:
            raise RestrictionError(
                f"The file is not valid {chosen} ({error}). Save it again as CSV UTF-8."
            ) from None
    text = content.decode("cp1252", errors="replace")
    for number, line in enumerate(text.splitlines(), 1):
        if "\ufffd" in line or _GARBLED.search(line):
            raise RestrictionError(
                f"The file is not valid UTF-8, and line {number} reads {line[:60]!r} in the "
                "Western European code page. Pass its code page, such as encoding='cp1252' or "
                "'cp1251', or save it as CSV UTF-8."
            )
    return text


def _read_text(text: str) -> Grid:
    if "\0" in text:
        raise RestrictionError("The file holds binary data. Save the table as CSV or .xlsx.")
    # A doubled carriage return is what Python's csv module writes on Windows by mistake.
    text = re.sub(r"\r{1,2}\n|\r", "\n", text.translate(_INVISIBLE))
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        options = [_split(text[declared.end() :], declared[1])]
    else:
        options = [_split(text, separator) for separator in SEPARATORS]
    rows = max(options, key=_table_likeness)
    for number, row in enumerate(rows, 1):
        for cell in row:
            if "\n" in cell and any(map(is_sign, re.split(f"[{SEPARATORS}\n]", cell)[1:])):
                raise RestrictionError(
                    f"A quotation mark in row {number} is not closed on its line, and swallows "
                    f"signs: {cell[:40]!r}. Close it or remove it."
                )
    return _tidy(rows)


def _split(text: str, separator: str) -> Grid:
    try:
        return list(csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True))
    except (csv.Error, ValueError) as error:
        raise RestrictionError(
            f"The file cannot be read as CSV ({error}). Look for an unclosed quotation mark."
        ) from None


def _table_likeness(rows: Grid) -> tuple[int, int]:
    """The right separator lays bare the most signs or, failing that, splits the most rows."""
    signs = sum(is_sign(cell.strip()) for row in rows for cell in row[1:] if cell)
    return signs, sum(len(row) > 1 for row in rows)


def _tidy(rows: Grid) -> Grid:
    width = max(map(len, rows), default=0)
    _check_size(len(rows) * width)
    return [[_trim(cell) for cell in row] + [""] * (width - len(row)) for row in rows]


def _trim(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFC", cell.translate(_INVISIBLE)).split())


def _check_size(cells: int) -> None:
    if cells > MAX_CELLS:
        raise RestrictionError(
            f"The table spans {cells:,} cells, above the limit of {MAX_CELLS:,}. Copy the signs "
            "into a new file."
        )


def _read_workbook(content: bytes, sheet: str | int | None) -> Grid:
    # A formula has a saved value, which is used, only if a spreadsheet program has computed it.
    values, formulas = _load(content, data_only=True), _load(content, data_only=False)
    titles = [page.title for page in values.worksheets]
    if isinstance(sheet, str):
        titles = [titles[_checks.position("sheet", sheet, titles, RestrictionError)]]
    elif sheet is not None:
        titles = [titles[_checks.whole_number("sheet", sheet, 0, len(titles) - 1)]]
    else:
        titles = [title for title in titles if values[title].sheet_state == "visible"]
    grids = {title: _read_sheet(values[title], formulas[title]) for title in titles}
    signed = [title for title, grid in grids.items() if _holds_signs(grid)]
    if len(signed) > 1:
        raise RestrictionError(
            f"The sheets {', '.join(map(repr, signed))} all hold signs. Choose one, as in "
            f"sheet={signed[0]!r}."
        )
    return grids[signed[0]] if signed else next(filter(None, grids.values()), [])


def _holds_signs(grid: Iterable[list[str]]) -> bool:
    return any(is_sign(cell) for row in grid for cell in row[1:] if cell)


def _load(content: bytes, data_only: bool) -> Any:
    try:
        import openpyxl
    except ImportError as error:
        raise ImportError(
            "Reading a workbook needs openpyxl. Install it, or save the table as CSV."
        ) from error
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # About styles and other decoration.
            return openpyxl.load_workbook(io.BytesIO(content), data_only=data_only)
    except Exception as error:  # Damage surfaces as any error of the zip, XML or Excel layers.
        raise RestrictionError(
            f"The file cannot be read as an .xlsx workbook ({error!r}). Save the table again as "
            ".xlsx or CSV."
        ) from error


def _read_sheet(values: Any, formulas: Any) -> Grid:
    _check_size(values.max_row * values.max_column)
    rows = [
        [_cell_text(cell, formulas[cell.coordinate]) for cell in row] for row in values.iter_rows()
    ]
    for span in values.merged_cells.ranges:
        text = rows[span.min_row - 1][span.min_col - 1]
        if is_sign(text):
            for row, column in span.cells:
                rows[row - 1][column - 1] = text
    return _tidy(rows)


def _cell_text(saved: Any, written: Any) -> str:
    if saved.value is not None:
        return str(saved.value)
    # A formula that came out as empty text is marked "str". One never computed stays as written.
    return "" if written.value is None or saved.data_type == "str" else str(written.value)
