"""Renishaw's WiRE files, as a library."""

from simplexkit.extend import Format

from .._instruments import is_wdf, read_wdf

FORMAT = Format("wdf", read=read_wdf, recognise=is_wdf)
