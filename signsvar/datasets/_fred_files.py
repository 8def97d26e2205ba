"""Reading a vintage of FRED-MD, as published or as a spreadsheet has saved it again."""

import csv
import re
from datetime import datetime
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pandas as pd

from signsvar._typing import Array
from signsvar.datasets._text_files import NUMBER, decode, read_bytes
from signsvar.exceptions import InputError

CODES = range(1, 8)

_CODES_ROW = re.compile(r'\s*"?\s*transform:?\s*"?\s*([,;\t|])', re.IGNORECASE)
_GAPS = {"", ".", "na", "nan", "n/a", "#n/a", "null"}
#: Only one reading of the dates gives consecutive months, so trying them all guesses nothing.
_DATE_FORMATS = [
    *(form + year for year in ("%Y", "%y") for form in ("%m %d ", "%d %m ", "%d %b ", "%b ")),
    *("%Y %m %d", "%Y %m", "%YM%m", "%m %Y", "%b %d %Y", "%B %d %Y", "%d %B %Y", "%B %Y"),
]
_FIRST_YEAR = 1959

Row = tuple[int, list[str]]  # the line's number, and its cells


def read_vintage(path: Path) -> tuple[pd.DataFrame, pd.Series]:
    """Return the series, and their transformation codes."""
    try:
        header, codes, *body = _rows(decode(read_bytes(path)))
        names = _names(header, [codes, *body])
        frame = pd.DataFrame(_numbers(body, names), _months(body), names)
        return frame.sort_index(), _codes(codes, names)
    except (ValueError, csv.Error) as error:
        raise InputError(
            f"Cannot read {path}: {error}. Pass the monthly CSV file as the St. Louis Fed "
            "publishes it: a row of names, the 'Transform:' row, and then a row for each month."
        ) from error


def _rows(text: str) -> list[Row]:
    """The rows that hold anything, from the names on. A title may stand above them."""
    lines = text.splitlines()
    marks = [(number, _CODES_ROW.match(line)) for number, line in enumerate(lines, 1)]
    found = [(number, mark[1]) for number, mark in marks if mark]
    if not found:
        raise ValueError("no row has 'Transform:' in its first column")
    codes_line, separator = found[0]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    rows = [row for row in rows if any(row[1])]
    above = [row for row in rows if row[0] < codes_line]
    if not above:
        raise ValueError("it has no names above the 'Transform:' row")
    if above[-1][1][0].casefold() == "factors":
        raise ValueError("its row 'factors' shows that it is the quarterly FRED-QD")
    if len(rows) < len(above) + 2:
        raise ValueError("it has no months")
    return rows[len(above) - 1 :]


def _names(header: Row, others: list[Row]) -> list[str]:
    names = header[1][1:]
    while names and not names[-1]:
        names.pop()
    if not names or "" in names:
        raise ValueError(f"line {header[0]} leaves a column without a name")
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"it has the column {twice[0]!r} twice")
    for line, cells in others:
        if any(cells[len(names) + 1 :]):
            raise ValueError(f"line {line} has more values than there are names")
    # Some programs drop the empty cells that end a row. If no other row shows it, one was cut.
    short = [row for row in others if len(row[1]) <= len(names)]
    if short and any(not cells[-1] for _, cells in others):
        raise ValueError(f"line {short[0][0]} has fewer values than there are names")
    return names


def _codes(row: Row, names: list[str]) -> pd.Series:
    codes = {}
    for name, cell in zip_longest(names, row[1][1 : len(names) + 1], fillvalue=""):
        if not NUMBER.fullmatch(cell) or (code := float(cell.replace(",", "."))) not in CODES:
            raise ValueError(f"the code of {name!r} is {cell!r}, not a whole number from 1 to 7")
        codes[name] = int(code)
    return pd.Series(codes, name="code", dtype="int64")


def _numbers(body: list[Row], names: list[str]) -> Array:
    values = np.full((len(body), len(names)), np.nan)
    marks: set[str] = set()
    for row, (line, cells) in enumerate(body):
        for column, cell in enumerate(cells[1 : len(names) + 1]):
            if cell.casefold() in _GAPS:
                continue
            where = f"{names[column]!r} is {cell!r} in line {line}"
            if not NUMBER.fullmatch(cell) or np.isinf(value := float(cell.replace(",", "."))):
                raise ValueError(f"{where}, which is not a plain number")
            marks.update(mark for mark in ".," if mark in cell)
            if len(marks) > 1:
                raise ValueError(f"{where}, so that numbers have both points and commas")
            values[row, column] = value
    return values


def _months(body: list[Row]) -> pd.PeriodIndex:
    """Read the dates in the format that makes them consecutive months, oldest or newest first."""
    texts = [re.sub(r"[ T]\d\d?:\d\d.*", "", cells[0]) for _, cells in body]
    texts = [re.sub(r"[-/.:, ]+", " ", text) for text in texts]
    months = max((_consecutive(texts, form) for form in _DATE_FORMATS), key=len)
    if len(months) < len(body):
        line, cells = body[len(months)]
        expected = f"the month next to {months[-1]}" if months else "a date such as 1/1/1959"
        raise ValueError(f"line {line} starts with {cells[0]!r}, not with {expected}")
    return pd.PeriodIndex(months, name="date")


def _consecutive(texts: list[str], form: str) -> list[pd.Period]:
    """The first dates, for as long as they follow each other when read as `form`."""
    months: list[pd.Period] = []
    for text in texts:
        try:
            date = datetime.strptime(text, form)
        except ValueError:
            break
        year = date.year - 100 if "%y" in form and date.year >= _FIRST_YEAR + 100 else date.year
        month = pd.Period(year=year, month=date.month, freq="M")
        if months and (
            abs(month.ordinal - months[-1].ordinal) != 1
            or abs(month.ordinal - months[0].ordinal) != len(months)
        ):
            break
        months.append(month)
    return months
