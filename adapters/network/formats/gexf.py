"""GEXF, as Gephi writes it."""

import io
import re
from pathlib import Path

import xarray as xr

from simplexkit.extend import Format

from ..._shared.reading.source import FileSource
from ..inputs.graph import Graph, from_networkx
from ._xml import has_root, styled, with_direction

_NAMESPACE = b"http://www.gexf.net/1.2draft"


def _read(source: FileSource, *, weight: str | None) -> Graph:
    import networkx as nx

    content, directed = with_direction(source, b"defaultedgetype", b"type")
    # Versions differ in their namespace, of which networkx knows few, and in nothing that is used
    # here.
    plain = re.sub(
        rb"(?<=[\"'])https?://(?:www\.)?gexf\.net/1\.\d(?:draft)?(?=(?:/viz)?[\"'])",
        _NAMESPACE,
        content.getvalue(),
    )
    graph = nx.read_gexf(io.BytesIO(plain), version="1.2draft")
    return from_networkx(graph, weight, by_label=True, directed=directed)


def _write(result: xr.Dataset, path: Path, graph: object) -> None:
    import networkx as nx

    nx.write_gexf(styled(result, graph), path)


FORMAT = Format(
    "gexf",
    read=_read,
    recognise=lambda source: has_root(source, "gexf"),
    suffixes=(".gexf",),
    write=_write,
    writes=(".gexf",),
)
