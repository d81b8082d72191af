"""Graph formats, one a module, and reading a graph in any of them."""

from simplexkit.extend import PathLike, read_file

from .. import DOMAIN
from .._graph import Graph
from .._inputs import as_graph, warn_if_directed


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
    layout = {"header": header, "delimiter": delimiter, "decimal": decimal, "encoding": encoding}
    return as_graph(
        read_file(DOMAIN, path, format=format, weight=weight, variable=variable, **layout), weight
    )
