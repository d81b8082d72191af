"""What every applied result has: its own figures, the training data's, and a word on drift."""

from __future__ import annotations

import math
from collections.abc import Iterable

import xarray as xr

from simplexkit.extend import FORMAT_VERSION, Floats, storable, warn

from ..counts.thinning import Gain
from ..data.domains import domain_of

TRAINING = "training_"  # before the name of a figure that an applied result has from its model
_WHEN_FITTED = "When the model was fitted: "
_OFF_MODEL = "The new data lie off the model: {}. Check that this is the right file, or fit again."
_NEGLIGIBLE = 0.01  # of the vertices' spread: such a misfit moves no weight by more
_WORSE = 2.0  # times the misfit, or less gain: more than new rows of the same kind lose


def cautions(result: xr.Dataset) -> list[str]:
    return [line for line in result.attrs.get("warnings", "").split("\n") if line]


def training_figure(model: xr.Dataset, name: str) -> float:
    """NaN if the model was saved without it."""
    return float(model.attrs.get(TRAINING + name if "applied" in model.attrs else name, math.nan))


def drift_in_misfit(misfit: float, usual: float, vertices: Floats) -> list[str]:
    negligible = _NEGLIGIBLE * math.sqrt(vertices.var(axis=0).mean())
    if not misfit > max(_WORSE * usual, negligible) or math.isnan(usual):
        return []
    return [_OFF_MODEL.format(f"their misfit is {misfit:.3g}, and the training data's {usual:.3g}")]


def drift_in_gain(gain: Gain, model: xr.Dataset) -> list[str]:
    usual = training_figure(model, "held_out_gain")
    if not gain.mean + 2 * gain.standard_error < (usual / _WORSE if usual > 0 else 0):
        return []
    beside = f", and the training data's {usual:.2f}" * math.isfinite(usual)
    return [_OFF_MODEL.format(f"their held-out gain is {gain.mean:.2f}{beside}")]


def drift_in_names(share: float, what: str) -> list[str]:
    caution = _OFF_MODEL.format(f"it has never seen {share:.0%} of their {what}")
    return [caution] if share > 1 / _WORSE else []


def inherited_cautions(model: xr.Dataset) -> list[str]:
    """The warnings of the fit itself, and none about data that it was applied to before."""
    if "applied" in model.attrs:
        return [line for line in cautions(model) if line.startswith(_WHEN_FITTED)]
    return [_WHEN_FITTED + line for line in cautions(model)]


def as_applied(
    result: xr.Dataset,
    model: xr.Dataset,
    figures: dict[str, float],
    doubts: list[str],
    *,
    own: dict[str, object] | None = None,
    read: Iterable[str] = (),
) -> xr.Dataset:
    """Give a result its ``own`` attrs or else the model's, its ``figures``, and both's warnings.

    ``read`` is the account of how the new data were read.
    """
    listed = getattr(domain_of(model).room("view"), "FIGURES", {})
    earlier = {TRAINING + name: training_figure(model, name) for name in listed}
    attrs = {name: value for name, value in model.attrs.items() if name not in (*listed, "read")}
    attrs = attrs if own is None else dict(own)
    attrs |= {name: value for name, value in earlier.items() if not math.isnan(value)}
    lines = [*(cautions(result) if own else ()), *doubts, *inherited_cautions(model)]
    attrs |= {"applied": 1, "format_version": FORMAT_VERSION, "warnings": "\n".join(lines)}
    attrs |= {"read": account} if (account := " ".join(read)) else {}
    result.attrs = attrs | {name: storable(value) for name, value in figures.items()}
    for doubt in doubts:
        warn(doubt)
    return result
