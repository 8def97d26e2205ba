"""Reading a vintage of FRED-MD or FRED-QD, as published or as a spreadsheet has saved it again."""

import csv
import re
from datetime import datetime
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from signsvar._typing import Array
from signsvar.datasets._text_files import NUMBER, decode, read_bytes
from signsvar.exceptions import InputError

_CODES_ROW = re.compile(r'\s*"?\s*transform:?\s*"?\s*([,;\t|])', re.IGNORECASE)
_GAPS = {"", ".", "na", "nan", "n/a", "#n/a", "null"}
#: Only one reading of the dates gives consecutive periods, so trying them all guesses nothing.
_DATE_FORMATS = [
    *(form + year for year in ("%Y", "%y") for form in ("%m %d ", "%d %m ", "%d %b ", "%b ")),
    *("%Y %m %d", "%Y %m", "%YM%m", "%m %Y", "%b %d %Y", "%B %d %Y", "%d %B %Y", "%B %Y"),
]
_QUARTER = re.compile(r"^(\d{4})\W?Q([1-4])$", re.IGNORECASE)
_FIRST_YEAR = 1959

Row = tuple[int, list[str]]  # the line's number, and its cells


class Database(NamedTuple):
    """How one of the two databases is published."""

    module: str
    freq: str
    unit: str
    layout: str


MONTHLY = Database("fred_md", "M", "month", "the 'Transform:' row")
QUARTERLY = Database("fred_qd", "Q", "quarter", "the rows 'factors' and 'transform'")


def read_vintage(path: Path, database: Database) -> tuple[pd.DataFrame, pd.Series]:
    """Return the series, and their transformation codes."""
    try:
        header, codes, *body = _rows(decode(read_bytes(path)))
        names = _names(header, [codes, *body])
        frame = pd.DataFrame(_numbers(body, names), _dates(body, database), names)
        return frame.sort_index(), _codes(codes, names)
    except InputError as error:
        raise InputError(f"Cannot read {path}: {error}") from None
    except (ValueError, csv.Error) as error:
        raise InputError(
            f"Cannot read {path}: {error}. Pass the {database.unit}ly CSV file as the St. Louis "
            f"Fed publishes it: a row of names, {database.layout}, and then a row for each "
            f"{database.unit}."
        ) from error


def _rows(text: str) -> list[Row]:
    """The rows that hold anything, from the names on, but for FRED-QD's row of factors."""
    lines = text.splitlines()
    marks = [(number, _CODES_ROW.match(line)) for number, line in enumerate(lines, 1)]
    found = [(number, mark[1]) for number, mark in marks if mark]
    if not found:
        raise ValueError("no row has 'Transform:' in its first column")
    codes_line, separator = found[0]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    rows = [row for row in rows if any(row[1]) and row[1][0].casefold().rstrip(":") != "factors"]
    above = [row for row in rows if row[0] < codes_line]
    if not above:
        raise ValueError("it has no names above the 'Transform:' row")
    line, cells = above[-1]
    named_earlier = any(row[1][0].casefold() == "sasdate" for row in above[:-1])
    if named_earlier or all(map(NUMBER.fullmatch, cells[1:])):
        raise ValueError(f"line {line}, above the codes, does not hold the names")
    if len(rows) < len(above) + 2:
        raise ValueError("it has no dated rows")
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
        if not NUMBER.fullmatch(cell) or (code := float(cell.replace(",", "."))) not in range(8):
            raise ValueError(f"the code of {name!r} is {cell!r}, not a whole number from 0 to 7")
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


def _dates(body: list[Row], database: Database) -> pd.PeriodIndex:
    """Read the dates in the format that makes them consecutive, oldest or newest first."""
    texts = [re.sub(r"[ T]\d\d?:\d\d.*", "", cells[0]) for _, cells in body]
    # A quarter such as 1959Q1 is read as its last month.
    texts = [_QUARTER.sub(lambda found: f"{found[1]} {3 * int(found[2])}", text) for text in texts]
    texts = [re.sub(r"[-/.:, ]+", " ", text) for text in texts]

    def longest(freq: str) -> list[pd.Period]:
        return max((_consecutive(texts, form, freq) for form in _DATE_FORMATS), key=len)

    dates = longest(database.freq)
    if len(dates) == len(body):
        return pd.PeriodIndex(dates, name="date")
    other = MONTHLY if database is QUARTERLY else QUARTERLY
    if len(longest(other.freq)) == len(body):
        raise InputError(
            f"it has a row for each {other.unit}. Read it with "
            f"datasets.{other.module}.load_pandas()."
        )
    line, cells = body[len(dates)]
    expected = f"the {database.unit} next to {dates[-1]}" if dates else "a date such as 3/1/1959"
    raise ValueError(f"line {line} starts with {cells[0]!r}, not with {expected}")


def _consecutive(texts: list[str], form: str, freq: str) -> list[pd.Period]:
    """The first dates, for as long as they follow each other when read as `form`."""
    periods: list[pd.Period] = []
    months: list[int] = []
    step = 3 if freq == "Q" else 1
    for text in texts:
        try:
            date = datetime.strptime(text, form)
        except ValueError:
            break
        year = date.year - 100 if "%y" in form and date.year >= _FIRST_YEAR + 100 else date.year
        month = 12 * year + date.month
        if months and (
            abs(month - months[-1]) != step or abs(month - months[0]) != step * len(months)
        ):
            break
        months.append(month)
        periods.append(pd.Period(year=year, month=date.month, freq="M").asfreq(freq))
    return periods
