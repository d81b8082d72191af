"""JCAMP-DX (McDonald and Wilks 1988), plain or compressed, checked against its own counts."""

from __future__ import annotations

import re

import numpy as np
import xarray as xr

from simplexkit.errors import InputError
from simplexkit.extend import Floats, warn

from ...._shared.reading.source import FileSource
from ...inputs.axis import axis_coords
from ...inputs.spectra import as_spectra
from .._samples import joined, measuring

_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]?\d+)?|\?")
_COMPRESSED = re.compile(r"[-+@%A-Za-s][\d.]*|[\d.]+|\?")
_IS_COMPRESSED = re.compile(r"[@%A-DF-Za-df-s]|[Ee](?![-+]\d)")
# A letter stands for a sign and a first digit: of a value, of a difference, or of a repeat count.
_VALUE, _DIFFERENCE = (
    {letter: str(digit) for digit, letter in enumerate(letters, -9)}
    for letters in ("ihgfedcba@ABCDEFGHI", "rqponmlkj%JKLMNOPQR")
)
_REPEAT = {letter: str(digit) for digit, letter in enumerate("STUVWXYZs", 1)}
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
_CALIBRATION = re.compile(r"(?i)\b(dark|reference|background)( spectrum| scan)?\s*$")


def is_jcamp(source: FileSource) -> bool:
    return re.match(r"(?i)\s*(\$\$.*\n\s*)*##\s*TITLE\s*=", source.start) is not None


def _number(token: str) -> float:
    return np.nan if token == "?" else float(token)


def _decoded_line(line: str, most: int) -> tuple[list[float], bool]:
    """The values after the line's abscissa, and whether the last one was a difference."""
    values: list[float] = []
    step: float | None = None
    for token in _COMPRESSED.findall(line)[1:]:
        first, rest = token[0], token[1:]
        if first in _REPEAT:
            times = min(int(_REPEAT[first] + rest) - 1, most)
            values += [values[-1] + (step or 0) * i for i in range(1, times + 1)]
        elif first in _DIFFERENCE:
            step = float(_DIFFERENCE[first] + rest)
            values.append(values[-1] + step)
        else:
            step = None
            values.append(_number(_VALUE.get(first, first) + rest))
    return values, step is not None


def _ordinates(lines: list[str], count: int) -> list[float]:
    if not any(map(_IS_COMPRESSED.search, lines)):
        return [_number(token) for line in lines for token in _PLAIN.findall(line)[1:]]
    found: list[float] = []
    is_check = False
    for number, line in enumerate(lines, 1):
        values, ends_in_difference = _decoded_line(line, max(count - len(found), 0) + 1)
        # After a difference, the next line repeats the value. Some end with a zero in its place.
        is_last = number == len(lines) and len(found) == count
        if is_check and values and not (is_last or np.isclose(values[0], found[-1])):
            raise InputError(f"Line {number} of its data fails its check value, so it is damaged.")
        found += values[is_check:]
        is_check = ends_in_difference
    return found


def _points(record: dict[str, str]) -> tuple[Floats, Floats]:
    def setting(label: str, default: str = "") -> float:
        if not (text := record.get(label, "").strip() or default):
            raise InputError(f"A block has no {label}, which JCAMP-DX needs. Export it again.")
        return float(_DECIMAL_COMMA.sub(".", text.split()[0]))

    table = record.get("XYDATA") or record["XYPOINTS"]
    if any(_DECIMAL_COMMA.search(record.get(label, "")) for label in ("FIRSTX", "LASTX")):
        table = _DECIMAL_COMMA.sub(".", table)
    form, *lines = filter(str.strip, table.split("\n"))
    if "++" in form:
        y = np.array(_ordinates(lines, count := int(setting("NPOINTS"))))
        x = np.linspace(setting("FIRSTX"), setting("LASTX"), len(y))
    else:
        numbers = np.array([_number(token) for token in _PLAIN.findall(" ".join(lines))])
        x, y = numbers[::2] * setting("XFACTOR", "1"), numbers[1::2]
        count = int(setting("NPOINTS", str(len(x))))
    if not len(x) == len(y) == count:
        raise InputError(
            f"A block declares {count:,} points, but holds {len(y):,}. It is cut short or damaged, "
            "or has decimal commas in its data alone. Export it again."
        )
    return x, y * setting("YFACTOR", "1")


def read_jcamp(source: FileSource) -> xr.DataArray:
    parts = []
    for block in re.split(r"(?im)^(?=\s*##\s*TITLE\s*=)", re.sub(r"\$\$.*", "", source.text)):
        fields = (field.partition("=") for field in re.split(r"(?m)^\s*##", block))
        record = {re.sub(r"[\s/_-]", "", label).upper(): value for label, _, value in fields}
        if record.keys() & {"XYDATA", "XYPOINTS"}:  # unlike the block that links the others
            x, y = _points(record)
            name = " ".join(record["TITLE"].split()) or source.path.stem
            spectrum = as_spectra([y], [name], **axis_coords(x, record.get("XUNITS", "")))
            parts.append((name, measuring(spectrum, record.get("YUNITS", ""))))
    if not parts:
        raise InputError(
            "It has no XYDATA or XYPOINTS block. Peak tables and NTUPLES are not read."
        )
    samples = [part for part in parts if not _CALIBRATION.search(part[0])] or parts
    if len(samples) < len(parts):
        warn("Blocks that hold a dark, reference or background scan were left out.")
    return joined([spectrum for _, spectrum in samples], [name for name, _ in samples])
