"""Galactic's SPC files, as a library."""

from simplexkit.extend import Format

from .._instruments import is_spc, read_spc

FORMAT = Format("spc", read=read_spc, recognise=is_spc)
