"""A chain in a table: a matrix, a list of pairs, a log, or sequences."""

from ..._shared.reading.table_formats import TableFormats
from ..inputs.shapes import SHAPES

FORMATS = TableFormats(SHAPES, loose=("trajectories",)).formats()
