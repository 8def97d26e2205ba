"""Reads a CSV file as a grid of text, whatever its encoding and separator."""

import codecs
import csv
import io
import re

from signsvar.exceptions import RestrictionError
from signsvar.restrictions.tables.grid import INVISIBLE, SEPARATORS, Grid, is_sign, tidy

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
#: Other alphabets read as cp1252 give runs of accents, symbols inside words, or stray capitals.
_GARBLED = re.compile(
    r"[^\x00-\x7f\xa0]{3}|ƒ|[A-Za-z][¡-¬®-³µ¶¸-¿„†‡ˆ‰‹›˜™÷×Ÿ][a-z]|[a-z][À-ÖØ-ÞŠŽŒ]"
)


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


def read_text(content: str | bytes, encoding: str | None) -> Grid:
    """The cells of a text file."""
    text = content if isinstance(content, str) else _decode(content, encoding)
    if "\0" in text:
        raise RestrictionError("The file holds binary data. Save the table as CSV or .xlsx.")
    # A doubled carriage return is what Python's csv module writes on Windows by mistake.
    text = re.sub(r"\r{1,2}\n|\r", "\n", text.translate(INVISIBLE))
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
    return tidy(rows)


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
