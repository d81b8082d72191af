"""Hyperspectral cubes: endmembers and abundances."""

from typing import TYPE_CHECKING

from simplexkit.extend import Domain, lazy_names

from . import _accessor  # noqa: F401  (registers cube.simplexkit)

if TYPE_CHECKING:
    from .api import choose_n_endmembers, find_endmembers, pixel_matrix, unmix
    from .estimator import Unmixer
    from .formats import open_cube
    from .formats.libraries import read_endmembers
    from .inputs.polygons import Polygons, read_polygons

__all__ = [
    "Polygons",
    "Unmixer",
    "choose_n_endmembers",
    "find_endmembers",
    "open_cube",
    "pixel_matrix",
    "read_endmembers",
    "read_polygons",
    "unmix",
]

DOMAIN = Domain(
    kind="cube",
    component="endmember",
    weights="abundances",
    tables=("endmembers", "abundances", "cover", "residual", "cover_change", "change", "changed"),
    package=__name__,
)

__getattr__ = lazy_names(
    __name__,
    {
        ".estimator": "Unmixer",
        ".api": "choose_n_endmembers find_endmembers pixel_matrix unmix",
        ".formats": "open_cube",
        ".formats.libraries": "read_endmembers",
        ".inputs.polygons": "Polygons read_polygons",
    },
)


def __dir__() -> list[str]:
    return __all__
