"""Reading a matrix of known shape from a user's MATLAB or text file."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from signsvar._typing import Array
from signsvar.datasets._text_files import NUMBER, decode, read_bytes
from signsvar.exceptions import InputError

_COMMENT = re.compile(r"\s*(%|#(?!N/A|[A-Z/0]+[!?]))")  # but not a spreadsheet's #N/A or #DIV/0!


def read_matrix(path: Path, variable: str, rows: int, columns: Sequence[str]) -> Array:
    """Read `variable` from a MAT-file, or the one table of numbers in a text file."""
    shape = rows, len(columns)
    try:
        content = read_bytes(path)
        if content.startswith(b"MATLAB") or path.suffix.lower() == ".mat":
            matrix = _read_mat(content, variable, shape)
        else:
            matrix = _read_text(decode(content), columns)
        if matrix.shape != shape:
            raise ValueError(f"it has {len(matrix)} rows of numbers")
        if not np.isfinite(matrix).all():
            row = np.argmin(np.isfinite(matrix).all(axis=1)) + 1
            raise ValueError(f"row {row} has a missing or infinite value")
    except (ValueError, csv.Error) as error:
        raise InputError(
            f"Cannot read {path}: {error}. Pass the original {variable}.mat or {variable}.txt, "
            f"with {rows} rows and no dates, and the columns {', '.join(columns)}."
        ) from error
    return matrix


def _read_mat(content: bytes, variable: str, shape: tuple[int, int]) -> Array:
    from scipy.io import loadmat, whosmat

    try:
        shapes = {name: size for name, size, _ in whosmat(io.BytesIO(content))}
        if shapes.get(variable) == shape:
            matrix = loadmat(io.BytesIO(content), variable_names=[variable])[variable]
            return matrix.astype(np.float64, casting="safe")
    except Exception as error:  # SciPy reports damage with errors of many types
        raise ValueError(
            f"it is not a MAT-file of numbers in version 7 or older ({error})"
        ) from None
    raise ValueError(f"it holds matrices of the shapes {shapes}")


def _read_text(text: str, columns: Sequence[str]) -> Array:
    """Read the numbers. Lines of words may come before and after them, but not among them."""
    lines = [(number, line, _cells(line)) for number, line in enumerate(text.splitlines(), 1)]
    lines = [entry for entry in lines if entry[2] and not _COMMENT.match(entry[1])]
    numeric = [
        row
        for row, (_, _, cells) in enumerate(lines)
        if 2 * sum(bool(NUMBER.fullmatch(cell)) for cell in cells) > len(cells)
    ]
    if not numeric:
        raise ValueError("it has no rows of numbers")
    body = lines[numeric[0] : numeric[-1] + 1]
    marks: set[str] = set()
    for number, line, cells in body:
        if len(cells) != len(columns) or not all(map(NUMBER.fullmatch, cells)):
            raise ValueError(f"line {number}, {line.strip()[:80]!r}, is not {len(columns)} numbers")
        marks.update(re.findall("[.,]", "".join(cells)))
        if len(marks) > 1:
            raise ValueError(f"by line {number} it has used both decimal points and decimal commas")
    matrix = np.array([[float(cell.replace(",", ".")) for cell in cells] for _, _, cells in body])
    header = [cell.casefold() for cell in lines[numeric[0] - 1][2]] if numeric[0] else []
    if sorted(header) == sorted(columns):
        return matrix[:, [header.index(name) for name in columns]]
    return matrix


def _cells(line: str) -> list[str]:
    """Split a line at its semicolons, tabs, commas or spaces."""
    line = line.strip()
    if ";" not in line and re.search(r'[\d"]\s+[-+\d".]', line):
        cells = [cell.strip('"') for cell in line.split()]
    else:
        delimiter = next((mark for mark in ";\t," if mark in line), " ")
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells if cell.strip()]
