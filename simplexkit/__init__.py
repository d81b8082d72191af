"""Vertex hunting: find the corners of which noisy points are mixtures."""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

from .errors import InputError, MissingExtraError, SimplexkitError, SimplexkitWarning

# Lets Python started in a checkout find the installed simplexkit.adapters.
__path__ = extend_path(__path__, __name__)
__version__ = "0.1.0"

__all__ = [
    "METHODS",
    "Diagnostics",
    "InputError",
    "MissingExtraError",
    "SimplexkitError",
    "SimplexkitWarning",
    "Uncertainty",
    "VertexCount",
    "VertexHunter",
    "barycentric",
    "bootstrap",
    "choose_n_vertices",
    "diagnose",
    "pseudo_points",
    "spa",
]

if TYPE_CHECKING:
    from ._denoise import pseudo_points
    from ._methods.spa import spa
    from ._weights import barycentric
    from .diagnostics import Diagnostics, diagnose
    from .estimator import METHODS, VertexHunter
    from .selection import VertexCount, choose_n_vertices
    from .uncertainty import Uncertainty, bootstrap

# Imported on first use: scikit-learn, dask and numba take seconds to load.
_HOMES = {
    "METHODS": "estimator",
    "Diagnostics": "diagnostics",
    "Uncertainty": "uncertainty",
    "VertexCount": "selection",
    "VertexHunter": "estimator",
    "barycentric": "_weights",
    "bootstrap": "uncertainty",
    "choose_n_vertices": "selection",
    "diagnose": "diagnostics",
    "pseudo_points": "_denoise",
    "spa": "_methods.spa",
}
_SUBMODULES = ("adapters", "bounds", "metrics", "plot", "simulate")


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    if name in _SUBMODULES:
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_SUBMODULES, "__version__"])
