"""What the default has seen that its user should know, and what would help."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._base.arrays import row_squares
from .._base.types import Floats
from .._methods.problem import Settings
from .._rows.sketch import Sketch, weighted_quantile
from .prepare.column_noise import can_tell_noise
from .prepare.inliers import Inliers
from .select.race import Candidate

_FEW = 0.03  # of the points
_DOMINANT = 10.0  # times the spread, or the noise, of a typical column
_MOST_WILD = 5  # columns: more are no accident, and the projections allow for them
_DISAGREEMENT = 0.1, 0.35  # in weights, and over their spread
_BLURRED = 0.5  # noise, over the thinnest spread of the cloud
_HELP = "Pure or nearly pure samples would help most, or a few rows of known weights."


def about_selection(
    best: Candidate, shows_simplex: bool, difference: float, relative: float
) -> list[str]:
    if not shows_simplex:
        doubt = "The points hardly show a simplex: a plain Gaussian cloud explains them as well"
    elif difference > _DISAGREEMENT[0] or relative > _DISAGREEMENT[1]:
        doubt = f"Other simplices fit about as well, and their weights differ by {difference:.2f}"
    elif best.score.noise > _BLURRED * best.projection.least_spread and not best.pure_points_vary:
        doubt = "Noise blurs the simplex: across its thinnest side it is over half the spread"
    else:
        return []
    return [f"{doubt}, so the weights may be far off. {_HELP} Check the number of vertices too."]


def about_options(winner: str, settings: Settings) -> list[str]:
    """Those of the denoise step, if the winner has none."""
    return [
        f"{name} did not shape the answer, which came from the proposal {winner!r}. To insist on "
        "it, use method='pp-spa'."
        for name in ("radius", "min_neighbors")
        if getattr(settings, name) is not None and winner not in ("pp-spa", "faces")
    ]


def wild_columns(inliers: Inliers, n_vertices: int) -> list[int]:
    """Those that are all noise, and have far more of it than the others have of anything."""
    spreads, noise = np.sqrt(inliers.axes.column_variances), inliers.column_noise
    if noise is None:
        return []
    axes, varying = inliers.even_axes, spreads > 0
    signal = axes.variances[: n_vertices - 1] @ axes.directions[: n_vertices - 1] ** 2 * noise**2
    usual = np.sort(noise[varying])[max(-_MOST_WILD - 1, -(varying.sum() + 1) // 2)]
    wild = (signal < spreads**2 / 4) & (noise > _DOMINANT * usual)
    return list(map(int, np.flatnonzero(wild & (spreads > 2 * np.median(spreads)))))


def has_spikes(inliers: Inliers) -> bool:
    return inliers.spike_share > _FEW / 3


def _about_columns(inliers: Inliers, settings: Settings) -> Iterator[str]:
    spreads, k = np.sqrt(inliers.axes.column_variances), settings.n_vertices
    varying = spreads > 0
    for column in wild_columns(inliers, k):
        how = "drop_bands (--drop-bands)" if settings.spectra else "drop_columns"
        yield (
            f"{settings.column(column)} is nearly all noise, and far noisier than the others. "
            f"Leave it out with {how}."
        )
    blind = not (settings.spectra or settings.noise or can_tell_noise(inliers.axes, k - 1))
    if blind and (ratio := spreads.max() / spreads[varying].min()) > _DOMINANT:
        yield (
            f"{settings.column(int(spreads.argmax()))} varies {ratio:,.0f} times as much as "
            "another, and the table is too small to tell each column's noise. If the columns have "
            "different units, set standardize=True (--standardize)."
        )


def about_data(
    inliers: Inliers, vertices: Floats, weights: Floats, sample: Sketch, settings: Settings
) -> list[str]:
    cautions = list(_about_columns(inliers, settings))
    if inliers.grid is not None and (inliers.grid**2 > inliers.axes.column_variances / 4).any():
        cautions.append(
            "The values are rounded to a coarse grid, so the vertices are uncertain by about a "
            "step of it. Use the values before rounding, if you have them."
        )
    if has_spikes(inliers):
        cause = "cosmic rays" if settings.spectra else "typing errors or codes for missing values"
        cautions.append(
            f"{inliers.spike_share:.0%} of the rows have a spike in one column, as {cause} "
            "leave. They were left out of the hunt, but their own weights are off. Remove the "
            "spikes first."
        )
    if inliers.outlier_share - inliers.spike_share > _FEW:
        cautions.append(
            f"{inliers.outlier_share - inliers.spike_share:.0%} of the points were set aside as "
            "outliers. If they are data, ask for more vertices; if not, leave them out."
        )
    if settings.spectra:
        usual = weighted_quantile(row_squares(sample.rows.values), sample.inflation, 0.9)
        led = np.average(weights > 0.5, axis=0, weights=sample.inflation)
        # Half as long again as nine pixels in ten.
        for k in np.flatnonzero((led < 0.05) & (row_squares(vertices) > 1.5**2 * usual)):
            cautions.append(
                f"A small, bright group ({led[k]:.1%} of the pixels) took vertex {k}. If it is "
                "cloud or glint and not a material, leave it out with mask (--mask), or ask for "
                "one more endmember."
            )
    return cautions
