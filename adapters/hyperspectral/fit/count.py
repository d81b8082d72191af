"""How many independent spectra a scene holds, when each band has noise of its own size."""

import numpy as np

from simplexkit.extend import (
    MAX_COVARIANCE_COLUMNS,
    Floats,
    Rows,
    count_above,
    count_for_rows,
    measure,
    noise_edge,
)
from simplexkit.selection import VertexCount

_ROUNDING = 1e-13  # of the largest eigenvalue: the least that float64 moments resolve
_MARGIN = 1.5  # regression only estimates each band's noise, which widens the noise's spectrum
_PIXELS_PER_BAND = 2  # with fewer, the regression fits the noise too


def can_estimate_noise(n_pixels: int, n_bands: int) -> bool:
    return n_pixels > _PIXELS_PER_BAND * n_bands and n_bands <= MAX_COVARIANCE_COLUMNS


def second_moment(pixels: Floats, mass: Floats) -> Floats:
    moment: Floats = (pixels.T * mass) @ pixels / mass.sum()
    return moment


def signal_to_noise(moment: Floats, n_pixels: int) -> tuple[Floats, float]:
    """Eigenvalues of a second moment with each band's noise scaled to one, and the noise's edge.

    A band's noise is what the other bands cannot predict of it, as in HySime.
    """
    n_bands = len(moment)
    values, vectors = np.linalg.eigh(moment)
    precision = vectors**2 @ (1 / np.maximum(values, _ROUNDING * values[-1]))
    scale = np.sqrt(precision * (1 - n_bands / n_pixels))
    whitened = np.linalg.eigvalsh(moment * np.outer(scale, scale))[::-1]
    return np.maximum(whitened, 0), _MARGIN * noise_edge(n_pixels, n_bands)


def count_endmembers(rows: Rows) -> VertexCount:
    """Count uncentred directions, so that shading does not pass for one more endmember."""
    moments = measure(rows)
    if not can_estimate_noise(moments.n_rows, rows.n_columns):
        return count_for_rows(rows)
    moment = moments.scatter / moments.weight + np.outer(moments.mean, moments.mean)
    values, edge = signal_to_noise(moment, moments.n_rows)
    return count_above(values[1:], edge, "eigenvalues over each band's noise")
