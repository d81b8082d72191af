"""Graph formats, one a module, and reading a graph in any of them."""

import os
from collections.abc import Sequence

from simplexkit.errors import InputError
from simplexkit.extend import Matrix, PathLike, as_pandas

from ..._shared.reading.formats import open_source, read_as, takes
from ..._shared.tables.sheet import Sheet
from .. import DOMAIN
from ..inputs.conversion import as_graph, warn_if_directed
from ..inputs.edges import EdgeRoles, from_sheet
from ..inputs.graph import Graph


def read_graph(
    path: PathLike | Matrix,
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
    source: str | int | None = None,
    target: str | int | None = None,
    drop_columns: Sequence[str | int] = (),
    count_repeats: bool = False,
) -> Graph:
    """Read an edge list, an adjacency or two-mode table, or a graph or matrix file.

    Self-loops are dropped. Repeats of a pair add their weights, or count once if there are none;
    a pair given both ways keeps the larger weight. Every option is detected unless given.

    Parameters
    ----------
    path : path or frame
        The file, or a frame with a row for each edge.
    format : str, optional
        The format's name, if it is not recognised. A wrong name lists them all.
    weight : str or None
        The edge attribute or column (a name, or a position from 0) to use. None ignores weights.
    variable : str, optional
        Which matrix of a .mat or .npz file.
    header : bool, optional
        Whether the first row names the columns.
    delimiter : str, optional
        The character between the cells of a table.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        The encoding of a text file, such as "cp1250".
    sheet : str or int, optional
        The name of a workbook's sheet, or its position from 0.
    directed : bool
        That it will be fitted as directed, so that no warning says otherwise.
    bipartite : bool, optional
        Whether an edge's two ends, or a matrix's rows and columns, are two kinds of node.
    source, target : str or int, optional
        The columns of an edge list that hold its two ends, by name or position from 0.
    drop_columns : list, optional
        Columns of an edge list to pass over.
    count_repeats : bool
        Weigh each pair of an unweighted edge list by how often it is listed.

    Returns
    -------
    Graph
        Its ``adjacency`` has shape (nodes, nodes), and ``nodes`` names them.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("edges.csv").write_text("source,target\\na,b\\nb,c")
    >>> read_graph("edges.csv").nodes.tolist()
    ['a', 'b', 'c']
    """
    roles = EdgeRoles(source, target, weight, drop_columns, count_repeats, bipartite)
    layout = {"header": header, "delimiter": delimiter, "decimal": decimal, "encoding": encoding}
    options = {"weight": weight, "variable": variable, "sheet": sheet, "bipartite": bipartite}
    if isinstance(path, str | os.PathLike):
        opened, reader = open_source(DOMAIN, path, format, **options, **layout)
        by_roles = source is not None or target is not None or drop_columns or count_repeats
        if by_roles and not takes(reader, "roles"):
            raise InputError(
                f"{path} was read as {reader.name}, but source, target, drop_columns and "
                "count_repeats are for edge lists. Leave them out, or set format='edgelist'."
            )
        found = read_as(reader, opened, {"roles": roles, **options, **layout})
    else:
        found = from_sheet(Sheet.of_frame(as_pandas(path)), roles)
    graph = as_graph(found, weight, directed=True, bipartite=bipartite)
    if not directed:
        warn_if_directed(graph)
    return graph
