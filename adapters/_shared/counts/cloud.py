"""The vertex step of method="auto" for count data: edges of a graph, or words in documents.

Each row sums "votes", one for every count, so its direction is a mixture of K pure directions and
its noise is that of counting, which can be measured instead of guessed.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from simplexkit.extend import Bools, Floats, Rows, Section, row_squares, unit_rows

from .eigen import SplitMatrix

_LEAST_ALIGNMENT = 0.3  # a row further from the cone's axis than this is mostly noise
_NOISE_ROWS = 20_000  # enough to average the noise level over


@dataclass(frozen=True)
class CountCloud:
    """Rows of vote totals, as points in a simplex."""

    totals: Floats
    section: Section
    least_alignment: float
    points: Floats
    precision: Floats  # zero for rows left out of the hunt
    noise: float | None
    vote_squares: Floats

    @property
    def rows(self) -> Rows:
        return Rows.of(self.points, self.precision)

    def without_rows(self) -> "CountCloud":
        """All that it takes to embed further rows ``like`` these."""
        return replace(
            self,
            totals=self.totals[:0].copy(),
            points=self.points[:0].copy(),
            precision=self.precision[:0].copy(),
        )

    @property
    def hunted(self) -> Bools:
        return self.precision > 0


def count_cloud(
    counts: sp.csr_array, votes: Floats, like: CountCloud | None = None, *, events: bool = False
) -> CountCloud:
    """Embed the rows of ``counts @ votes``, where ``votes`` has K columns.

    Given a cloud to be ``like``, they go on its section. A count of ``events`` is that many votes;
    otherwise it is the weight of one.
    """
    squares = counts if events or (counts.data == 1).all() else counts.power(2)
    totals = (SplitMatrix(counts) @ votes).astype(np.float64, copy=False)
    vote_squares = like.vote_squares if like else row_squares(votes).astype(np.float64)
    scatter = SplitMatrix(squares) @ vote_squares
    strength = row_squares(totals) / np.where(scatter > 0, scatter, np.inf)
    section = like.section if like else Section.through_clusters(totals, strength)
    height = totals @ section.normal
    alignment = unit_rows(totals) @ section.normal
    least = (
        like.least_alignment if like else _LEAST_ALIGNMENT * np.average(alignment, weights=strength)
    )
    hunted = alignment > least
    height = np.where(hunted, height, np.inf)
    points = totals @ section.axes / height[:, None]
    precision = np.where(hunted, height, 0.0) ** 2 / np.where(hunted, scatter, 1.0)
    if like:
        return CountCloud(totals, section, least, points, precision, like.noise, vote_squares)

    # Each count moves a point by its vote's offset from that point, over the row's height.
    some = np.flatnonzero(hunted)[:: max(1, int(hunted.sum()) // _NOISE_ROWS)]
    across, up, at, part = votes @ section.axes, votes @ section.normal, points[some], squares[some]
    spread = part @ row_squares(across) + row_squares(at) * (part @ up**2)
    spread -= 2 * np.einsum("ij,ij->i", at, part @ (across * up[:, None]))
    variance = (
        np.average(spread / scatter[some], weights=np.sqrt(precision[some])) / points.shape[1]
    )
    return CountCloud(
        totals,
        section,
        least,
        points,
        precision,
        float(np.sqrt(max(variance, 0.0))) or None,
        vote_squares,
    )
