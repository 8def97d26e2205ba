"""Outputs and summaries as the sheets of an Excel workbook."""

from __future__ import annotations

import functools
import importlib.util
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from signsvar.exceptions import InputError
from signsvar.storage.archive import replacing
from signsvar.storage.file_format import as_path
from signsvar.storage.sheets import Cell, Sheet, sheet_of

_LONGEST_NAME, _LONGEST_TEXT = 31, 32_767
#: What XML cannot hold.
_ILLEGAL = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_INK, _GREY, _SHADE, _RULE = "1F3864", "595959", "DDE5F2", "A6B1C4"


def check_destination(path: Any) -> Path:
    """Refuse what would stop the writing, before anything is computed for it."""
    if importlib.util.find_spec("openpyxl") is None:
        raise ModuleNotFoundError(
            "to_excel() needs openpyxl, which is not installed. Run: pip install openpyxl",
            name="openpyxl",
        )
    place = as_path(path)
    if place.suffix.lower() != ".xlsx":
        raise InputError(f"Excel would not open {str(path)!r}. End the name with '.xlsx'.")
    if not place.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {str(place.parent)!r}. Create it first.")
    return place


def write_workbook(path: Path, outputs: Mapping[Any, Any], alpha: float) -> None:
    """Write a sheet for each output, replacing any file only once the new one is whole."""
    from openpyxl import Workbook

    if not isinstance(outputs, Mapping):
        raise TypeError(
            f"outputs must be a dict from sheets' names to outputs, not {outputs!r:.80}."
        )
    if not outputs:
        raise InputError("outputs is empty. Name at least one, or leave it out.")
    sheets = [sheet_of(str(name), output, alpha) for name, output in outputs.items()]
    with replacing(path) as file:
        book = Workbook(write_only=True)
        for name, sheet in zip(_sheet_names(map(str, outputs)), sheets, strict=True):
            _write_sheet(book.create_sheet(name), sheet)
        book.save(file)


def _sheet_names(wanted: Iterable[str]) -> Iterator[str]:
    """Yield the nearest names that Excel allows. Each sheet's title keeps the whole name."""
    taken = {"history"}  # which Excel reserves
    for text in wanted:
        plain = re.sub(r"[\[\]:*?/\\\s]+", " ", _ILLEGAL.sub(" ", text)).strip(" '") or "Sheet"
        name, number = plain[:_LONGEST_NAME].rstrip(" '"), 1
        while name.casefold() in taken:
            suffix = f" ({(number := number + 1)})"
            name = plain[: _LONGEST_NAME - len(suffix)] + suffix
        taken.add(name.casefold())
        yield name


def _write_sheet(page: Any, sheet: Sheet) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
    from openpyxl.utils import get_column_letter

    def font(**changes: Any) -> Any:
        return Font(name="Calibri", **{"size": 11} | changes)

    heading = {"font": font(bold=True, color=_INK), "fill": PatternFill("solid", fgColor=_SHADE)}
    right = {"alignment": Alignment(horizontal="right")}
    styles: dict[str, dict[str, Any]] = {
        "title": {"font": font(bold=True, size=14, color=_INK)},
        "caption": {"font": font(bold=True, size=12, color=_INK)},
        "note": {"font": font(italic=True, color=_GREY)},
        "heading": heading,
        "right heading": heading | right,
        "plain": {},
        "left": {"alignment": Alignment(horizontal="left")},
        "right": right,
        "band": {"font": font(color=_GREY)},
    }

    @functools.cache
    def look(style: str, number_format: str, edge: bool, quoted: bool) -> Any:
        model = WriteOnlyCell(page)
        for name, value in styles[style].items():
            setattr(model, name, value)
        model.number_format, model.quotePrefix = number_format or "General", quoted
        model.border = Border(left=Side("thin", color=_RULE) if edge else None)
        return model._style  # sharing it is far quicker than styling each cell

    def written(cell: Cell) -> Any:
        value = cell.value
        if isinstance(value, float) and not math.isfinite(value):
            value = None if math.isnan(value) else str(value)
        if isinstance(value, str):
            value = _ILLEGAL.sub(" ", value)[:_LONGEST_TEXT] or None
        made = WriteOnlyCell(page, value)
        text = isinstance(value, str)
        if text:  # or one that begins with "=" would be a formula, at once or when it is edited
            made.data_type = "s"
        made._style = look(cell.style, cell.format, cell.edge, text and value[0] in "=+-@")
        return made

    page.sheet_view.showGridLines = False
    page.page_setup.orientation = "landscape"
    for column, width in enumerate(sheet.widths, 1):
        page.column_dimensions[get_column_letter(column)].width = width
    if sheet.frozen:
        page.freeze_panes = f"B{sheet.frozen + 1}"
        page.print_title_rows, page.print_title_cols = f"1:{sheet.frozen}", "A:A"
    for row in sheet.rows:
        page.append([written(cell) for cell in row])
