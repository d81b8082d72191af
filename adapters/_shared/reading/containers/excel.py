"""Workbooks: Excel of any age, and OpenDocument."""

from __future__ import annotations

import re
import zipfile
from typing import TYPE_CHECKING

import pandas as pd

from simplexkit.errors import InputError
from simplexkit.extend import require

from ...files.paths import check_declared_size, check_expansion
from . import Container

if TYPE_CHECKING:
    from ..source import FileSource

_MARKS = ("xl/workbook.xml", "xl/workbook.bin")
_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"')


def _recognise(source: FileSource) -> bool:
    if source.head.startswith(b"\xd0\xcf\x11\xe0"):
        return "Workbook".encode("utf-16-le") in source.head or source.suffix == ".xls"
    if not source.head.startswith(b"PK\x03\x04") or not zipfile.is_zipfile(source.path):
        return False
    with zipfile.ZipFile(source.path) as archive:
        return (
            any(name in _MARKS for name in archive.namelist())
            or b"opendocument.spreadsheet" in source.head[:200]
        )


def _check_size(source: FileSource) -> None:
    """A sheet is held as a full grid, so one cell in a far corner would fill the memory."""
    with zipfile.ZipFile(source.path) as archive:
        check_expansion(sum(member.file_size for member in archive.infolist()), source.path)
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and (cells := _CELL.findall(archive.read(name))):
                letters = max(
                    {column for column, _ in cells}, key=lambda column: (len(column), column)
                )
                width = sum((code - 64) * 26**place for place, code in enumerate(reversed(letters)))
                check_declared_size(width * max(int(row) for _, row in cells), len(cells), "cells")


def _read(source: FileSource) -> pd.DataFrame:
    calamine = require("python_calamine", extra="tables", purpose="Reading a workbook")
    if source.head.startswith(b"PK"):
        _check_size(source)
    with source.path.open("rb") as file:
        book = calamine.CalamineWorkbook.from_filelike(file)
    names, sheet = book.sheet_names, source.options.sheet
    if sheet is None and source.options.remembered("sheet") in names:
        sheet = source.options.remembered("sheet")
    if sheet is None:
        filled = [name for name in names if book.get_sheet_by_name(name).height]
        if len(filled) > 1:
            raise InputError(f"It has several sheets: {filled}. Name one with sheet (--sheet).")
        sheet = (filled or names)[0]
    elif sheet not in names and str(sheet).isdigit() and int(sheet) < len(names):
        sheet = names[int(sheet)]
    if sheet not in names:
        raise InputError(f"It has no sheet {sheet!r}. Its sheets are {names}.")
    source.sheet = sheet
    rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    cells = pd.DataFrame([list(map(_typed, row)) for row in rows], dtype=object)
    filled = cells.notna().any().to_numpy()
    return cells.iloc[:, filled.argmax() if len(filled) else 0 :]


def _typed(cell: object) -> object:
    """A workbook stores every number as a float, and an empty cell as empty text."""
    if isinstance(cell, float) and cell.is_integer():
        return int(cell)
    return None if isinstance(cell, str) and not cell.strip() else cell


CONTAINER = Container("workbook", _recognise, _read, names_columns=False)
