"""Signs that a file was read with the wrong options, and the options that would be right."""

import re
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from signsvar._checks import warn
from signsvar._typing import Array, Name
from signsvar.data.date_forms import YEAR_LAST, parse_date
from signsvar.data.dates import shortened, show
from signsvar.exceptions import InputError, SignSVARWarning

NUMBER_AS_TEXT = re.compile(r"[-+−(]?[$€£]?[\d.,'\s]*\d[\d.,]*([eE][-+]?\d+)?\s?[%)]?")

_SEPARATORS = {";": "';'", "\t": r"'\t'", "|": "'|'", ",": "','", " ": r"r'\s+'"}
#: Headings and titles are looked for in this many rows.
_TOP = 12
_NO_VALUE = re.compile(r"\W*|#.*|n\W?[ad]\W*|nan|null|none|missing", re.IGNORECASE)
#: The usual codes for a missing value: -99, 9999, -999.9, 123456789 and their like.
_CODE = re.compile(r"-?(9{2,}(\.9+)?|8{4,}|1234567(89?)?)")


def check_layout(frame: pd.DataFrame, what: str) -> None:
    """Refuse a frame whose fields were not split, or that has headings or notes as rows."""
    if len(frame):
        _check_separator(frame, what)
        _check_headings(frame.iloc[: _TOP + 1], what)
        _check_notes(frame, what)


def _check_separator(frame: pd.DataFrame, what: str) -> None:
    names = [name for name in (*frame.index.names, *frame.columns) if isinstance(name, str)]
    middle = len(frame) // 2
    label = frame.index[middle]
    parts = [*(label if isinstance(label, tuple) else [label]), *frame.iloc[middle, :1]]
    cells = [part.strip() for part in parts if isinstance(part, str)]
    numeric = any(map(pd.api.types.is_numeric_dtype, frame.dtypes))
    for separator, written in _SEPARATORS.items():
        # Commas and spaces also occur within names and cells.
        if separator in ", " and (len(names) > 1 or numeric or any(map(_is_one_field, cells))):
            continue
        if any(separator in cell for cell in cells) and any(separator in name for name in names):
            commas = " If it has decimal commas, add decimal=','." * (separator != ",")
            raise InputError(
                f"The columns of {what} were not split: a row reads {cells[0][:60]!r}. Read the "
                f"file with sep={written}.{commas}"
            )


def _is_one_field(cell: str) -> bool:
    numbers = re.findall(r"(?<![^\s,])[-+]?\d[\d.]*(?:[eE][-+]?\d+)?(?![^\s,])", cell)
    grouped = re.fullmatch(r"[-+]?\d+(,\d+|([, ]\d{3})+([.,]\d+)?)", cell)
    return not numbers or bool(grouped) or parse_date(cell) is not None or not cell[-1].isdigit()


def _check_headings(top: pd.DataFrame, what: str) -> None:
    if all(getattr(dtype, "kind", "O") in "biuf" for dtype in top.dtypes):
        return
    rows = top.astype(object).to_numpy().tolist()
    first = next((row for row, cells in enumerate(rows) if any(map(_is_number, cells))), 0)
    numeric = [column for column, cell in enumerate(rows[first]) if _is_number(cell)]
    headings = [row for row in range(first) if _is_heading(top.index[row], rows[row], numeric)]
    if not headings:
        return
    row = headings[-1]
    shown = ", ".join(repr(shortened(rows[row][j])) for j in numeric[:3]) + ", ..." * (
        len(numeric) > 3
    )
    remedy = f"header={row + 1} to take the names from it"
    if not any(str(name).startswith("Unnamed: ") for name in top.columns[numeric]):
        remedy += f", or with skiprows={list(range(1, first + 1))} to keep the present names"
    raise InputError(
        f"Row {row + 1} of {what} is text in every column ({shown}), like a second header row. "
        f"Read the file with {remedy}."
    )


