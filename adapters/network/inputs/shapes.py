"""The shapes in which a table holds a graph: a list of edges or of neighbours, or a matrix."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simplexkit.errors import InputError

from ..._shared.tables.column import Column
from ..._shared.tables.delimited import BLANKS
from ..._shared.tables.header import header_is_axis, whole_lines
from ..._shared.tables.inference import Candidate, Reading, Shape, Shapes, Support, roles
from ..._shared.tables.layout import Layout, TableOptions
from ..._shared.tables.measurements import is_text
from ..._shared.tables.numbers import is_number, rough_numbers
from ..._shared.tables.pairs import (
    PAIR_OPTIONS,
    SOURCE_NAME,
    WEIGHT_NAME,
    are_end_names,
    could_be_weights,
    distinct_columns,
    extract_ends,
    possible_ends,
)
from ..._shared.tables.square import (
    WIDEST_EDGE_LIST,
    extract_square,
    square_candidates,
    without_margins,
)
from ..._shared.tables.table import Table
from ..._shared.tables.wide import extract_wide, wide_layout, without_sums
from .comments import uncommented
from .edges import from_named_ends, from_pairs, names_two_nodes, stem
from .graph import Graph, from_incidence, from_matrix, without_nodes

_REGULAR = 0.6  # With this share of its lines alike, it deserves an error that names the others.
_LEAST_TIMESTAMP = 1e8  # Seconds since 1970 have been above this since 1973.
_MANY_EDGES = 10
_WIDEST = 40  # More columns of numbers than this are a matrix.
_LEAST_LENGTHS = 3  # Lines of neighbours have so many lengths. Edges that lack weights have two.
_LISTED = 0.8  # This share of the neighbours have a line of their own.
_MOST_LINKED = 0.9  # In a two-mode table that nobody asked for, fewer pairs than this are linked.


def _propose_adjacency(table: Table, options: TableOptions) -> Iterator[Candidate]:
    for candidate in square_candidates(table, options):
        columns = list(map(table.at, candidate.layout.positions("value")))
        cells = np.array([column.cells for column in columns[:WIDEST_EDGE_LIST]])
        # A few edges can form a square too, but hardly a symmetric one with a zero diagonal.
        if (
            candidate.layout.positions("id")
            or len(columns) > WIDEST_EDGE_LIST
            or options.format
            or (table.grid.in_memory and not table.names)
            or ((cells == cells.T).all() and not rough_numbers(cells.diagonal()).any())
        ):
            yield candidate


def _propose_incidence(table: Table, options: TableOptions) -> Iterator[Candidate]:
    is_asked = options.format == "incidence"
    is_listed = any(SOURCE_NAME.fullmatch(n) or WEIGHT_NAME.fullmatch(n) for n in table.names)
    is_wide = table.width > WIDEST_EDGE_LIST or (options.bipartite and table.index is not None)
    if not is_asked and (options.bipartite is False or is_listed or not is_wide):
        return
    layout = wide_layout(table, options, counts=True)
    if layout is None or (any(is_text(table.at(at)) for at in layout.left_out) and not is_asked):
        return
    ids, values = (list(map(table.at, layout.positions(role))) for role in ("id", "value"))
    if options.bipartite or is_asked:
        first, second, *_ = [*table.names, "", ""]
        are_ends = first and stem(first) == stem(second) and not is_number(first)
        if is_asked or not are_ends or table.index is not None:
            yield Candidate(Support.CONTENTS, layout, bool(table.names) and header_is_axis(table))
        return
    # Unasked, it must be a table of names against names, in which many pairs have no link.
    is_named = ids and is_text(ids[0]) and ids[0].is_distinct and len(table.head) > 1
    if is_named and table.names and not any(map(is_number, table.names)):
        n_links = sum(cell not in ("0", "0.0") for column in values for cell in column.filled)
        if n_links < _MOST_LINKED * len(table.rows) * len(values):
            yield Candidate(Support.CONTENTS, layout)


def _lines_of(table: Table) -> Iterator[list[str]]:
    return (list(filter(None, row.cells)) for row in table.all_rows())


def _propose_neighbours(table: Table, options: TableOptions) -> Iterator[Candidate]:
    if table.grid.delimiter is None or options.columns or options.drop_columns:
        return
    n_lengths = len({sum(map(bool, row.cells)) for row in table.head})
    table = table if options.header else whole_lines(table)
    layout = Layout(roles={}, transposed=bool(options.transpose))
    head = [list(filter(None, row.cells)) for row in table.head]
    if options.format != "adjlist":
        if min(n_lengths + 1, len(set(map(len, head)))) < _LEAST_LENGTHS or len(
            {row[0] for row in head}
        ) < len(head):
            return
        lines = list(_lines_of(table))
        firsts, others = {line[0] for line in lines}, [name for line in lines for name in line[1:]]
        if len(firsts) < len(lines) or sum(name in firsts for name in others) <= _LISTED * len(
            others
        ):
            return
    yield Candidate(Support.NAMES, layout, table=table)


def _check_neighbours(table: Table, layout: Layout, options: TableOptions) -> Layout:
    """A word that starts several lines, and recurs within one, is only a part of some names."""
    if table.grid.delimiter == BLANKS and options.delimiter is None:
        lines, seen = list(_lines_of(table)), set[str]()
        for first, *_ in lines:
            if first in seen and any(line.count(first) > 1 for line in lines):
                raise InputError(
                    f"{first!r} starts several lines and recurs within a line, so some names seem "
                    "to hold blanks. Separate the nodes with commas or tabs or, if it is a node, "
                    "set delimiter=' ' (--delimiter ' ')."
                )
            seen.add(first)
    return layout


def _could_be_edges(table: Table) -> bool:
    """A node can have any name, but a sentence or a measurement that never recurs is hardly one."""
    columns = table.columns
    if table.regularity < _REGULAR:
        return False
    is_matrix = table.width > _WIDEST and not any(map(is_text, columns[1:_WIDEST]))
    if is_matrix and not any(map(SOURCE_NAME.fullmatch, table.names)):
        return False
    if table.width > WIDEST_EDGE_LIST and not table.names:
        typed = [column.is_numeric or column.is_time for column in columns]
        if all(c.is_numeric for c in columns) or (
            table.grid.delimiter == BLANKS and not any(typed)
        ):
            return False
    able = (c.holds_names or c.recurs or c.is_whole or len(c.values) <= 2 for c in columns)
    return sum(able) >= 2


def _weight_among(table: Table, others: list[Column]) -> tuple[Column | None, list[str]]:
    numbers = could_be_weights(others)
    if not table.names:
        third = next((column for column in numbers if column.position > 1), None)
        if third is None or not _holds_timestamps(table, third):
            return third, []
        return None, [
            f"The cells of {third} look like timestamps, and were ignored. If they are weights, "
            f"set weight='{third.position}' (--weight {third.position})."
        ]
    if named := [column for column in others if WEIGHT_NAME.fullmatch(column.name)]:
        return min(named, key=lambda column: not column.is_called("weight")), []
    if not (numbers := [column for column in numbers if column.name]):
        return None, []
    kind = "timestamps" if all(column.is_time for column in numbers) else "other data"
    return None, [
        f"The columns {[column.name for column in numbers]} were taken for {kind}, not weights. "
        "To use one, set weight (--weight)."
    ]


def _holds_timestamps(table: Table, column: Column) -> bool:
    """Files of contacts go back for decades. A program's large numbers are more often weights."""
    are_large = (rough_numbers(column.filled) >= _LEAST_TIMESTAMP).all()
    return column.is_time or bool(are_large and not table.grid.in_memory)


