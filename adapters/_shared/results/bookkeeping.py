"""The check, after any fit, for bookkeeping that was fitted as data.

An id, a total or a filler that a reader let through shows in one of two ways. It carries a
component alone, or it is the sum of other variables.
"""

from __future__ import annotations

import shlex
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.special import betaincc

from simplexkit.extend import Floats

from ..data.types import Names
from ..tables.layout import flag_of, flag_value

_ALONE = 0.9  # A variable carries a component alone if it has this share of it.
_CHANCE = 1e-3  # A fit of sound data may be doubted this often.
_LEAST_VARIABLES = 10  # A distribution over fewer may well be nearly all on one.
_ROUNDING = 0.005  # A stated sum may differ from its parts by this share of its spread or size.
_LEAST_ROWS = 8  # In fewer, a sum may hold by chance.
_JUDGED_ROWS = 2000
_JUDGED_COLUMNS = 100  # Subtotals are looked for among so many of the largest variables.
_RIDGE = 1e-10  # This share of a variable's square keeps their Gram matrix invertible.
_SHOWN = 3


@dataclass(frozen=True)
class Variables:
    """What a domain calls the things that its components are made of, and how one is left out.

    ``option`` takes ``key(position)``, which is by default the variable's name. Nodes and
    states ``are_rows_too``.
    """

    noun: str
    names: Names
    option: str = "exclude"
    key: Callable[[int], object] | None = None
    are_rows_too: bool = False

    def _caution(self, position: int, finding: str) -> str:
        name = str(self.names[position])
        key = name if self.key is None else self.key(position)
        flag = f"{flag_of(self.option)} {shlex.quote(flag_value([key]))}"
        return (
            f"The {self.noun} {name!r} {finding}. If it is only bookkeeping, leave it out: add "
            f"{key!r} to {self.option} ({flag})."
        )

    def cautions(self, alone: list[int], data: Floats | sp.csr_array) -> list[str]:
        """Name the variables that carry a component ``alone``, or sum other columns of ``data``."""
        findings = dict.fromkeys(alone, "carries a component nearly alone")
        for position, parts in _sums(data, are_rows_too=self.are_rows_too).items():
            named = " and ".join(repr(str(self.names[part])) for part in parts)
            others = named if 0 < len(parts) <= _SHOWN else f"{len(parts) or 'all the'} others"
            findings[position] = f"is the sum of {others}"
        return [self._caution(*finding) for finding in list(findings.items())[:_SHOWN]]


def alone_in_shares(shares: Floats) -> list[int]:
    """Return the variables that have nearly all of a component, each row being one's shares."""
    if shares.shape[1] < _LEAST_VARIABLES:
        return []
    shares = np.nan_to_num(shares)
    alone: list[int] = shares.argmax(axis=1)[shares.max(axis=1) >= _ALONE].tolist()
    return alone


def alone_in_vertices(vertices: Floats, points: Floats) -> list[int]:
    """Return the variables that take up one of the simplex's dimensions by themselves.

    A variable's leverage is the share of its axis that lies in the span of the simplex, with each
    variable divided by its standard deviation among the ``points``. For d variables and K random
    vertices it is Beta((K - 1) / 2, (d - K + 1) / 2). It must be too large for that.
    """
    count, width = vertices.shape
    spreads = points[:: 1 + len(points) // _JUDGED_ROWS].std(axis=0)
    if not 1 < count < width or not np.isfinite(vertices).all():
        return []
    edges = (vertices[1:] - vertices[0]) / np.where(spreads > 0, spreads, np.inf)
    leverages = np.minimum((np.linalg.qr(edges.T)[0] ** 2).sum(axis=1), 1)
    chances = width * betaincc((count - 1) / 2, (width - count + 1) / 2, leverages)
    alone: list[int] = np.flatnonzero((leverages >= _ALONE) & (chances < _CHANCE)).tolist()
    return alone


def _is_sum(stated: Floats, computed: Floats) -> bool:
    """A sum that is constant, as shares' sum of 100 is, is judged by its size."""
    scale = stated.std() or np.abs(stated).mean()
    tolerance = _ROUNDING * max(scale, np.abs(stated).mean() / 10)
    is_close = np.sqrt(np.mean((stated - computed) ** 2)) <= tolerance
    return bool(is_close and np.count_nonzero(stated) >= _LEAST_ROWS)


def _sums(data: Floats | sp.csr_array, *, are_rows_too: bool) -> dict[int, list[int]]:
    """Return each column that is the sum of others, with those. No list means all of them.

    A subtotal is found by regressing each column on the rest, where there are rows enough. Its
    coefficients are then all 0 or 1.
    """
    data = data[:: 1 + data.shape[0] // _JUDGED_ROWS]
    if not sp.issparse(data):
        data = np.asarray(data, np.float64)
        data = data[np.isfinite(data).all(axis=1)]
    if data.shape[0] < _LEAST_ROWS or data.shape[1] < 3:
        return {}
    largest = np.argsort(-np.asarray(abs(data).sum(axis=0)).ravel(), kind="stable")[
        :_JUDGED_COLUMNS
    ]
    largest = largest[: max(data.shape[0] // 2, 1)]
    columns = data[:, largest] if isinstance(data, np.ndarray) else data[:, largest].toarray()
    columns, totals = columns.astype(np.float64), np.asarray(data.sum(axis=1)).ravel()
    rest = totals - columns[:, 0]
    # A node or a state has no link to itself, so its own row does not count.
    others = np.flatnonzero(columns[:, 0] != 0) if are_rows_too else slice(None)
    if _is_sum(columns[others, 0], rest[others]) and np.ptp(rest[others]) > 0:
        return {int(largest[0]): []}
    norms = np.linalg.norm(columns, axis=0)
    largest, columns, norms = largest[norms > 0], columns[:, norms > 0], norms[norms > 0]
    gram = columns.T @ columns / np.outer(norms, norms)
    precision = np.linalg.inv(gram + _RIDGE * np.eye(len(gram))) / np.outer(norms, norms)
    coefficients = np.round(np.eye(len(gram)) - precision / precision.diagonal()[:, None])
    found = {}
    for position, row in enumerate(coefficients):
        is_plain = np.isin(row, (0, 1)).all() and row.sum() > 1
        if is_plain and _is_sum(columns[:, position], columns @ row):
            found[int(largest[position])] = sorted(largest[row == 1].tolist())
    return found
