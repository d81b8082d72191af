"""What the XML formats share: their bytes, and memberships as node attributes."""

from __future__ import annotations

import codecs
import io
import re
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import scipy.sparse as sp
import xarray as xr

from simplexkit.errors import InputError

from ..._shared.data.domains import component_names
from ..._shared.files.paths import open_binary
from ..._shared.reading.source import FileSource
from ..._shared.results.details import details_of, row_labels
from .._placement import node_colours, node_positions
from ..inputs.conversion import GraphLike, fitted_graph
from ..inputs.graph import Graph

if TYPE_CHECKING:
    import networkx as nx

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_NODE_SPACING, _LEAST_SIZE = 40.0, 5.0  # in Gephi's units, so that few nodes overlap
_GEXF_RESERVED = ("id", "pid", "start", "end", "viz", "spells", "parents")


def _uniform(column: list[Any]) -> list[object]:
    """The formats give each attribute one plain type."""
    column = [value.item() if isinstance(value, np.generic) else value for value in column]
    types = {type(value) for value in column if value is not None}
    if len(types) == 1 and types <= {bool, int, float}:
        return column
    convert = (
        float if types == {int, float} else lambda value: _NOT_IN_XML.sub("\ufffd", str(value))
    )
    return [None if value is None else convert(value) for value in column]


def annotated(result: xr.Dataset, graph: GraphLike | None) -> nx.Graph:
    """Nodes that were not fitted have no memberships, and community -1."""
    source, memberships = fitted_graph(result, graph), result["memberships"].values
    fitted = ~np.isnan(memberships[:, 0])
    data = {
        str(key): _uniform(column)
        for key, column in source.node_data.items()
        if key not in _GEXF_RESERVED
    }
    for name, values in details_of(result).items():
        if name not in _GEXF_RESERVED and name.removeprefix("source_") not in data:
            data[name] = _uniform([None if pd.isna(v) or v == "" else v for v in pd.Series(values)])
    if "community" in data:
        data["source_community"] = data["community"]
    data["community"] = np.where(fitted, np.nan_to_num(memberships).argmax(axis=1), -1).tolist()
    if "bridge_score" in result:
        scores = result["bridge_score"].values.tolist()
        data["bridge_score"] = [None if np.isnan(score) else score for score in scores]
    directed = "receiving_memberships" in result
    for prefix in ("", "receiving_")[: 1 + directed]:
        columns = result[f"{prefix}memberships"].values.T.tolist()
        for name, column in zip(component_names(result), columns, strict=True):
            data[prefix + name] = [None if np.isnan(value) else value for value in column]
    names = np.array([_NOT_IN_XML.sub("\ufffd", str(node)) for node in source.nodes], dtype=object)
    if len(set(names)) < len(names):
        raise InputError("Two nodes have names that read the same as text. Rename one.")
    written = Graph(source.adjacency, names, source.weight, data).to_networkx()
    if directed and source.arcs is not None:
        written, arcs = written.to_directed(), sp.coo_array(source.arcs, dtype=np.float64)
        written.clear_edges()
        written.add_weighted_edges_from(
            zip(names[arcs.row], names[arcs.col], arcs.data.tolist(), strict=True)
        )
    return written


def styled(result: xr.Dataset, graph: GraphLike | None) -> nx.Graph:
    """As `annotated`, with the label, position, colour and size by which Gephi draws a node."""
    written, count = annotated(result, graph), result.sizes["community"]
    memberships, degree = result["memberships"].fillna(1 / count).values, result["degree"].values
    positions = node_positions(fitted_graph(result, graph).adjacency, memberships)
    positions *= _NODE_SPACING * np.sqrt(len(positions)) / np.abs(positions).max()
    colours = np.round(255 * node_colours(memberships)).astype(int).tolist()
    sizes = _LEAST_SIZE * (1 + 3 * np.sqrt(degree / degree.max()))
    drawn = zip(row_labels(result), positions.tolist(), colours, sizes.tolist(), strict=True)
    for node, (label, (x, y), colour, size) in zip(written.nodes.values(), drawn, strict=True):
        node["label"] = _NOT_IN_XML.sub("\ufffd", str(label))
        node["viz"] = {
            "position": {"x": x, "y": y, "z": 0.0},
            "color": dict(zip("rgba", (*colour, 1.0), strict=True)),
            "size": size,
        }
    return written


def has_root(source: FileSource, tag: str) -> bool:
    return re.match(rf"(?is)\s*(<.*)?<{tag}\b", source.start) is not None


def xml_bytes(source: FileSource) -> io.BytesIO:
    """XML declares its own encoding, so its parser is given the bytes."""
    with open_binary(source.path) as file:
        content = file.read()
    # Resaved, declaration and all.
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = re.sub(r"<\?xml.*?\?>", "", source.text, count=1).encode()
    return io.BytesIO(content.removeprefix(codecs.BOM_UTF8).lstrip())


def with_direction(source: FileSource, default: bytes, own: bytes) -> tuple[io.BytesIO, bool]:
    """Its bytes with every edge directed, and whether any was.

    networkx would forget which way round an undirected edge is written, and so could not tell a
    pair that is given both ways from one that is repeated.
    """
    content = xml_bytes(source).getvalue()
    tags = re.compile(rb"<(?:\w+:)?(graph|edge)\s[^>]*>")
    said = re.compile(rb"\s(?:%s|%s)\s*=\s*[\"'](\w+)[\"']" % (default, own))
    values = set()

    def directed(tag: re.Match[bytes]) -> bytes:
        values.update(said.findall(tag[0]))
        bare = said.sub(b"", tag[0])
        return (
            re.sub(rb"(?=\s*/?>$)", b' %s="directed"' % default, bare, count=1)
            if tag[1] == b"graph"
            else bare
        )

    return io.BytesIO(tags.sub(directed, content)), bool(values & {b"directed", b"true"})
