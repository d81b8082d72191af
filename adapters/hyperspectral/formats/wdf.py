"""Renishaw's WiRE files, as samples."""

from simplexkit.extend import Format

from ._instruments import is_wdf, read_wdf
from ._samples import as_raw

FORMAT = Format("wdf", read=lambda source: as_raw(read_wdf(source)), recognise=is_wdf)
