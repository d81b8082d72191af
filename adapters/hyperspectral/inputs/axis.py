"""The spectral axis: a long run of numbers that goes one way, and what it measures."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from simplexkit.extend import Floats

WAVENUMBER = re.compile(r"(?i)wave[ _.]?num|^wn\b|raman[ _.]?shift|^shift\b|cm\^?\(?(-1|⁻¹)|1/cm")
WAVELENGTH = re.compile(
    r"(?i)wave[ _.]?length|^(wl\b|wvl|lambda)|(?<![a-z])(nm|[uµμ]m|nanomet\w+|micro(n|met)\w*)\W*$"
)
UNNAMED = "axis"  # the coordinate of an axis that does not say what it measures
_BAND_NAME = re.compile(
    r"(?i)([^\W\d][^\d]*?)??(-?\d+(?:[.,]\d+)?(?:e[-+]\d+)?)[ _]?(nm|[uµμ]m|cm\^?(?:-1|⁻¹))?"
)
LEAST_BANDS = 5  # of an axis that is not called one


def meaning(text: str) -> str:
    return (
        "wavenumber"
        if WAVENUMBER.search(text)
        else "wavelength"
        if WAVELENGTH.search(text)
        else UNNAMED
    )


def merely_counts(values: Floats) -> bool:
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def axis_in_names(names: Sequence[str]) -> tuple[slice, Floats, str]:
    """The longest run of names such as "450", "450 nm" or "NIR.450": where, its numbers, and the
    text that they share.
    """
    matches = [_BAND_NAME.fullmatch(name) for name in names]
    kinds = [match and (match[1] or "", match[3] or "") for match in matches]
    best, start = slice(0, 0), 0
    for stop in range(1, len(names) + 1):
        if stop == len(names) or kinds[stop] != kinds[start]:
            if kinds[start] and stop - start > best.stop - best.start:
                best = slice(start, stop)
            start = stop
    values = [float(match[2].replace(",", ".")) for match in matches[best] if match]
    return best, np.array(values), " ".join(kinds[best.start] or ()).strip(" ._") if values else ""


def axis_coords(
    values: Floats | None, called: str, *, in_header: bool = False
) -> dict[str, Floats]:
    """The coordinate, under the name of what it measures. Numbers that count the bands are none."""
    name = meaning(called)
    if values is None or (name == UNNAMED and merely_counts(values)):
        return {}
    coords = {name: values}
    # A table's header of rising numbers is also taken for wavelengths, as libraries need it.
    if name == UNNAMED and in_header and values[0] < values[-1]:
        coords["wavelength"] = values
    return coords
