"""JCAMP-DX, as samples."""

from simplexkit.extend import Format

from ._instruments import is_jcamp, read_jcamp
from ._samples import as_raw

FORMAT = Format("jcamp", read=lambda source: as_raw(read_jcamp(source)), recognise=is_jcamp)
