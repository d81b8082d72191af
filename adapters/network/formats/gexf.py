"""GEXF, as Gephi writes it."""

from pathlib import Path

import xarray as xr

from simplexkit.extend import Format

from ..._shared.io.source import FileSource
from .._graph import Graph, from_networkx
from ._xml import annotated, has_root, xml_bytes


def _read(source: FileSource, *, weight: str | None) -> Graph:
    import networkx as nx

    return from_networkx(nx.read_gexf(xml_bytes(source)), weight, by_label=True)


def _write(result: xr.Dataset, path: Path, graph: object) -> None:
    import networkx as nx

    nx.write_gexf(annotated(result, graph), path)


FORMAT = Format(
    "gexf",
    read=_read,
    recognise=lambda source: has_root(source, "gexf"),
    suffixes=(".gexf",),
    write=_write,
    writes=(".gexf",),
)
