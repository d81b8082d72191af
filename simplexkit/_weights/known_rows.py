"""Rows whose weights the user knows: reading them from any form, and checking a fit by them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from .._base.checks import check_count, warn
from .._base.frames import as_pandas
from .._base.types import Bools, Floats, Ints, Matrix
from ..errors import InputError

if TYPE_CHECKING:
    import pandas as pd

KnownWeights: TypeAlias = Matrix | Mapping[Hashable, Hashable]

_ROUNDING = 0.02  # by which weights may miss their total, as typed ones do
_FAR_OFF, _UNUSUAL = 0.3, 4.0  # a contradicted row's error: in weights, and over the usual one
_NO_BETTER = 0.8  # of the known weights' spread: such an error explains under two fifths of them
_SHOWN = 5


@dataclass(frozen=True)
class KnownRows:
    """Some rows of the input, with their weights.

    Attributes
    ----------
    rows : array of shape (m,)
        Their positions.
    row_names : array of shape (m,)
    weights : array of shape (m, number of components given)
    names : tuple of str
        Of the components; empty if they were given none.
    values : array of shape (m, d), or None
        The rows themselves, once they have been read.
    predicted : array of shape (m, K), or None
        After a fit: each row's weights as found without being told them; NaN if they cannot be.
    """

    rows: Ints
    row_names: Floats
    weights: Floats
    names: tuple[str, ...] = ()
    values: Floats | None = None
    predicted: Floats | None = None

    @classmethod
    def of(cls, given: KnownWeights, row_names: Sequence[Hashable] | Floats) -> KnownRows:
        """From an array with NaN rows, a frame by row name, or a mapping from name to label."""
        import pandas as pd

        everyone = pd.Index(row_names, tupleize_cols=False)
        if isinstance(given, Mapping):
            given = pd.Series(list(given.values()), pd.Index(list(given), tupleize_cols=False))
        elif hasattr(given := as_pandas(given), "to_pandas"):  # a DataArray
            given = given.to_pandas()
        if isinstance(given, pd.Series | pd.DataFrame):
            frame = _as_weights(given).dropna(how="all")
            rows = _positions(frame.index, everyone)
        else:
            array = np.asarray(given)
            if array.ndim != 2 or len(array) != len(everyone):
                raise InputError(
                    f"known_weights has shape {array.shape}, but there are {len(everyone)} rows. "
                    "Give one for each, with NaN where it is unknown, or a mapping from name to "
                    "label."
                )
            frame = _as_weights(pd.DataFrame(array)).dropna(how="all")
            rows = frame.index.to_numpy()
        named = not isinstance(frame.columns, pd.RangeIndex)
        check_count("The number of known components", max(frame.shape[1], 2))
        weights = _checked(frame.to_numpy(np.float64), everyone[rows])
        names = tuple(map(str, frame.columns)) if named else ()
        return cls(rows, everyone[rows].to_numpy(), weights, names)

    @property
    def n_components(self) -> int:
        return int(self.weights.shape[1])

    def count(self, asked: int | None, clear_count: Callable[[], int] | None = None) -> int | None:
        """K: as asked, else the number of components given; None if that is too few to stand.

        ``clear_count`` gives the number that the data clearly show, or else zero.
        """
        if not asked and clear_count and 1 < self.n_components < (shown := clear_count()):
            warn(
                f"known_weights has {self.n_components} components, so that many were fitted, but "
                f"the data clearly show {shown}. To find the others too, ask for {shown}."
            )
        if asked is not None and asked < self.n_components:
            raise InputError(
                f"known_weights has {self.n_components} components, but only {asked} were asked "
                f"for. Ask for {self.n_components} or more."
            )
        return asked or (self.n_components if self.n_components > 1 else None)

    def padded(self, count: int) -> Floats:
        """The weights on K components. A known row has none of those that were not given."""
        return np.pad(self.weights, [(0, 0), (0, count - self.n_components)])

    def seen(self, count: int) -> Bools:
        """Which of K components some known row has."""
        seen: Bools = self.padded(count).sum(axis=0) > 0
        return seen

    def among(self, usable: Bools, why: str) -> KnownRows:
        """With positions among the usable rows, which must include all of these."""
        if not usable[self.rows].all():
            lost = _some(self.row_names[~usable[self.rows]])
            raise InputError(f"known_weights names {lost}, which {why}. Leave those out.")
        rows = (np.cumsum(usable) - 1)[self.rows]
        return KnownRows(rows, self.row_names, self.weights, self.names)

    def remeasured(self, vertices: Floats, noise: Floats, seed: int) -> KnownRows:
        """With fresh error in the values, for a resample: they are too few to halve.

        ``noise`` is each column's. What their residuals hold beyond it is drawn from those.
        """
        assert self.values is not None
        rng, count = np.random.default_rng(seed), len(self.values)
        errors = noise * rng.standard_normal(self.values.shape)
        residuals = self.values - self.padded(len(vertices)) @ vertices
        if (freedom := count - self.n_components) > 0 and residuals.any():
            unexplained = max(1 - count * (noise @ noise) / np.sum(residuals**2), 0)
            root = np.linalg.qr(residuals, mode="r") * np.sqrt(unexplained / freedom)
            errors += rng.standard_normal((count, len(root))) @ root
        return replace(self, values=self.values + errors)

    @property
    def error(self) -> float:
        """The root mean square error of the predicted weights; NaN if there are none."""
        if self.predicted is None or np.isnan(self.predicted).all():
            return np.nan
        return float(
            np.sqrt(np.nanmean((self.predicted - self.padded(self.predicted.shape[1])) ** 2))
        )

    @property
    def cautions(self) -> list[str]:
        if self.predicted is None or np.isnan(self.predicted).all():
            return []
        spread = np.sqrt(self.padded(self.predicted.shape[1]).var(axis=0, ddof=1).mean())
        if len(self.rows) >= 2 * self.n_components and self.error > _NO_BETTER * spread > 0:
            return [
                f"The known weights are predicted hardly better than by their mean: the error is "
                f"{self.error:.2g}, and their spread {spread:.2g}. Check which row each is of."
            ]
        errors = np.abs(self.predicted - self.padded(self.predicted.shape[1])).max(axis=1)
        worst = np.argsort(-errors, kind="stable")
        worst = worst[errors[worst] > min(max(_FAR_OFF, _UNUSUAL * np.nanmedian(errors)), 0.9)]
        return [
            f"The data contradict the known weights of {_some(self.row_names[worst])}: without "
            f"being told, the fit is off by up to {np.nanmax(errors):.2f}. Check those rows."
        ] * bool(len(worst))


def _some(names: Floats | pd.Index) -> str:
    listed = ", ".join(map(repr, np.asarray(names, object)[:_SHOWN].tolist()))
    return listed + f" and {len(names) - _SHOWN} more" * (len(names) > _SHOWN)


def _as_weights(given: pd.Series | pd.DataFrame) -> pd.DataFrame:
    """Labels become a column each, in the order in which they first appear."""
    import pandas as pd

    if isinstance(given, pd.DataFrame) and given.shape[1] > 1:
        try:
            return given.astype(np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"known_weights must be numbers, or one column of labels, by row name ({error})."
            ) from error
    labels = (given.iloc[:, 0] if isinstance(given, pd.DataFrame) else given).dropna()
    if len(labels) and isinstance(
        labels.iloc[0], Mapping | pd.Series
    ):  # from name to named weights
        return _as_weights(pd.DataFrame(list(map(dict, labels)), labels.index).fillna(0))
    if len(labels) and np.ndim(labels.iloc[0]) == 1:  # a mapping from name to weights
        return pd.DataFrame(labels.tolist(), labels.index)
    codes, names = pd.factorize(labels)
    numbers = pd.to_numeric(pd.Series(list(map(str, names))), errors="coerce")
    if numbers.notna().all() and (numbers % 1 > 0).any():
        raise InputError(
            "known_weights has one column, which should hold labels, but it holds fractions. Give "
            "a column for each component, so that each row sums to one."
        )
    if names.dtype.kind == "f" and not (names % 1).any():
        names = names.astype(np.int64)
    return pd.DataFrame(np.eye(len(names))[codes], labels.index, pd.Index(list(names)))


def _positions(names: pd.Index, everyone: pd.Index) -> Ints:
    """By their spelling, so that 7 in a file of labels is the node "7"."""
    import pandas as pd

    spelt = pd.Series(np.arange(len(everyone)), everyone.map(str))
    wanted, unique = names.map(str), spelt[~spelt.index.duplicated(keep=False)]
    found = unique.index.get_indexer(wanted)
    if (found < 0).any():
        raise InputError(
            f"known_weights names {_some(names[found < 0])}, but no row, or more than one, has "
            f"that name. The rows are {_some(everyone)}."
        )
    if not wanted.is_unique:
        raise InputError(
            f"known_weights gives {_some(names[wanted.duplicated()])} twice. Keep one."
        )
    rows: Ints = unique.to_numpy()[found]
    return rows


def _checked(weights: Floats, names: pd.Index) -> Floats:
    if weights.size == 0:
        raise InputError("known_weights has no known row. Give some, or leave it out.")
    totals = weights.sum(axis=1)
    whole = 100.0 if np.nanmedian(np.r_[totals, 1]) > 10 else 1.0
    bad = ~(np.abs(totals / whole - 1) <= _ROUNDING) | (weights < 0).any(axis=1)
    if bad.any():
        raise InputError(
            f"The known weights of {_some(names[bad])} must be complete, not negative, and sum to "
            f"1 or to 100, but the first of those rows is {weights[bad][0].tolist()}."
        )
    shares: Floats = weights / totals[:, None]
    n_seen, rank = int(shares.any(axis=0).sum()), np.linalg.matrix_rank(shares, 1e-4)
    if rank < n_seen:
        raise InputError(
            f"The known rows are too few: they are {rank} independent mixture(s) of {n_seen} "
            f"components. Give at least {n_seen} that differ, and twice as many if you can."
        )
    return shares
