"""Adaptive weights smoothing (Polzehl and Spokoiny 2000) of an image whose noise is known.

Each pixel is averaged with those around it that differ from it by no more than noise would. The
averages are then compared in place of the pixels, over a wider window, and so on. An edge or a
lone target that stands out of the noise is never averaged across.
"""

import numpy as np

from simplexkit.extend import Floats, is_lazy, kernel, parallel_map, slices

from ..._shared.data.types import MaybeLazy

_RADII = 1, 2, 3  # of the windows, in pixels; the last can cut the noise to a seventh
_REACH = sum(_RADII)  # the farthest pixel that has any effect
_TOLERANCE = 1.5  # standard deviations of the squared distance, over which a weight falls by e
_ROWS_PER_TASK = 128  # so that the rows which two tasks share are a small part of the work


@kernel
def _averaged(
    image: Floats, guide: Floats, variances: Floats, radius: int, fall: float
) -> tuple[Floats, Floats]:
    """The weighted means of ``image``, and their variances. ``guide`` gives the weights."""
    height, width, rank = image.shape
    means, new_variances = np.zeros_like(image), np.ones_like(variances)
    for y in range(height):
        for x in range(width):
            total = squares = 0.0
            for i in range(max(y - radius, 0), min(y + radius + 1, height)):
                for j in range(max(x - radius, 0), min(x + radius + 1, width)):
                    distance = 0.0
                    for axis in range(rank):
                        distance += (guide[y, x, axis] - guide[i, j, axis]) ** 2
                    excess = distance / (variances[y, x] + variances[i, j]) - rank
                    if np.isnan(excess):
                        continue
                    weight = np.exp(-excess / fall) if excess > 0 else 1.0
                    total, squares = total + weight, squares + weight**2
                    for axis in range(rank):
                        means[y, x, axis] += weight * image[i, j, axis]
            for axis in range(rank):
                means[y, x, axis] = means[y, x, axis] / total if total else np.nan
            new_variances[y, x] = squares / total**2 if total else np.nan
    return means, new_variances


def _smoothed_block(layers: Floats) -> Floats:
    image = guide = np.ascontiguousarray(np.moveaxis(layers, 0, -1))
    variances, fall = np.ones(image.shape[:2]), _TOLERANCE * np.sqrt(2.0 * len(layers))
    for radius in _RADII:
        guide, variances = _averaged(image, guide, variances, radius, fall)
    return np.moveaxis(guide, -1, 0)


def smoothed(layers: MaybeLazy) -> MaybeLazy:
    """``layers`` are (axis, y, x), with white noise of variance one, and NaN where masked."""
    height = layers.shape[1]
    if is_lazy(layers):
        wide = layers.rechunk({1: max(_ROWS_PER_TASK, layers.chunksize[1])})
        depth = {1: _REACH * (wide.numblocks[1] > 1)}
        done = wide.map_overlap(_smoothed_block, depth, boundary="none", meta=np.empty((0, 0, 0)))
        lazy: MaybeLazy = done.rechunk(layers.chunks)
        return lazy

    def smooth(rows: slice) -> Floats:
        start = max(rows.start - _REACH, 0)
        block = _smoothed_block(layers[:, start : rows.stop + _REACH])
        return block[:, rows.start - start : rows.stop - start]

    return np.concatenate(parallel_map(smooth, slices(height, _ROWS_PER_TASK)), axis=1)
