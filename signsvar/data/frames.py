"""Turning what the user passes as data into named columns of finite numbers."""

import decimal
import numbers
import os
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from signsvar._checks import MAX_VARIABLES, require_memory
from signsvar._typing import Array, Name
from signsvar.data.date_forms import parse_date
from signsvar.data.dates import counts_down, shortened, show
from signsvar.data.misread_files import NUMBER_AS_TEXT, check_layout
from signsvar.exceptions import InputError

#: Products of a few numbers of this size, or of its inverse, still fit in a float.
MAX_MAGNITUDE = 1e50

#: What pd.to_numeric cannot read in a number, and what to put in its place.
_DECORATIONS = {"%": "", "$": "", "€": "", "£": "", "−": "-", "(": "-", ")": ""}


@dataclass(frozen=True, eq=False)
class Table:
    """The numbers of one argument, `what`, with NaN where they are missing.

    `index` is None for an array. `precision` is the relative rounding error of the type in which
    each column arrived.
    """

    what: str
    values: Array
    names: tuple[Name, ...]
    index: pd.Index | None
    precision: Array

    def rows(self, rows: slice) -> "Table":
        """Keep only these rows."""
        index = None if self.index is None else self.index[rows]
        return replace(self, values=self.values[rows], index=index)


def default_names(prefix: str, count: int) -> tuple[Name, ...]:
    """Name the columns of an array as statsmodels does."""
    return tuple(f"{prefix}{column + 1}" for column in range(count))


def read_table(data: Any, what: str, prefix: str) -> Table:
    """Copy a frame, a series or an array. Columns without names are called `prefix`1 and so on."""
    data = _as_pandas_or_array(data, what, prefix)
    rows, columns = len(data), data.shape[1] if data.ndim == 2 else len(data.dtype) or 1
    if columns > MAX_VARIABLES:
        raise InputError(
            f"{what} has {columns:,} columns, above the limit of {MAX_VARIABLES:,}. It needs "
            "periods in rows and variables in columns: transpose it if it is the other way round."
        )
    require_memory(16.0 * rows * columns, f"A copy of {what}", "Use fewer rows.")
    labelled = isinstance(data, pd.DataFrame)
    frame = data if labelled else pd.DataFrame(data)
    if labelled:
        check_layout(frame, what)
    named = labelled or data.dtype.names
    names = _read_names(frame.columns, what) if named else default_names(prefix, columns)
    values, precision = np.empty((rows, columns)), np.full(columns, np.finfo(float).eps)
    for j, name in enumerate(names):
        column = frame.iloc[:, j]
        values[:, j] = _read_column(column, name, what)
        dtype = getattr(column.dtype, "numpy_dtype", column.dtype)
        if isinstance(dtype, np.dtype) and dtype.kind == "f":
            precision[j] = max(precision[j], float(np.finfo(dtype).eps))
    return Table(what, values, names, frame.index if labelled else None, precision)


def _as_pandas_or_array(data: Any, what: str, prefix: str) -> Any:
    if isinstance(data, str | os.PathLike):
        raise TypeError(
            f"{what} must hold the data, not the name {data!r}. Pass a DataFrame, for example "
            "from pd.read_csv(path, index_col=0)."
        )
    if isinstance(data, Mapping) and isinstance(data.get("data"), pd.DataFrame):
        raise TypeError(f"{what} is a whole dataset. Pass its .data.")
    if not isinstance(data, pd.DataFrame | pd.Series) and hasattr(data, "to_pandas"):
        data = data.to_pandas()
    if isinstance(data, pd.Series):
        return data.to_frame(f"{prefix}1" if data.name is None else data.name)
    if isinstance(data, pd.DataFrame):
        return data
    try:
        if isinstance(data, Mapping):
            return pd.DataFrame(dict(data))
        array = data if isinstance(data, np.ma.MaskedArray) else np.asarray(data)
    except ValueError as error:
        raise InputError(
            f"{what} is not a table ({error}). Give every column the same number of rows."
        ) from None
    if array.ndim == 0:
        raise TypeError(f"{what} must be a DataFrame or an array, not {data!r}.")
    if array.ndim > 2:
        raise InputError(
            f"{what} has shape {array.shape}. Pass a table with periods in rows and variables in "
            "columns."
        )
    return array if array.dtype.isnative else array.astype(array.dtype.newbyteorder("="))


def _read_names(columns: pd.Index, what: str) -> tuple[Name, ...]:
    names: list[Name] = []
    for label in columns:
        if isinstance(label, bool) or not isinstance(label, str | numbers.Integral):
            no_header = " If the file has no header row, read it with header=None."
            raise InputError(
                f"{what} has a column named {label!r}. Name the columns with text or whole "
                "numbers, on one level, and keep the dates in the rows."
                + no_header
                * isinstance(label, float)
            )
        names.append(str(label) if isinstance(label, str) else int(label))
    for text, count in Counter(map(str, names)).items():
        if count > 1:
            raise InputError(
                f"{what} has {count} columns named {text!r}. Rename them, or drop the duplicate."
            )
    return tuple(names)


