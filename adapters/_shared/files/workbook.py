"""Several tables as one Excel workbook."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from types import ModuleType

import numpy as np
import pandas as pd

from simplexkit.errors import InputError
from simplexkit.extend import require

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_CELL = 2**20 - 1, 2**14, 2**15 - 1  # Excel's own limits
_WIDEST = 40  # characters, of a column as it is first shown
_CREATED = datetime(2000, 1, 1)  # so that the same tables give the same bytes


def check_xlsxwriter() -> ModuleType:
    return require("xlsxwriter", extra="tables", purpose="Writing a workbook")


def write_workbook(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Text is written as text, so that nothing is taken for a formula, a link or a number."""
    with check_xlsxwriter().Workbook(path, {"constant_memory": True}) as book:
        book.set_properties({"created": _CREATED})
        bold, day = book.add_format({"bold": True}), book.add_format({"num_format": "yyyy-mm-dd"})
        moment = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
        for title, table in tables.items():
            frame = table.reset_index(allow_duplicates=True)
            if len(frame) > _MOST_ROWS or frame.shape[1] > _MOST_COLUMNS:
                raise InputError(
                    f"The table of {title} is too large for a workbook. Give the name of a folder, "
                    "with no suffix, to get CSV files."
                )
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 1)
            for j, (name, cells) in enumerate(frame.head(100).items()):
                longest = max(
                    len(str(c)) for c in (name, *cells[: 100 * (cells.dtype.kind != "f")])
                )
                sheet.set_column(j, j, min(max(longest, 10), _WIDEST) + 2)
                sheet.write_string(0, j, str(name), bold)
            for i, row in enumerate(frame.itertuples(index=False, name=None), start=1):
                for j, cell in enumerate(row):
                    if isinstance(cell, bool | np.bool_):
                        sheet.write_boolean(i, j, bool(cell))
                    elif isinstance(cell, int | float | np.number):
                        if np.isfinite(cell):
                            sheet.write_number(i, j, cell)
                    elif isinstance(cell, pd.Timestamp) and cell.year >= 1900:  # Excel's first
                        sheet.write_datetime(
                            i, j, cell, day if cell == cell.normalize() else moment
                        )
                    elif cell is not None and cell is not pd.NaT and cell != "":
                        sheet.write_string(i, j, str(cell)[:_LONGEST_CELL])