def _check_notes(frame: pd.DataFrame, what: str) -> None:
    """Refuse text in the rows that follow the last number, unless it marks a missing value."""
    if all(getattr(dtype, "kind", "O") in "biuf" for dtype in frame.dtypes):
        return
    end = frame.iloc[-2 * _TOP :].astype(object)
    rows = end.to_numpy().tolist()
    notes = []
    while rows and not any(map(_is_number, rows[-1])):
        label, cells = end.index[len(rows) - 1], rows.pop()
        if any(map(_is_date, (label, *cells))):
            rows.append(cells)
            break
        notes += [cell for cell in cells if isinstance(cell, str) and not _NO_VALUE.fullmatch(cell)]
    # Without dates, only a phrase tells a note from a mark such as "x".
    if rows and any(" " in note.strip() or frame.index.hasnans for note in notes):
        count = len(end) - len(rows)
        last = "row" if count == 1 else f"{count} rows"
        raise InputError(
            f"The last {last} of {what} {'holds' if count == 1 else 'hold'} a note and no number: "
            f"{shortened(notes[-1])!r}. Read the file again with nrows={len(frame) - count}, so "
            "that its columns are read as numbers."
        )


def _is_date(cell: Any) -> bool:
    if isinstance(cell, str):
        return parse_date(cell) is not None or bool(YEAR_LAST.fullmatch(cell.strip()))
    return hasattr(cell, "year") and cell is not pd.NaT


def _is_heading(label: Any, cells: list[Any], numeric: list[int]) -> bool:
    """Whether an undated row has text wherever later rows have numbers."""
    texts = [cells[column] for column in numeric if isinstance(cells[column], str)]
    if len(texts) < len(numeric) or any(parse_date(str(x)) is not None for x in (label, *cells)):
        return False
    return pd.isna(label) is True or not all(map(_NO_VALUE.fullmatch, texts))


def _is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return bool(NUMBER_AS_TEXT.fullmatch(cell.strip()))
    return isinstance(cell, Real) and not pd.isna(cell)


def warn_of_lost_header(values: Array, names: tuple[Name, ...], index: Any, what: str) -> None:
    """Warn if the names are numbers that could be the observation before the first."""
    # pandas tells equal names apart as 0.5 and 0.5.1.
    texts = [re.sub(r"^(.*[.,]\d+)\.\d+$", r"\1", str(name)).replace(",", ".") for name in names]
    numbers = pd.to_numeric(pd.Series(texts, dtype=object), errors="coerce").to_numpy(dtype=float)
    if len(values) < 2 or not names or not np.isfinite(numbers).all():
        return
    if parse_date(str(getattr(index, "name", None))) is None:
        columns = pd.DataFrame(values)
        reach = 3 * columns.diff().abs().max() + 1e-9 * np.abs(numbers)
        # Variables are also named by counting, and by maturity.
        counted = ((numbers % 0.25 == 0) & (numbers >= 0) & (numbers <= 360)).all()
        if counted or ((columns.iloc[0] - numbers).abs() > reach).any():
            return
    listed = ", ".join(map(repr, names[:3])) + ", ..." * (len(names) > 3)
    warn(
        f"The columns of {what} are named {listed}, which looks like its first observation. If "
        "the file has no header row, read it with header=None and give the columns names.",
        SignSVARWarning,
    )


def warn_of_codes(values: Array, names: tuple[Name, ...], index: pd.Index, what: str) -> None:
    """Warn of a value that stands far from the rest of its column, and looks like a code."""
    for name, column in zip(names, values.T, strict=True):
        if (code := _code_in(column[np.isfinite(column)])) is not None:
            rows = np.flatnonzero(column == code)
            warn(
                f"Column {name!r} of {what} is {code:.15g} in {len(rows)} row(s), first at "
                f"{show(index[rows[0]])}, far from its other values. If that is a code for a "
                f"missing value, read the file with na_values=[{code:.15g}], or use "
                f"replace({code:.15g}, np.nan).",
                SignSVARWarning,
            )


def _code_in(values: Array) -> float | None:
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) < 7:  # a dummy's values are all far apart
        return None
    usual = [bool(_CODE.fullmatch(f"{distinct[end]:.10g}")) for end in (0, -1)]
    for end in (0, -1):
        rest = distinct[int(end == 0 or usual[0]) : len(distinct) - int(end == -1 or usual[-1])]
        value, repeated = distinct[end], counts[end] > 1
        distance = abs(value - rest[end]) / np.ptp(rest)
        if usual[end] and (distance > (1 if repeated else 3) or value < 0 <= rest[0]):
            return float(value)
        if distance > (100 if repeated else 1e6):
            return float(value)
    return None
