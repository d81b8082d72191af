"""What pixels that lie side by side tell: which are probably pure, and what is only noise."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simplexkit.extend import Block, Bools, Floats, Ints, kernel, twin_of, unit_rows

_OFFSETS = np.array([(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j])
_BAND_GROUPS = 24  # enough to tell materials apart, and averaging within them removes noise
_SURE_ERRORS = 5.0  # standard errors by which neighbours must be more alike than distant pixels
_CHANCE_MARGIN = 1.5  # over the largest correlation that white noise gives: real noise is uneven
_CORROBORATING_COSINE = 0.5  # over twice what chance gives among that many groups
_ROUNDING = 1e-12  # of a squared angle, or of a variance over the largest


@dataclass(frozen=True)
class Neighbours:
    """Of some pixels, on groups of bands.

    Roughness is the mean squared angle to the nearer half of a pixel's neighbours, so that one on
    the straight edge of a patch is as smooth as one in its middle.
    """

    index: Ints  # the pixels' numbers
    counts: Ints  # of each pixel's neighbours; where that is zero, what follows has no meaning
    own: Floats
    mean: Floats  # of the neighbours
    roughness: Floats
    chance_roughness: Floats  # against the neighbours of a pixel elsewhere

    @classmethod
    def of(cls, strip: Block, index: Ints, width: int) -> Neighbours:
        """A pixel that is masked, or in another strip, is no neighbour."""
        columns = index[:, None] % width + _OFFSETS[:, 1]
        wanted = index[:, None] + _OFFSETS @ (width, 1)
        at = np.searchsorted(strip.index, np.c_[index, wanted]).clip(max=len(strip) - 1)
        present = (strip.index[at[:, 1:]] == wanted) & (columns >= 0) & (columns < width)
        needed = np.bincount(at.ravel()) > 0
        values = _in_band_groups(strip.values, np.flatnonzero(needed))
        at = (np.cumsum(needed) - 1)[at]
        counts, directions = present.sum(axis=1), unit_rows(values).astype(np.float32)[at]
        total = np.einsum("ijk,ij->ik", values[at[:, 1:]], present.astype(np.float64))
        own, around = directions[:, :1], np.where(present[..., None], directions[:, 1:], np.nan)
        elsewhere = np.roll(around, len(index) // 2, axis=0)
        return cls(
            index,
            counts,
            values[at[:, 0]].astype(strip.values.dtype),
            (total / np.maximum(counts, 1)[:, None]).astype(strip.values.dtype),
            _mean_of_nearer_half(around - own),
            _mean_of_nearer_half(elsewhere - own),
        )

    @classmethod
    def join(cls, parts: Sequence[Neighbours], kept: Ints) -> Neighbours:
        """Only the pixels whose numbers are in ``kept``, so that the size stays bounded."""
        fields = [
            np.concatenate(each) for each in zip(*(vars(p).values() for p in parts), strict=True)
        ]
        keep = np.isin(fields[0], kept, assume_unique=True)
        return cls(*(fields if keep.all() else (field[keep] for field in fields)))

    def are_alike(self) -> bool:
        """Not in a shuffled image, a list of spectra, or a simulation without patches."""
        lead = np.log((self.chance_roughness + _ROUNDING) / (self.roughness + _ROUNDING))
        lead = lead[np.isfinite(lead)]
        return bool(len(lead) > 1 and lead.mean() > _SURE_ERRORS * lead.std() / np.sqrt(len(lead)))

    def homogeneity(self) -> Floats:
        """Near one inside a patch, a half for a typical pixel, and near zero on a border."""
        relative = self.roughness / (np.nanmedian(self.roughness) + _ROUNDING)
        homogeneity: Floats = 1 / (1 + np.nan_to_num(relative, nan=1.0))
        return homogeneity

    def noise(self, rank: int) -> float:
        """The standard deviation in one band, from the differences between neighbours.

        Their ``rank`` leading axes hold edges too, so the others are used, if there are any.
        """
        has_some = self.counts > 0
        spread = np.sqrt(1 + 1 / self.counts[has_some])[:, None]
        differences = (self.own - self.mean)[has_some] / spread
        variances = np.linalg.eigvalsh(differences.T @ differences / max(len(differences), 1))
        return float(np.sqrt(max(np.median(variances[: max(len(variances) - rank, 1)]), 0)))

    @cached_property
    def _whitened(self) -> tuple[Floats, Floats]:
        """The pixels and their neighbours' means, where the pixels' covariance is the identity."""
        centre = self.own.mean(axis=0, dtype=np.float64)
        own, around = self.own - centre, (self.mean - centre) * (self.counts > 0)[:, None]
        variances, axes = np.linalg.eigh(own.T @ own / len(own))
        resolved = variances > _ROUNDING * variances[-1]
        whitening = axes[:, resolved] / np.sqrt(variances[resolved])
        return own @ whitening, around @ whitening

    def n_shared_factors(self) -> int:
        """The directions in which a pixel varies with its neighbours, as noise does not.

        They are the maximum autocorrelation factors (Switzer and Green 1984) that exceed chance.
        """
        own, around = self._whitened
        shared = own.T @ around / len(own)
        # Without structure, the correlations fill Wigner's semicircle, which has this radius.
        chance = 2 * np.sqrt(len(shared) * np.sum(1 / self.counts[self.counts > 0])) / len(own)
        return int(np.sum(np.linalg.eigvalsh(shared + shared.T) / 2 > _CHANCE_MARGIN * chance))

    def are_corroborated(self) -> Bools:
        """Whether neighbours show what is unusual in a pixel: a target spills over, a fault not."""
        own, around = map(unit_rows, self._whitened)
        corroborated: Bools = np.einsum("ij,ij->i", own, around) > _CORROBORATING_COSINE
        return corroborated


@kernel
def _group_sums(pixels: Floats, rows: Ints, edges: Ints) -> Floats:
    sums = np.empty((len(rows), len(edges) - 1))
    for i in range(len(rows)):
        pixel = pixels[rows[i]]
        for group in range(len(edges) - 1):
            total = 0.0
            for band in range(np.uint64(edges[group]), np.uint64(edges[group + 1])):
                total += pixel[band]
            sums[i, group] = total
    return sums


@twin_of(_group_sums)
def _group_sums_at_once(pixels: Floats, rows: Ints, edges: Ints) -> Floats:
    sums: Floats = np.add.reduceat(pixels[rows], edges[:-1], axis=1, dtype=np.float64)
    return sums


def _in_band_groups(pixels: Floats, rows: Ints) -> Floats:
    """Those rows, scaled so that white noise keeps its size."""
    edges = np.unique(np.arange(_BAND_GROUPS + 1) * pixels.shape[1] // _BAND_GROUPS)
    grouped: Floats = _group_sums(pixels, rows, edges) / np.sqrt(np.diff(edges))
    return grouped


def _mean_of_nearer_half(differences: Floats) -> Floats:
    squares = np.sort(np.einsum("ijk,ijk->ij", differences, differences), axis=1)
    count = (np.isfinite(squares).sum(axis=1, keepdims=True) + 1) // 2
    nearer = np.arange(squares.shape[1]) < np.maximum(count, 1)
    means: Floats = squares.mean(axis=1, where=nearer, dtype=np.float64)
    return means
