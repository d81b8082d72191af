"""The neighbour graph of an AnnData file."""

from __future__ import annotations

from simplexkit.errors import InputError
from simplexkit.extend import Evidence, Format

from ..._shared.reading.h5ad import is_h5ad, members, read_part
from ..._shared.reading.source import FileSource
from ..inputs.graph import Graph, from_stored


def _read(source: FileSource, *, weight: str | None, variable: str | None) -> Graph:
    key, graphs = variable or "connectivities", members(source.path, "obsp")
    if key not in graphs:
        raise InputError(
            f"It has no graph obsp[{key!r}], only {graphs}. Compute the neighbours first, or set "
            "variable."
        )
    source.columns = [f"obsp/{key}"]
    return from_stored(
        read_part(source.path, f"obsp/{key}"), weight, False, read_part(source.path, "obs").index
    )


FORMAT = Format("h5ad", read=_read, recognise=is_h5ad, evidence=Evidence.PRODUCT)
