"""Vertex hunting: find the corners of which noisy points are mixtures."""

from pkgutil import extend_path
from typing import TYPE_CHECKING

from ._base.lazy import lazy_names
from ._version import __version__ as __version__
from .errors import InputError, MissingExtraError, SimplexkitError, SimplexkitWarning

# Lets Python started in a checkout find the installed simplexkit.adapters.
__path__ = extend_path(__path__, __name__)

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
    from ._fit.registry import METHODS
    from ._methods.spa import spa
    from ._rows.denoise import pseudo_points
    from ._weights.solver import barycentric
    from .diagnostics import Diagnostics, diagnose
    from .estimator import VertexHunter
    from .selection import VertexCount, choose_n_vertices
    from .uncertainty import Uncertainty, bootstrap

_SUBMODULES = "adapters bounds extend metrics plot simulate"
__getattr__ = lazy_names(
    __name__,
    {
        ".": _SUBMODULES,
        "._fit.registry": "METHODS",
        "._methods.spa": "spa",
        "._rows.denoise": "pseudo_points",
        "._weights.solver": "barycentric",
        ".diagnostics": "Diagnostics diagnose",
        ".estimator": "VertexHunter",
        ".selection": "VertexCount choose_n_vertices",
        ".uncertainty": "Uncertainty bootstrap",
    },
)


def __dir__() -> list[str]:
    return sorted([*__all__, *_SUBMODULES.split(), "__version__"])
