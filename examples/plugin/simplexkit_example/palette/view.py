"""What the summary and the report show."""

from collections.abc import Iterator
from typing import Any

import xarray as xr

from simplexkit.extend import style


def headline(result: xr.Dataset) -> str:
    return f"paints of {result.sizes['colour']:,} colours"


def describe(result: xr.Dataset) -> dict[str, list[Any]]:
    paints = result["paints"].clip(0, 255).round().astype("uint8").values
    return {"colour": [f"#{paint.tobytes().hex()}" for paint in paints]}


def figures(result: xr.Dataset, data: object) -> Iterator[tuple[str, Any]]:
    ax = style.new_axes(6, 2)
    ax.imshow(result["paints"].clip(0, 255).values[None] / 255)
    yield "Paints", ax
