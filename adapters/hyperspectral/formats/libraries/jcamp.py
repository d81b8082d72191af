"""JCAMP-DX, as a library."""

from simplexkit.extend import Format

from .._instruments import is_jcamp, read_jcamp

FORMAT = Format("jcamp", read=read_jcamp, recognise=is_jcamp)