def _propose_edges(table: Table, options: TableOptions) -> Iterator[Candidate]:
    is_asked = options.format or options.source is not None or options.target is not None
    if table.width < 2 or not (is_asked or _could_be_edges(table)):
        return
    if len(table.head) == 1 and not table.names and are_end_names(table.head[0].cells):
        raise InputError("It has a header but no edges.")
    columns = distinct_columns(table, options)
    for source, target, support in possible_ends(table, columns, options):
        weight, doubts = None, list[str]()
        if options.weight is None:
            weight, doubts = _weight_among(table, [c for c in columns if c not in (source, target)])
        else:
            weight = table.chosen(options.weight)
        layout = Layout(
            roles=roles(source=source, target=target, weight=weight),
            transposed=bool(options.transpose),
            doubts=tuple(doubts),
        )
        support = Support.NAMES if support == Support.NAMES else Support.CONVENTION
        knows_header = names_two_nodes(source.name, target.name)
        yield Candidate(support, layout, knows_header and not any(map(is_number, table.names)))


SHAPES = Shapes(
    shapes=(
        Shape(
            form="adjacency",
            formats=("adjacency",),
            needs="An adjacency matrix is square.",
            options={"id": "id_column"},
            propose=_propose_adjacency,
            check=without_margins,
        ),
        Shape(
            form="incidence",
            formats=("incidence",),
            needs="For two kinds of node in rows and columns, set bipartite=True (--bipartite).",
            options={"id": "id_column"},
            propose=_propose_incidence,
            check=without_sums,
        ),
        Shape(
            form="adjlist",
            formats=("adjlist",),
            needs="An adjacency list has a node and then its neighbours on each line.",
            options={},
            propose=_propose_neighbours,
            check=_check_neighbours,
        ),
        Shape(
            form="edgelist",
            formats=("edgelist",),
            needs="An edge list has two nodes on each line, which are no texts or measurements.",
            options=PAIR_OPTIONS,
            propose=_propose_edges,
        ),
    ),
    uncomment=uncommented,
)


