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
    sheet: str | int | None = None,
    directed: bool = False,
    bipartite: bool | None = None,
) -> Graph:
    """Read an edge list, an adjacency or two-mode table, or a graph or matrix file.

    Self-loops are dropped. Repeats of a pair add their weights, or count once if there are none;
    a pair given both ways keeps the larger weight. Every option is detected unless given.

    Parameters
    ----------
    format : str, optional
        The format's name, if it is not recognised. A wrong name lists them all.
    weight : str or None
        The edge attribute or column (a name, or a position from 0) to use. None ignores weights.
    variable : str, optional
        Which matrix of a .mat or .npz file.
    header, delimiter, decimal, encoding, sheet : optional
        The layout of a table.
    directed : bool
        That it will be fitted as directed, so that no warning says otherwise.
    bipartite : bool, optional
        Whether an edge's two ends, or a matrix's rows and columns, are two kinds of node.
    """
    layout = {"header": header, "delimiter": delimiter, "decimal": decimal, "encoding": encoding}
    options = {"weight": weight, "variable": variable, "sheet": sheet, "bipartite": bipartite}
    found = read_file(DOMAIN, path, format=format, **options, **layout)
    graph = as_graph(found, weight, directed=True, bipartite=bipartite)
    if not directed:
        warn_if_directed(graph)
    return graph
