"""What every result has in common: its version, settings, diagnostics and evidence."""

from collections.abc import Iterable, Mapping

import numpy as np
import xarray as xr

from .._base.checks import warn
from .._version import __version__
from .._weights.known_rows import KnownRows
from .domain import Domain
from .step import Found

FORMAT_VERSION = 3
_STEADY = 0.6  # below this, a typical start puts two rows in five elsewhere


def storable(value: object) -> object:
    """As netCDF and Zarr can both hold it."""
    if isinstance(value, np.ndarray):
        return value.tolist()
    value = value.item() if isinstance(value, np.generic) else value
    return int(value) if isinstance(value, bool) else value


def _with_known(result: xr.Dataset, known: KnownRows, dim: str) -> xr.Dataset:
    count = result.sizes[dim]
    result = result.assign(
        known_row=("known", known.row_names), known_weights=(("known", dim), known.padded(count))
    )
    if known.predicted is not None:
        result["known_predicted"] = ("known", dim), known.predicted
    return named(result, dim, known.names) if known.names else result


def named(result: xr.Dataset, dim: str, names: Iterable[object]) -> xr.Dataset:
    """With these names for the first components, and numbered ones for the rest."""
    given = list(map(str, names))
    given += [f"{dim}_{k}" for k in range(len(given), result.sizes[dim])]
    twins = [name for name in result.dims if name == dim or str(name).endswith(f"_{dim}")]
    return result.assign_coords({name: np.array(given, object) for name in twins})


def _about_steadiness(steadiness: xr.DataArray) -> list[str]:
    dim = str(steadiness.dims[0])
    names = steadiness[dim].values[steadiness.values < _STEADY]
    if not len(names):
        return []
    return [
        f"Other starts of the fit disagree about {dim.replace('_', '-')} "
        f"{', '.join(map(str, names))} (steadiness under {_STEADY}). Slightly different data may "
        "draw them otherwise, so read them with care, or try another number of components."
    ]


def finish(
    domain: Domain, result: xr.Dataset, found: Found, settings: Mapping[str, object] | None = None
) -> xr.Dataset:
    """Add the shared parts to a result, and give the warnings that it records."""
    dim, count = domain.component, found.count
    diagnostics, uncertainty = found.diagnostics, found.uncertainty
    attrs: dict[str, object] = {"kind": domain.kind, "format_version": FORMAT_VERSION}
    attrs |= {"simplexkit_version": __version__, **(settings or {}), **found.settings}
    cautions = []
    if dim not in result.coords:
        result = result.assign_coords({dim: np.arange(result.sizes[dim])})
    if (known := found.known_rows) is not None:
        result = _with_known(result, known, dim)
        attrs |= {"n_known_rows": len(known.rows), "known_error": known.error}
        cautions += known.cautions
    if count is not None:
        candidates = 2 + np.arange(len(count.values))
        result["count_evidence"] = xr.DataArray(count.values, {"candidate": candidates})
        attrs |= {
            "count_rule": count.rule,
            "count_threshold": count.threshold,
            "count_weakness": count.weakness,
        }
        if count.curve is not None:
            result["count_curve"] = xr.DataArray(count.curve, {"k": count.candidates})
            result["count_alternatives"] = "alternative", np.array(count.alternatives, np.int64)
            attrs |= {"count_criterion": count.criterion, "count_by_fit": count.by_fit}
        cautions += [count.caution] if count.weak else []
    if diagnostics is not None:
        attrs |= {name: value for name, value in vars(diagnostics).items() if name != "warnings"}
        cautions += diagnostics.warnings
    if uncertainty is not None:
        result["standard_error"] = dim, uncertainty.vertex_errors
        result["stability"] = dim, uncertainty.stability
    if found.steadiness is not None:
        result["steadiness"] = dim, found.steadiness
        cautions += _about_steadiness(result["steadiness"])
    attrs["warnings"] = "\n".join(cautions)
    result.attrs = {name: storable(value) for name, value in attrs.items() if value is not None}
    for caution in cautions:
        warn(caution)
    return result
