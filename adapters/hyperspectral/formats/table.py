"""A table of spectra, as Raman, near-infrared and chromatography give them."""

from ..._shared.reading.table_formats import TableFormats
from ..inputs.shapes import SHAPES

FORMATS = TableFormats(SHAPES, loose=("table",)).formats()
