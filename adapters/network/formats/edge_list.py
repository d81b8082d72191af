"""Edge lists in delimited text."""

import re
from dataclasses import replace

from simplexkit.errors import InputError
from simplexkit.extend import Evidence, Format, warn

from ..._shared.reading.source import FileSource
from ..._shared.tables.sheet import Sheet
from ..._shared.tables.square import WIDEST_EDGE_LIST
from ..._shared.tables.table import BLANKS
from ..inputs.edges import EdgeRoles, from_sheet, is_header
from ..inputs.graph import Graph
from ._delimited import rows_of
from ._node_link import with_listed_nodes

_REGULAR = 0.6  # of the lines: a few broken ones deserve an error that names them


def _sheet(source: FileSource) -> Sheet:
    table, header = source.view(rows_of), source.options.get("header")
    if len(table.head) == 1 and (header or (header is None and is_header(table.first_row))):
        raise InputError("It has a header but no edges.")
    return Sheet.of_table(table, header, is_header)


def _read(source: FileSource, *, roles: EdgeRoles) -> Graph:
    konect = re.match(r"%[ \t]*(asym|bip)\b", source.start)  # as in: % bip unweighted
    if konect and konect[1] == "bip":  # each side numbers its nodes from one
        warn("The graph is bipartite. Its two sides were kept apart, as left:ID and right:ID.")
        roles = replace(roles, bipartite=True)
    sheet = source.view(_sheet)
    graph = from_sheet(sheet, roles, directed=bool(konect and konect[1] == "asym"))
    source.columns = sheet.used
    return with_listed_nodes(graph, source)


def _recognise(source: FileSource) -> bool:
    if not source.start.strip():
        return False
    table = source.view(rows_of)
    if table.width < 2 or table.regularity < _REGULAR:
        return source.reject("An edge list has two nodes on each line, and lines that are alike.")
    sheet = source.view(_sheet)
    if table.width > WIDEST_EDGE_LIST and not sheet.names:
        if all(column.is_numeric for column in sheet.columns):
            return source.reject(
                f"It has {table.width} columns of numbers, but is not a square matrix."
            )
        if table.delimiter == BLANKS and not any(c.is_numeric or c.is_time for c in sheet.columns):
            return source.reject("Its lines read as prose.")
    # A node can have any name, but a sentence or a measurement that never recurs is hardly one.
    odd = [
        c
        for c in sheet.columns
        if not (c.holds_names or c.recurs or c.is_whole) and len(c.values) > 2
    ]
    if len(sheet.columns) - len(odd) < 2:
        return source.reject(
            f"Cells such as {odd[0].filled[0][:30]!r} are texts or measurements, not nodes."
        )
    return True


FORMAT = Format("edgelist", read=_read, recognise=_recognise, evidence=Evidence.LOOSE)
