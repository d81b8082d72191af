"""A square table of transition counts, with or without the states' names."""

from simplexkit.extend import Evidence, Format

from ..._shared.reading.source import FileSource
from ..._shared.tables.numbers import is_number
from ..._shared.tables.square import is_square, square_frame
from ..inputs.counts import Transitions, from_matrix
from ..inputs.roles import ChainRoles
from ._delimited import rows_of


def _recognise(source: FileSource) -> bool:
    if not source.start.strip() or source.options["roles"] != ChainRoles():
        return False
    table = source.view(rows_of)
    rows = [cells for _, cells in table.head]
    small = len(rows) == table.width > 1 and all(all(map(is_number, row)) for row in rows)
    return (table.regularity == 1 and small) or is_square(table)


def _read(source: FileSource) -> Transitions:
    frame = square_frame(source.view(rows_of))
    return from_matrix(frame.to_numpy(), frame.index)


FORMAT = Format("matrix", read=_read, recognise=_recognise, evidence=Evidence.LAYOUT)
