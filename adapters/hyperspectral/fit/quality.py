"""How well endmembers explain a scene, judged on its summary."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from simplexkit.extend import Found, Summary, row_squares, unit_rows

from ..._shared.data.types import Variables
from .abundances import Mixing

_BETTER, _FAR_BETTER = 1.25, 2.5  # the linear model's misfit over the scaled one's
_NOTICEABLE = 0.05  # of the pixels' size, left unexplained
_LITTLE, _MISSED = 0.5, 0.2  # of the variance: explained; and unexplained though it is not noise
_PUREST = 5


@dataclass(frozen=True)
class Quality:
    model: str
    variables: Variables
    figures: dict[str, float]
    cautions: list[str]


def _noise_share(summary: Summary) -> float:
    """Of the variance: what lies off every leading axis, and no endmembers could explain."""
    if summary.moments.scatter.ndim < 2:
        return 1.0
    spread = np.linalg.eigvalsh(summary.moments.scatter)
    return float(np.median(spread) / (spread.mean() or 1.0))


def assess(summary: Summary, mixing: Mixing, found: Found, width: int) -> Quality:
    """Also settles ``model="auto"``. ``width`` is the image's, to place the purest pixels."""
    sample, moments, model = summary.sample, summary.moments, mixing.model
    pixels, share = sample.rows.values.astype(np.float64), sample.mass / sample.mass.sum()
    solved = {
        name: replace(
            mixing, model=name, readout=None, shade=mixing.shade and name == "linear"
        ).solve(pixels)
        for name in {"linear", "scaled", model} - {"auto"}
    }
    misfit = {name: float(share @ squares) for name, (_, squares) in solved.items()}
    linear, scaled = (
        np.sqrt(misfit[name] / (share @ row_squares(pixels))) for name in ("linear", "scaled")
    )
    cautions = []
    if model == "auto":
        model = "scaled" if linear > max(_BETTER * scaled, 1e-6) else "linear"
    elif model == "linear" and linear > max(_FAR_BETTER * scaled, _NOTICEABLE):
        cautions.append(
            f"Linear abundances leave {linear:.1%} of the pixels' size unexplained, and scaled "
            f"ones {scaled:.1%}, so brightness varies. Use model='scaled' or 'auto' (--model)."
        )
    explained = 1 - misfit[model] / (moments.total_variance or 1.0)
    cause_is_named = cautions or found.settings.get("wild_values")
    if not cause_is_named and (
        explained < _LITTLE or 1 - explained - _noise_share(summary) > _MISSED
    ):
        cautions.append(
            f"The endmembers explain only {max(explained, 0):.0%} of the scene's variance. Ask "
            "for more, or see in the residual map what they miss."
        )
    amounts = solved[model][0]
    fractions = amounts / np.maximum(amounts.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    likeness = unit_rows(found.vertices) @ unit_rows(pixels).T + fractions.T
    purest = sample.rows.index[np.argsort(-likeness, axis=1, kind="stable")[:, :_PUREST]]
    variables = {
        "cover": ("endmember", share @ fractions),
        "purest_row": (("endmember", "rank"), purest // width),
        "purest_column": (("endmember", "rank"), purest % width),
    }
    figures = {"variance_explained": explained, "rmse": np.sqrt(misfit[model] / pixels.shape[1])}
    return Quality(model, variables, figures, cautions)
