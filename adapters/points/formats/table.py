"""A table of points, wide or long."""

from ..._shared.reading.table_formats import TableFormats
from ..inputs.shapes import SHAPES

FORMATS = TableFormats(SHAPES, loose=("table",)).formats(table=(".csv", ".tsv"))
