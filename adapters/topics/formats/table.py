"""A corpus in a table: counts, wide or long, or a column of text."""

from ..._shared.reading.table_formats import TableFormats
from ..inputs.shapes import SHAPES

FORMATS = TableFormats(SHAPES).formats()