def _read_column(column: pd.Series, name: Name, what: str) -> Array:
    if getattr(column.dtype, "kind", "O") in "biuf":
        return column.to_numpy(dtype=float, na_value=np.nan)
    cells = column.astype(object)
    present = cells.notna().to_numpy()
    odd = [
        (label, cell)
        for label, cell in cells[present].items()
        if not isinstance(cell, numbers.Real | decimal.Decimal | np.bool_)
        or isinstance(cell, np.timedelta64)
    ]
    if odd:
        raise InputError(f"Column {name!r} of {what} {_diagnose(odd, name)}")
    values = np.full(len(cells), np.nan)
    # Python's integers can be too large for a float. As decimals they overflow to infinity.
    values[present] = [
        float(decimal.Decimal(cell) if isinstance(cell, int) else cell) for cell in cells[present]
    ]
    return values


def _diagnose(cells: list[tuple[Any, Any]], name: Name) -> str:
    """Say what a column holds in place of numbers, and what to do about it."""
    label, first = cells[0]
    text = first.strip() if isinstance(first, str) else ""
    dated = not text.isdigit() and parse_date(text) is not None
    if hasattr(first, "year") or dated or (text and _are_unread_dates(cells)):
        return f"holds dates, such as {show(first)}. Make it the index with set_index({name!r})."
    if not isinstance(first, str):
        return f"holds {first!r} at {show(label)}, which is not a real number. Convert or drop it."
    words = [cell for cell in cells if not NUMBER_AS_TEXT.fullmatch(str(cell[1]).strip())]
    if len(words) == len(cells):
        return (
            f"holds text, such as {shortened(first)!r} at {show(label)}. Drop the column, make it "
            "the index if it holds dates, or read the file with na_values= if the text marks a "
            "missing value."
        )
    advice = (
        "Convert it with pd.to_numeric. If the file has decimal commas, read it with decimal=',', "
        "and name any thousands separator with thousands=."
    )
    written = "".join(str(cell) for _, cell in cells if NUMBER_AS_TEXT.fullmatch(str(cell).strip()))
    if signs := [sign for sign in _DECORATIONS if sign in written]:
        steps = "".join(f".str.replace({sign!r}, {_DECORATIONS[sign]!r})" for sign in signs)
        advice = f"Clean it with data[{name!r}]{steps}. {advice}"
    if words:
        label, word = words[0]
        if word != shortened(str(word)) and isinstance(word, str):
            return f"holds the note {shortened(word)!r} at {show(label)}. Clear it in the file."
        if len({str(cell) for _, cell in words if re.search(r"\d", str(cell))}) > 2:
            return (
                f"holds {len(words)} cells that are not plain numbers, such as {word!r} at "
                f"{show(label)}. Rewrite them with no flag or unit, and any minus sign in front."
            )
        return (
            f"holds numbers as text, and {word!r} at {show(label)}. If that marks a missing value, "
            f"read the file with na_values={word!r}, and otherwise correct the cell. {advice}"
        )
    example = next((cell for _, cell in cells if "," in str(cell)), first)
    return f"holds numbers as text, such as {example!r}. {advice}"


def _are_unread_dates(cells: list[tuple[Any, Any]]) -> bool:
    """Whether dropping a column of text would lose the only sign that time runs backwards."""
    texts = [str(cell).strip() for _, cell in cells]
    return not all(map(NUMBER_AS_TEXT.fullmatch, texts)) and counts_down(texts)


def check_values(table: Table, index: pd.Index, if_missing: str | None) -> None:
    """Refuse values that are infinite, too extreme, or missing if there is a remedy for that."""
    size = np.abs(table.values)
    problems = (
        (np.isinf(size), "is infinite", "Look for a division by zero or the logarithm of zero."),
        (np.isnan(size), "is missing", if_missing),
        (
            size > MAX_MAGNITUDE,
            f"exceeds {MAX_MAGNITUDE:g} in size",
            "Rescale the column, or use NaN if this is a code for a missing value.",
        ),
    )
    for cells, problem, remedy in problems:
        if remedy is not None and cells.any():
            row, column = np.argwhere(cells)[0]
            count = int(cells[:, column].sum())
            more = f" and in {count - 1} more row{'s' * (count > 2)}" if count > 1 else ""
            raise InputError(
                f"Column {table.names[column]!r} of {table.what} {problem} at "
                f"{show(index[row])}{more}. {remedy}"
            )
