"""The block of numbers in an instrument's text export, without the settings around it."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from itertools import groupby

from simplexkit.errors import InputError

from ..._shared.reading.source import FileSource
from ..._shared.tables.numbers import MISSING, is_number
from ..._shared.tables.table import BLANKS, Table, split_line

_LOOKED_AT = 40  # cells of a line
_QUOTED = re.compile(r'(?<![^\n,;\t])"[^"]{0,200}"(?=[\n,;\t])')
_HEADER_LINES = 3  # names, and up to two rows of units


@dataclass(frozen=True)
class NumberRows:
    header: list[str]  # as long as a row, or shorter; empty if there is none
    table: Table
    settings: str  # the lines above it


def _is_data(cells: list[str]) -> bool:
    some = cells[:2] + cells[2:][-_LOOKED_AT:]
    numbers = sum(is_number(cell) for cell in some)
    blank = sum(cell.lower() in MISSING for cell in some)
    # A setting is a name and a number.
    return (
        numbers > 0
        and (is_number(cells[0]) or numbers + blank >= 2)
        and len(some) - numbers - blank <= max(len(some) // 2, 1)
    )


def _trimmed(cells: list[str]) -> list[str]:
    while len(cells) > 1 and not cells[-1]:
        cells = cells[:-1]
    return cells


def find_number_rows(source: FileSource) -> NumberRows | None:
    """The longest run of lines that are alike and mostly numbers."""
    text = source.text
    text = _QUOTED.sub(lambda cell: cell[0].replace("\n", " "), text) if '"' in text else text
    numbered = [(i, line) for i, line in enumerate(text.split("\n")) if line.strip(" \t,;")]
    lines = [line for _, line in numbered]
    if not lines:
        return None
    # Most of a file's digits are in the block, so that is where to look for the delimiter.
    richest = sorted(
        lines[:: 1 + len(lines) // 2000], key=lambda line: -len(re.findall(r"\d", line[:999]))
    )
    delimiter = source.table("\n".join(richest[:5]), titled=False).delimiter
    widths: list[int] = []
    for line in lines:
        cells = split_line(line.lstrip("#") if line.startswith("# ") else line, delimiter)
        goes_on = widths[-1:] == [len(cells)] and not cells[-1] and any(map(is_number, cells))
        widths.append(len(cells) * (goes_on or _is_data(_trimmed(cells))))
    # Below a header of numbers, a row or two may give each column's type or unit.
    notes = next((n for n in (1, 2) if widths[1 : n + 2] == [*[0] * n, widths[0]]), 0)
    if (
        notes
        and widths[0] > _LOOKED_AT // 4
        and not re.search(r"\d", "".join(lines[1 : notes + 1]))
    ):
        lines[1 : notes + 1], numbered[1 : notes + 1], widths[1 : notes + 1] = [], [], []
    runs, start = [], 0
    for width, same in groupby(widths):
        runs.append((width, start, start := start + len(list(same))))
    width, start, stop = max(runs, key=lambda run: run[0] * (run[2] - run[1]))
    if width == 0:
        return None
    if (
        width > 2 and stop - start == 1 and stop < len(lines) and widths[stop] > width
    ):  # a short header
        width, start, stop = next(run for run in runs if run[1] == stop)
    for other, first, last in runs:
        if (
            other
            and first != start
            and (other == width or first == stop)
            and (last - first > 2 or first >= stop or other > 3)
        ):
            broken = numbered[stop if first >= stop else last][0] + 1
            raise InputError(
                f"Line {broken} is unlike the rows of numbers around it. Mend or remove it."
            )
    if stop < len(lines) and len(split_line(lines[stop], delimiter)) == width > 3:
        stop += 1  # a last row with text in it, for the error to name
    table = Table.sniff(
        "\n" * numbered[start][0] + "\n".join(lines[start:stop]) + "\n",
        delimiter=delimiter,
        decimal=source.decimal,
        titled=False,
    )
    header, top = list[str](), start
    for above in range(start - 1, max(start - 1 - _HEADER_LINES, -1), -1):
        cells = split_line(lines[above].lstrip("#% "), delimiter)
        named = [cell.lstrip("#") for cell in cells if cell or len(cells) <= width]
        if delimiter == BLANKS and len(named) > width:  # as in: Raman shift (1/cm)   Counts
            named = re.split(r"\s{2,}|\t", lines[above].lstrip("#% ").strip())
        setting = width <= 3 and any(map(is_number, named))
        if (
            setting
            or not max(width - 4, min(width - 1, 2)) <= len(named) <= width
            or len(_trimmed(named)) < 2
        ):
            break
        units = all(re.fullmatch(r"[(\[]?[^\s\d]{0,6}(-1)?[)\]]?", cell) for cell in header)
        if header and not units:
            break
        header, top = [f"{named[0]} {header[0]}".strip(), *named[1:]] if header else named, above
    return NumberRows(header, replace(table, width=width), "\n".join(lines[:top]))
