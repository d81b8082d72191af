"""The names of rows, columns, nodes and terms."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd
import scipy.sparse as sp

from simplexkit.errors import InputError
from simplexkit.extend import Bools, warn

from .types import Names

_LONGEST_SHOWN = 80  # characters of a name
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_RARE_SPELLING = 0.5  # A spelling is rare if it has under this share of the usual one's uses.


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


def kept_names(names: Names, excluded: Iterable[object], what: str) -> Bools:
    """Return which names are not among the ``excluded``, each of which must be one of them."""
    if isinstance(excluded, str):
        raise InputError(f"exclude must be a list, such as [{excluded!r}].")
    spelt, unwanted = as_text(names), as_text(excluded)
    if len(absent := unwanted.difference(spelt)):
        raise InputError(
            f"exclude has {absent[0]!r}, but there is no such {what}. They have names such as "
            f"{spelt[0]!r}."
        )
    kept: Bools = ~spelt.isin(unwanted)
    return kept


def usual_spelling(name: str) -> str:
    """Return a name with its accents composed, and with plain spaces for unbreakable ones."""
    return unicodedata.normalize("NFC", name).replace("\u00a0", " ")


def typed_names(cells: pd.Series) -> pd.Index:
    """Integers if that changes no spelling, and otherwise the text as typed.

    A name that has its `usual_spelling` in one place and not in another is one name.
    """
    text = list(map(str.strip, map(str, cells)))
    if all(map(_PLAIN_INTEGER.fullmatch, text)):
        return pd.Index(np.array(text, object).astype(np.int64))
    if not "".join(text).isascii():
        composed = list(map(usual_spelling, text))
        text = composed if len(set(composed)) < len(set(text)) else text
    return pd.Index(text, dtype=object)


def short(name: object, longest: int = _LONGEST_SHOWN) -> str:
    """Cut between words, unless that would lose half of what fits."""
    text = str(name)
    if len(text) <= longest:
        return text
    end = text.rfind(" ", longest // 2, longest - 2)
    return text[: end if end > 0 else longest - 3] + "..."


def warn_of_respellings(names: Iterable[object], uses: Iterable[float]) -> None:
    """Case can matter, as in Co and CO, so they stay apart, and only a rare form is doubted."""
    commonest: dict[str, tuple[object, float]] = {}
    for name, count in sorted(zip(names, uses, strict=True), key=lambda pair: -pair[1]):
        key = unicodedata.normalize("NFKC", str(name)).casefold().rstrip(".")
        usual, most = commonest.setdefault(key, (name, count))
        if len(key) > 1 and count < _RARE_SPELLING * most:
            warn(
                f"'{name}' and the commoner '{usual}' are kept apart. If they are the same, "
                "spell them alike."
            )
            return
