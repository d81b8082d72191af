"""Bruker's OPUS files, as samples."""

from simplexkit.extend import Format

from ._instruments import is_opus, read_opus
from ._samples import as_raw

FORMAT = Format("opus", read=lambda source: as_raw(read_opus(source)), recognise=is_opus)
