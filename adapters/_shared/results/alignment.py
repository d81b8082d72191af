"""Lining up what a user supplies with the data.

It goes by name or coordinate wherever both sides have one, by position only where one has none, and
it refuses when they disagree.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from simplexkit.errors import InputError
from simplexkit.extend import Floats, Ints

from ..data.names import as_text

_SHOWN = 5


def positions_in(
    given: Iterable[object] | int,
    wanted: Iterable[object] | int,
    what: str,
    items: str,
    *,
    tolerance: float | None = None,
) -> Ints:
    """Where in ``given`` each of the ``wanted`` lies. A side without names is only its length.

    Names are compared by their spelling. With a ``tolerance`` they are coordinates, and each takes
    the nearest. ``what`` and ``items`` are for messages, as in "The mask" and "rows".
    """
    if isinstance(given, int) or isinstance(wanted, int):
        have, need = (
            side if isinstance(side, int) else len(list(side)) for side in (given, wanted)
        )
        if have != need:
            raise InputError(
                f"{what} has {have} {items}, but {need} are needed. Give one for each."
            )
        return np.arange(need)
    own, needed = pd.Index(list(given)), pd.Index(list(wanted))
    if own.equals(needed):
        return np.arange(len(own))
    if not own.is_unique:
        raise InputError(
            f"{what} has {items} of the same name, {own[own.duplicated()][0]!r}. Keep one."
        )
    if tolerance is None:
        found: Ints = as_text(own).get_indexer(as_text(needed))
    else:
        order = np.argsort(own)
        nearest = (
            own[order]
            .astype(float)
            .get_indexer(needed.astype(float), "nearest", tolerance=tolerance)
        )
        found = np.where(nearest < 0, -1, order[nearest])
    if len(missing := needed[found < 0]):
        fix = "check their names" if tolerance is None else "check both grids' coordinates"
        raise InputError(
            f"{what} lacks the {items} {missing[:_SHOWN].tolist()}"
            + f" and {len(missing) - _SHOWN} more" * (len(missing) > _SHOWN)
            + f". Add them, or {fix}."
        )
    return found


def half_step(coordinates: Floats) -> float:
    """The tolerance within which a point lies in a cell of this grid."""
    steps = np.abs(np.diff(np.asarray(coordinates, np.float64)))
    return float(np.median(steps)) * 0.501 if len(steps) else 0.0
