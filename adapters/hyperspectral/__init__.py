"""Hyperspectral cubes: endmembers and abundances."""

from typing import TYPE_CHECKING

from simplexkit.extend import Domain, lazy_names

from . import _accessor  # noqa: F401  (registers cube.simplexkit)

if TYPE_CHECKING:
    from .api import choose_n_endmembers, pixel_matrix, unmix
    from .estimator import Unmixer
    from .formats import open_cube
    from .formats.libraries import read_endmembers

__all__ = [
    "Unmixer",
    "choose_n_endmembers",
    "open_cube",
    "pixel_matrix",
    "read_endmembers",
    "unmix",
]

DOMAIN = Domain(
    kind="cube",
    component="endmember",
    weights="abundances",
    tables=("endmembers", "abundances"),
    package=__name__,
)

__getattr__ = lazy_names(
    __name__,
    {
        ".estimator": "Unmixer",
        ".api": "choose_n_endmembers pixel_matrix unmix",
        ".formats": "open_cube",
        ".formats.libraries": "read_endmembers",
    },
)


def __dir__() -> list[str]:
    return __all__
