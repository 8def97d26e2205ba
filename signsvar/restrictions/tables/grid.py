"""A sheet or a text file as a grid of text, and what its cells hold."""

import math
import unicodedata
from string import ascii_uppercase
from typing import TypeAlias

from signsvar.exceptions import RestrictionError
from signsvar.restrictions.arguments import sign_value
from signsvar.restrictions.tables.cells import is_claim

Grid: TypeAlias = list[list[str]]

MAX_CELLS = 5_000_000
SEPARATORS = ",;\t|"
INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad\x1a"))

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


def tidy(rows: Grid) -> Grid:
    """The cells trimmed, in rows of equal length."""
    width = max(map(len, rows), default=0)
    check_size(len(rows) * width)
    return [[_trim(cell) for cell in row] + [""] * (width - len(row)) for row in rows]


def _trim(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFC", cell.translate(INVISIBLE)).split())


def check_size(cells: int) -> None:
    if cells > MAX_CELLS:
        raise RestrictionError(
            f"The table spans {cells:,} cells, above the limit of {MAX_CELLS:,}. Copy the signs "
            "into a new file."
        )


def is_mark(cell: str) -> bool:
    """Whether a cell is a sign that cannot be a row number, or a variable named by a number."""
    return is_sign(cell) and not cell.isdecimal()


def address(row: int, column: int) -> str:
    """The address that a spreadsheet shows, such as B3."""
    letters = ""
    while column >= 0:
        letters, column = ascii_uppercase[column % 26] + letters, column // 26 - 1
    return f"{letters}{row + 1}"