def _from_edge_list(
    reading: Reading, *, count_repeats: bool, directed: bool, bipartite: bool
) -> Graph:
    table, layout = reading.table, reading.layout
    pairs, nodes = extract_ends(reading, "an edge needs two nodes")
    if nodes.dtype.kind == "f":
        raise InputError(
            "This frame is neither a labelled square table nor an edge list. If its rows and "
            "columns are two kinds of node, set bipartite=True."
        )
    weights, label = (np.ones(len(pairs)), "repeats") if count_repeats else (None, None)
    if column := reading.column("weight"):
        advice = "To ignore that column, set weight=None (--no-weights)."
        marks = layout.missing
        weights = table.numbers([column.position], gaps=bool(marks), missing=marks, advice=advice)
        weights, label = weights[:, 0], column.name or f"column {column.position}"
        if n_unknown := int(np.isnan(weights).sum()):
            reading.report(
                f"{n_unknown:,} of {len(pairs):,} rows lack a weight, and were left out."
            )
            weights = np.nan_to_num(weights)
    if pairs.min() < 0:
        kept = (pairs >= 0).all(axis=1)
        pairs, weights = pairs[kept], None if weights is None else weights[kept]
    is_guessed = reading.options.header is None and table.grid.has_header is None
    if is_guessed and not table.names and nodes.dtype == object and len(pairs) > _MANY_EDGES:
        alone = (np.bincount(pairs.ravel())[pairs] == 1).all(axis=1)
        if alone[0] and alone.sum() == 1:
            reading.report(
                f"The first line links {nodes[pairs[0, 0]]!r} and {nodes[pairs[0, 1]]!r}, which "
                "appear nowhere else. If it is a header, set header=True (--header)."
            )
    directed |= any(c.name == "Type" and "Directed" in c.values for c in table.columns)
    header = [end.name for end in (*reading.columns("source"), *reading.columns("target"))]
    return from_pairs(
        nodes,
        pairs,
        weights,
        header=header if table.names else [],
        weight=label,
        directed=directed or None,
        bipartite=bipartite or reading.options.bipartite,
    )


def _from_neighbours(reading: Reading, *, count_repeats: bool) -> Graph:
    missing = set(reading.layout.missing)
    lines = [[name for name in line if name not in missing] for line in _lines_of(reading.table)]
    step = -1 if reading.layout.transposed else 1
    ends = [name for line in lines for other in line[1:] for name in (line[0], other)[::step]]
    weights = np.ones(len(ends) // 2) if count_repeats else None
    firsts = [line[0] for line in lines if line]
    return from_named_ends(ends, firsts, weights, weight="repeats", directed=None)


def extract_graph(
    reading: Reading,
    *,
    count_repeats: bool = False,
    directed: bool = False,
    bipartite: bool = False,
) -> Graph:
    """Return the graph. ``directed`` and ``bipartite`` are what its file says outside the table."""
    form, weighted = reading.layout.form, reading.options.weight is not False
    if form == "edgelist":
        graph = _from_edge_list(
            reading, count_repeats=count_repeats, directed=directed, bipartite=bipartite
        )
    elif form == "adjlist":
        graph = _from_neighbours(reading, count_repeats=count_repeats)
    elif count_repeats:
        raise InputError("It is a matrix, which repeats no pair. Leave out count_repeats.")
    elif form == "adjacency":
        # An expected adjacency matrix, which only a program would pass, needs its diagonal.
        loops = reading.table.grid.in_memory
        graph = from_matrix(*extract_square(reading), weighted=weighted, loops=loops)
    else:
        matrix = extract_wide(reading)
        is_named = matrix.rows is not None or matrix.columns is not None
        links = matrix.to_frame().fillna(0) if is_named else np.nan_to_num(matrix.values)
        graph = from_incidence(links, weighted=weighted)
    graph = replace(graph, notes=(*reading.finish(), *graph.notes), layout=reading.saved())
    excluded = reading.excluded_again(graph.nodes)
    return without_nodes(graph, excluded) if excluded else graph
