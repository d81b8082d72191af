"""The text header of an ENVI file."""

import math
import re
from pathlib import Path

from simplexkit.errors import InputError
from simplexkit.extend import warn

from ..._shared.io.text import read_text

_ESRI_KEYS = re.compile(r"(?im)^\s*(nrows|ncols|nbands|byteorder)\s+\S")
# The EPSG codes of a datum's geographic system, and of its UTM zone 0 north and south.
_DATUMS = {
    "wgs84": (4326, 32600, 32700),
    "northamerica1983": (4269, 26900, None),
    "northamerica1927": (4267, 26700, None),
}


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

    def transform(self) -> list[float] | None:
        """From ``map info``, as GDAL computes it, so that the output lies on the input in a GIS."""
        items = self.items("map info")
        if not items:
            return None
        named = {k.strip().lower(): v for k, _, v in (item.partition("=") for item in items)}
        try:
            column, row, east, north, dx, dy = map(float, items[1:7])
            degrees = float(named.get("rotation", 0))
        except ValueError as error:
            raise InputError(f"The header's 'map info' is incomplete ({error}).") from error
        cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        left, top = east - (column - 1) * dx, north + (row - 1) * dy
        if abs(degrees) == 180:  # GDAL's way of writing south-up
            return [left, dx, 0.0, top, 0.0, dy]
        return [left, cos * dx, sin * dx, top, sin * dy, -cos * dy]

    def crs(self) -> str | None:
        if described := self.text("coordinate system string"):
            return described
        items = [re.sub(r"[^a-z0-9=]", "", item.lower()) for item in self.items("map info")]
        if not items or items[0] in ("arbitrary", "pixelbased"):
            return None
        codes = next((_DATUMS[item] for item in items if item in _DATUMS), None)
        if codes and items[0] == "geographiclatlon":
            return f"EPSG:{codes[0]}"
        if codes and items[0] == "utm" and items[7].isdigit() and "units=feet" not in items:
            base = codes[2 if "south" in items else 1]
            if base is not None:
                return f"EPSG:{base + int(items[7])}"
        warn(
            f"The projection {self.items('map info')[0]!r} on this datum is not known, "
            "so the output "
            "has a transform but no CRS. Add a 'coordinate system string' to the header."
        )
        return None
