"""Bruker's OPUS files, as a library."""

from simplexkit.extend import Format

from .._instruments import is_opus, read_opus

FORMAT = Format("opus", read=read_opus, recognise=is_opus)
