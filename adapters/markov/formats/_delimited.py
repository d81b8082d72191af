"""The rows of a chain in delimited text."""

from ..._shared.reading.source import FileSource
from ..._shared.tables.sheet import Sheet
from ..._shared.tables.table import Table, without_comments
from ..inputs.roles import is_header

_WIDEST = 1000  # columns: a longer line is a trajectory
_REGULAR = 0.9  # of the lines, that have the usual number of cells


def text_of(source: FileSource) -> str:
    return without_comments(source.text, "#%", spaced=True)


def rows_of(source: FileSource) -> Table:
    """A short first line is a title only if a table follows: trajectories differ in length."""
    text = source.view(text_of)
    titled = source.table(text)
    is_table = is_header(titled.first_row) or (titled.regularity == 1 and titled.width > 1)
    return titled if is_table else source.table(text, titled=False)


def sheet_of(source: FileSource) -> Sheet | None:
    """None for lines that are each a trajectory, and nothing else."""
    table, header = source.view(rows_of), source.options.get("header")
    if len(table.head) < 2 or (table.width > _WIDEST and not header):
        return None
    sheet = Sheet.of_table(table, header, is_header)
    plain = table.regularity < _REGULAR or (table.width == 1 and not sheet.columns[0].join)
    return (
        None
        if plain and not (sheet.names and (table.width > 1 or is_header(sheet.names) or header))
        else sheet
    )
