"""What the default has seen that its user should know."""

from __future__ import annotations

import numpy as np

from ..._passes.sketch import weighted_quantile
from ..._passes.weights import row_squares
from ..._types import Floats
from ..problem import Settings
from .axes import can_tell_noise
from .cloud import Cloud

_MANY_OUTLIERS = 0.03
_DOMINANT = 0.9  # of the total variance, in one column
_SMALL_GROUP = 0.05  # of the pixels
_BRIGHT = 1.5  # times the length that 90% of the pixels stay under


def cautions(cloud: Cloud, vertices: Floats, weights: Floats, settings: Settings) -> list[str]:
    found, sample, axes = [], cloud.sample, cloud.axes
    if cloud.outlier_share > _MANY_OUTLIERS:
        found.append(
            f"{cloud.outlier_share:.0%} of the points were set aside as outliers. If they are "
            "data, ask for more vertices; if not, leave them out."
        )
    spread = axes.column_variances
    blind = not (cloud.rescaled or settings.noise or can_tell_noise(axes, len(vertices) - 1))
    if (
        blind
        and len(spread) > 1
        and spread.max() > _DOMINANT * spread.sum()
        and not settings.spectra
    ):
        found.append(
            f"Column {spread.argmax()} holds {spread.max() / spread.sum():.1%} of the variance, "
            "and the table is too small to tell each column's noise. If the columns have different "
            "units, set standardize=True (--standardize)."
        )
    if settings.spectra:
        usual = np.sqrt(weighted_quantile(row_squares(sample.rows.values), sample.inflation, 0.9))
        led = np.average(weights > 0.5, axis=0, weights=sample.inflation)
        for k in np.flatnonzero(
            (led < _SMALL_GROUP) & (np.sqrt(row_squares(vertices)) > _BRIGHT * usual)
        ):
            found.append(
                f"A small, bright group ({led[k]:.1%} of the pixels) took vertex {k}. If it is "
                "cloud or glint and not a material, leave it out with mask (--mask), or ask for "
                "one more endmember."
            )
    return found
