"""Reading a graph in any format."""

import codecs
import io
import re
from pathlib import Path
from typing import Any

import networkx as nx

from simplexkit._checks import check_choice
from simplexkit.errors import InputError

from .._io.files import PathLike, existing, open_binary, reading, suffix_of
from .._io.matrices import (
    MATRIX_MARKET_BANNER,
    MatFile,
    choose,
    open_npy,
    parse_matrix_market,
    read_npz,
)
from .._io.text import read_text
from ._edge_list import parse_delimited
from ._gml import parse_gml
from ._graph import Graph, from_matrix, from_networkx
from ._pajek import parse_pajek

_BY_SUFFIX = ("gml", "graphml", "gexf", "mtx", "npz", "npy", "mat")
_FORMATS = ("edgelist", "adjacency", "pajek", *_BY_SUFFIX)
_SNIFF_CHARACTERS = 4096
_BY_CONTENT = {
    "mtx": rf"\s*{MATRIX_MARKET_BANNER}",
    "graphml": r"\s*<.*<graphml|\s*<graphml",
    "gexf": r"\s*<.*<gexf|\s*<gexf",
    "pajek": r"(\s*%[^\n]*\n)*\s*\*(network|vertices)",
    "gml": r"(\s*(creator|version|#)[^\n]*\n)*\s*graph\s*\[",
}


def _read_binary(path: Path, kind: str, variable: str | None) -> Any:
    if kind != "mat":
        return open_npy(path) if kind == "npy" else read_npz(path, variable)
    file = MatFile(path)
    square = [
        name for name, shape in file.shapes.items() if len(shape) == 2 and shape[0] == shape[1] > 1
    ]
    return file.read(choose(square, variable, "square matrix", list(file.shapes)))


def _read_xml(path: Path, kind: str, weight: str | None) -> Graph:
    """XML declares its own encoding, so its parser is given the bytes."""
    with open_binary(path) as file:
        content = file.read()
    if content.startswith(
        (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    ):  # resaved, declaration and all
        content = re.sub(r"<\?xml.*?\?>", "", read_text(path), count=1).encode()
    data = io.BytesIO(content.removeprefix(codecs.BOM_UTF8).lstrip())
    graph = nx.read_graphml(data) if kind == "graphml" else nx.read_gexf(data)
    if (default := graph.graph.get("edge_default")) and isinstance(default, dict):
        for _, _, attributes in graph.edges(data=True):
            attributes.update(default | attributes)
    return from_networkx(graph, weight, by_label=kind == "gexf")


def read_graph(
    path: PathLike,
    *,
    format: str | None = None,
    weight: str | None = "auto",
    variable: str | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Graph:
    """Read an edge list, adjacency table, GML, GraphML, GEXF, Pajek, .mtx, .npz, .npy or .mat file.

    Self-loops are dropped. Repeats of a pair add their weights, or count once if there are none;
    a pair given both ways keeps the larger weight. Every option is detected unless given.

    Parameters
    ----------
    format : str, optional
        "edgelist", "adjacency", "gml", "graphml", "gexf", "pajek", "mtx", "npz", "npy" or "mat".
    weight : str or None
        The edge attribute or column (a name, or a position from 0) to use. None ignores weights.
    variable : str, optional
        Which matrix of a .mat or .npz file.
    header, delimiter, decimal, encoding : optional
        The layout of delimited text.
    """
    source = existing(path)
    kind = format if format is None else check_choice("format", format, _FORMATS)
    kind = kind or next((name for name in _BY_SUFFIX if suffix_of(source) == f".{name}"), None)
    if suffix_of(source) in (".pkl", ".pickle", ".gpickle"):
        raise InputError(
            f"{source} is a pickle, which can run code and is never loaded. Save it as GraphML."
        )
    with reading(source, kind or "a graph"):
        if kind in ("npz", "npy", "mat"):
            return from_matrix(
                _read_binary(source, kind, variable), weighted=weight is not None, loops=False
            )
        text = "" if kind in ("graphml", "gexf") else read_text(source, encoding)
        start = text[:_SNIFF_CHARACTERS]
        kind = kind or next(
            (k for k, mark in _BY_CONTENT.items() if re.match(mark, start, re.I | re.S)), None
        )
        if kind in ("graphml", "gexf"):
            return _read_xml(source, kind, weight)
        if kind == "mtx":
            matrix = parse_matrix_market(text)
            weighted = (
                weight is not None and "pattern" not in start.lstrip().partition("\n")[0].lower()
            )
            return from_matrix(matrix, weighted=weighted, loops=False)
        if kind in ("gml", "pajek"):
            return (parse_gml if kind == "gml" else parse_pajek)(text, weight)
        return parse_delimited(text, kind, weight, header, delimiter=delimiter, decimal=decimal)
