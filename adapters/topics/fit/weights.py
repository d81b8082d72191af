"""Each document's weights on given topics, a block at a time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse as sp
import xarray as xr

from simplexkit.extend import Floats, is_lazy, warn

from ..._shared.counts.factors.blocks import by_rows
from ..._shared.counts.factors.likelihood import posterior_weights
from ..._shared.counts.factors.score import least_squares_weights
from ..._shared.counts.thinning import Gain, held_out_gain
from ..._shared.counts.weight_prior import WeightPrior
from ..._shared.data.types import Counts


@dataclass(frozen=True)
class Weigher:
    topics: Floats
    frequencies: Floats
    rule: str
    law: WeightPrior
    columns: sp.csr_array | None = None  # takes other counts' terms to the topics'

    @classmethod
    def of(cls, result: xr.Dataset, columns: sp.csr_array | None = None) -> Weigher:
        rule, law = result.attrs["weight_rule"], WeightPrior.of(result.attrs)
        return cls(result["topics"].values, result["frequency"].values, rule, law, columns)

    def __call__(self, _: int, counts: sp.csr_array) -> Floats:
        """The weights, NaN where a document has no known word; and then its length."""
        if self.columns is not None:
            counts = (counts @ self.columns).sorted_indices()  # so that sums round as in the fit
        known = self.frequencies > 0
        found = np.full((counts.shape[0], len(self.topics) + 1), np.nan)
        found[:, -1] = counts.sum(axis=1)
        counts = counts if known.all() else counts[:, known]
        filled, topics = np.diff(counts.indptr) > 0, self.topics[:, known]
        counts = counts if filled.all() else counts[filled]
        if filled.any() and self.rule == "least squares":
            found[filled, :-1] = least_squares_weights(counts, topics, self.frequencies[known])
        elif filled.any():
            found[filled, :-1] = posterior_weights(counts, topics, self.law)
        return found

    def gain(self, counts: sp.csr_array) -> Gain:
        """On counts of the topics' own terms."""
        direct, counts = replace(self, columns=None), counts * (self.frequencies > 0)
        counts = sp.csr_array(counts)
        counts.eliminate_zeros()
        return held_out_gain(
            counts, self.topics, self.frequencies, lambda shown: direct(0, shown)[:, :-1]
        )

    def weigh(self, counts: Counts, fill: Floats | None = None) -> tuple[Any, Any]:
        """Weights and lengths, lazy if the counts are."""
        found = by_rows(counts, self, len(self.topics) + 1)
        if not is_lazy(found):
            empty = np.isnan(found[:, 0])
            warn_empty(int(empty.sum()), len(empty), "NaN" if fill is None else "the corpus's mean")
            found[empty, :-1] = np.nan if fill is None else fill
        return found[:, :-1], found[:, -1]


def warn_empty(n_empty: int, n_documents: int, given: str = "NaN") -> None:
    if n_empty:
        warn(f"{n_empty} of {n_documents} documents are empty. Their weights are {given}.")
