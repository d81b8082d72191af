"""The names of rows, columns, nodes and terms."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import scipy.sparse as sp

from .types import Names

_LONGEST_SHOWN = 80  # characters of a name


def labels(values: Iterable[object]) -> Names:
    """A 1-D array of names of any type, each kept as it is, tuples too."""
    if isinstance(values, np.ndarray) and values.dtype != object:
        return values.astype(object) if values.dtype.kind in "UT" else values
    items = list(values)
    if all(isinstance(item, int | np.integer) and abs(int(item)) < 2**63 for item in items):
        return np.array(items, dtype=np.int64)
    return np.fromiter(items, dtype=object, count=len(items))


def as_text(names: Iterable[object]) -> pd.Index:
    """Names as they are compared with those of a saved result, which may hold 7 as "7"."""
    return pd.Index(list(map(str, names)))


def matching(given: pd.Index, known: pd.Index) -> sp.csr_array:
    """What takes columns with the ``given`` names to the ``known`` ones. Others have empty rows."""
    column = known.get_indexer(given)
    seen = np.flatnonzero(column >= 0)
    return sp.csr_array((np.ones(len(seen)), (seen, column[seen])), shape=(len(given), len(known)))


def typed_names(cells: pd.Series) -> pd.Index:
    """Integers if that changes no spelling, and otherwise the text as typed.

    A name whose accents are composed in one place and not in another is one name.
    """
    text = cells.astype(str).str.strip()
    plain = text.str.fullmatch(r"0|-?[1-9][0-9]{0,17}").all()
    if not plain and (composed := text.str.normalize("NFC")).nunique() < text.nunique():
        text = composed
    return pd.Index(text.astype(np.int64) if plain else text.astype(object)).rename(None)


def short(name: object, longest: int = _LONGEST_SHOWN) -> str:
    """Cut between words, unless that would lose half of what fits."""
    text = str(name)
    if len(text) <= longest:
        return text
    end = text.rfind(" ", longest // 2, longest - 2)
    return text[: end if end > 0 else longest - 3] + "..."
