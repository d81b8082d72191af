"""What every result has in common: its version, settings, diagnostics and evidence."""

from typing import Any

import numpy as np
import xarray as xr

from simplexkit import __version__
from simplexkit._checks import warn
from simplexkit.diagnostics import Diagnostics
from simplexkit.errors import InputError
from simplexkit.selection import VertexCount
from simplexkit.uncertainty import Uncertainty

FORMAT_VERSION = 1
COMPONENT_DIMS = {
    "cube": "endmember",
    "network": "community",
    "topics": "topic",
    "points": "vertex",
}


def storable(value: Any) -> Any:
    """As netCDF and Zarr can both hold it."""
    if isinstance(value, np.ndarray):
        return value.tolist()
    value = value.item() if isinstance(value, np.generic) else value
    return int(value) if isinstance(value, bool) else value


def finish(
    result: xr.Dataset,
    kind: str,
    settings: dict[str, Any],
    diagnostics: Diagnostics | None,
    count: VertexCount | None = None,
    uncertainty: Uncertainty | None = None,
) -> xr.Dataset:
    """Add the shared parts to a result, and give the warnings that it records."""
    dim = COMPONENT_DIMS[kind]
    attrs = {"kind": kind, "format_version": FORMAT_VERSION, "simplexkit_version": __version__}
    attrs |= settings
    cautions = []
    if dim not in result.coords:
        result = result.assign_coords({dim: np.arange(result.sizes[dim])})
    if count is not None:
        candidates = 2 + np.arange(len(count.values))
        result["count_evidence"] = xr.DataArray(count.values, {"candidate": candidates})
        attrs |= {
            "count_rule": count.rule,
            "count_threshold": count.threshold,
            "count_weakness": count.weakness,
        }
        cautions += [count.caution] if count.weak else []
    if diagnostics is not None:
        attrs |= {name: value for name, value in vars(diagnostics).items() if name != "warnings"}
        cautions += diagnostics.warnings
    if uncertainty is not None:
        result["standard_error"] = dim, uncertainty.vertex_errors
        result["stability"] = dim, uncertainty.stability
    attrs["warnings"] = "\n".join(cautions)
    result.attrs = {name: storable(value) for name, value in attrs.items() if value is not None}
    for caution in cautions:
        warn(caution)
    return result


def check_kind(result: Any, *kinds: str) -> str:
    kind = result.attrs.get("kind") if isinstance(result, xr.Dataset) else None
    if kind not in (kinds or COMPONENT_DIMS):
        wanted = " or ".join(kinds) or "simplexkit"
        found = f"a {kind} result" if kind in COMPONENT_DIMS else f"a plain {type(result).__name__}"
        raise InputError(f"This needs a {wanted} result, but was given {found}.")
    return str(kind)


def labels(values: Any) -> np.ndarray[Any, Any]:
    """A 1-D array of names of any type, each kept as it is, tuples too."""
    if isinstance(values, np.ndarray) and values.dtype != object:
        return values.astype(object) if values.dtype.kind in "UT" else values
    items = list(values)
    if all(isinstance(item, int | np.integer) and abs(int(item)) < 2**63 for item in items):
        return np.array(items, dtype=np.int64)
    return np.fromiter(items, dtype=object, count=len(items))


def component_names(result: xr.Dataset) -> list[str]:
    """Given names, or ones such as ``topic_0``."""
    dim = COMPONENT_DIMS[check_kind(result)]
    return [
        name if isinstance(name, str) else f"{dim}_{name}" for name in result[dim].values.tolist()
    ]
