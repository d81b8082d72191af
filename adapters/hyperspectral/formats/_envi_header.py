"""The text header of an ENVI file."""

import re
import tempfile
from pathlib import Path

from simplexkit.errors import InputError, MissingExtraError
from simplexkit.extend import warn

from ..._shared.data.types import Coords
from ..._shared.files.text import read_text
from ..._shared.tables.numbers import is_number
from ..inputs.layout import wavelengths_in_names
from ._raster import check_rasterio, open_raster, raster_place
from ._raw import band_coords

_ESRI_KEYS = re.compile(r"(?im)^\s*(nrows|ncols|nbands|byteorder)\s+\S")
_PLACE_KEYS = ("map info", "projection info", "coordinate system string", "geo points")


class Header:
    """Keys in lower case with single spaces. An empty value is as good as none."""

    def __init__(self, path: Path):
        text = read_text(path, fallback="latin-1")
        if not text.lstrip().upper().startswith("ENVI"):
            if _ESRI_KEYS.search(text):
                raise InputError(
                    f"{path} is an ESRI BIL/BIP/BSQ header, not an ENVI one. "
                    "Convert the image with: gdal_translate -of GTiff"
                )
            raise InputError(f"{path} is not an ENVI header: its first line must be ENVI.")
        self._values: dict[str, str] = {}
        lines = (
            line for line in text.split("\n") if not line.lstrip().startswith(";") or "}" in line
        )
        for line in lines:
            key, equals, value = (part.strip() for part in line.partition("="))
            if not equals or key.startswith(";"):
                continue
            parts = [value]
            depth = value.count("{") - value.count("}") if value.startswith("{") else 0
            while depth > 0:
                if (more := next(lines, None)) is None:
                    raise InputError(
                        f"{path}: the value of {key!r} opens a brace that never closes."
                    )
                parts.append(more)
                depth += more.count("{") - more.count("}")
            value = " ".join(parts)
            value = (
                value[1 : value.rindex("}")] if value.startswith("{") else value.partition(";")[0]
            )
            self._values[" ".join(key.lower().replace("_", " ").split())] = value.strip()

    def text(self, key: str) -> str | None:
        return self._values.get(key) or None

    def items(self, key: str) -> list[str]:
        return [item.strip() for item in self._values.get(key, "").split(",") if item.strip()]

    def numbers(self, key: str) -> list[float] | None:
        try:
            return [
                float(item) for item in self._values.get(key, "").replace(",", " ").split()
            ] or None
        except ValueError as error:
            raise InputError(f"The header's {key!r} must hold numbers ({error}).") from error

    def number(self, key: str) -> float | None:
        values = self.numbers(key)
        if values and len(values) > 1:
            raise InputError(f"The header's {key!r} must be one number, not {self.text(key)!r}.")
        return values[0] if values else None

    def integer(self, key: str, default: int | None = None) -> int:
        value = self.number(key)
        value = default if value is None else value
        if value is None:
            raise InputError(f"The header has no {key!r}. Add that line.")
        if not float(value).is_integer() or value < 0:
            raise InputError(
                f"The header's {key!r} must be a whole number, not {self.text(key)!r}."
            )
        return int(value)

    def spectral(self, n_bands: int) -> Coords:
        """The coordinates along the bands."""
        wavelength = self.numbers("wavelength") or self.numbers("wavelengths")
        units = self.text("wavelength units")
        if wavelength is None:
            wavelength, named_units = wavelengths_in_names(self.items("band names"), n_bands)
            units = named_units or units
        units = None if (units or "").lower() == "unknown" else units
        return band_coords(
            n_bands,
            units,
            wavelength=wavelength,
            fwhm=self.numbers("fwhm"),
            good_band=self.numbers("bbl"),
        )

    def place(self, height: int, width: int) -> Coords:
        return envi_place({key: self.text(key) for key in _PLACE_KEYS}, height, width)


def envi_place(entries: dict[str, str | None], height: int, width: int) -> Coords:
    """GDAL interprets the projection, from a plain header: it misreads some spellings of whole
    ones.
    """
    lines = [f"{key} = {{{value}}}" for key, value in entries.items() if value]
    if not lines:
        return {}
    info = [item.strip() for item in (entries.get("map info") or "").split(",")]
    if info[0] and not (len(info) >= 7 and all(map(is_number, info[1:7]))):
        raise InputError("The header's 'map info' is incomplete: it needs a name and six numbers.")
    try:
        check_rasterio()
    except MissingExtraError:
        warn("The cube's place on the ground was left out. It needs: pip install 'simplexkit[geo]'")
        return {}
    with tempfile.TemporaryDirectory() as folder:
        binary = Path(folder, "pixel.img")
        binary.write_bytes(bytes(2))
        sizes = "ENVI\nsamples = 2\nlines = 1\nbands = 1\ndata type = 1\ninterleave = bsq\n"
        binary.with_suffix(".hdr").write_text(sizes + "\n".join(lines) + "\n", "utf-8")
        with open_raster(binary) as file:
            coords = raster_place(file, height, width)
            unknown = file.crs is None or not (file.crs.is_projected or file.crs.is_geographic)
    if unknown and info[0] and coords:
        for key in ("crs_wkt", "spatial_ref"):
            coords["spatial_ref"][2].pop(key, None)
        if info[0].lower() not in ("arbitrary", "pixel based"):
            warn(
                f"The projection {info[0]!r} is not known, so the output has a transform but no "
                "CRS. Add a 'coordinate system string' to the header."
            )
    return coords
