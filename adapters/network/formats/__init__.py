"""Graph formats, one a module, and reading a graph in any of them."""

import os
from collections.abc import Sequence

from simplexkit.errors import InputError
from simplexkit.extend import Matrix, PathLike

from ..._shared.files.paths import reading
from ..._shared.reading.formats import open_source, read_source
from ..._shared.tables.inference import read_frame
from ..._shared.tables.layout import TableOptions
from .. import DOMAIN
from ..inputs.conversion import as_graph, warn_if_directed, weight_column
from ..inputs.graph import Graph, without_nodes
from ..inputs.shapes import SHAPES, extract_graph
from .table import graph_in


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
    id_column: str | int | bool | None = None,
    columns: Sequence[str | int] = (),
    transpose: bool | None = None,
    exclude: Sequence[object] = (),
    skip_rows: int | None = None,
    missing: Sequence[object] | None = None,
    layout: str | None = None,
) -> Graph:
    """Read an edge list, an adjacency or two-mode table, or a graph or matrix file.

    Self-loops are dropped. Repeats of a pair add their weights, or count once if there are none;
    a pair given both ways keeps the larger weight. Every option is detected unless given.

    Parameters
    ----------
    path : path or frame
        The file, or a frame.
    format : str, optional
        The format's name, if it is not recognised. A wrong name lists them all.
    weight : str or None
        The edge attribute or column (a name, or a position from 0) to use. None ignores weights.
    variable : str, optional
        Which matrix of a .mat or .npz file.
    directed : bool
        That it will be fitted as directed, so that no warning says otherwise.
    bipartite : bool, optional
        Whether an edge's two ends, or a matrix's rows and columns, are two kinds of node.
    source, target : str or int, optional
        The columns of an edge list that hold its two ends, by name or position from 0.
    count_repeats : bool
        Weigh each pair of an unweighted edge list by how often it is listed.
    exclude : list, optional
        The names of nodes to leave out, with their edges.
    id_column, columns, drop_columns, transpose, header, skip_rows, missing : optional
        What a table's rows and columns are. See :ref:`table-options`.
    sheet, delimiter, decimal, encoding : optional
        How its cells are stored. See the same section.
    layout : str, optional
        The ``attrs["layout"]`` of a result, to read this table as that result's was read.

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
    options = TableOptions.among(locals() | {"weight": weight_column(weight)})
    if isinstance(path, str | os.PathLike):
        graph = _read_file(path, options, weight, variable, count_repeats=count_repeats)
    else:
        table = read_frame(path, SHAPES, options)
        graph = extract_graph(table, count_repeats=count_repeats)
    if not directed:
        warn_if_directed(graph)
    return without_nodes(graph, exclude) if len(exclude) else graph


def _read_file(
    path: PathLike,
    options: TableOptions,
    weight: str | None,
    variable: str | None,
    *,
    count_repeats: bool,
) -> Graph:
    source, format = open_source(DOMAIN, path, options)
    bipartite = options.bipartite
    passed = {"weight": weight, "variable": variable, "bipartite": bipartite}
    graph = read_source(format, source, passed, used=passed)
    with reading(source.path, format.name):
        if source.reading is not None:
            return graph_in(source.reading, source, count_repeats=count_repeats)
        if count_repeats:
            raise InputError(f"It was read as {format.name}, but count_repeats is for edge lists.")
    return as_graph(graph, weight, directed=True, bipartite=bipartite)
