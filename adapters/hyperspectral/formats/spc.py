"""Galactic's SPC files, as samples."""

from simplexkit.extend import Format

from ._instruments import is_spc, read_spc
from ._samples import as_raw

FORMAT = Format("spc", read=lambda source: as_raw(read_spc(source)), recognise=is_spc)
