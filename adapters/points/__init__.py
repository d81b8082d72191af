"""Plain tables of points: vertices (archetypes), and each row's weights on them."""

from typing import TYPE_CHECKING

from simplexkit.extend import Domain, lazy_names

if TYPE_CHECKING:
    from .api import hunt
    from .apply import apply_vertices
    from .formats import read_points

__all__ = ["apply_vertices", "hunt", "read_points"]

DOMAIN = Domain(
    kind="points",
    component="vertex",
    weights="weights",
    tables=("vertices", "weights"),
    package=__name__,
)

__getattr__ = lazy_names(
    __name__,
    {
        ".api": "hunt",
        ".apply": "apply_vertices",
        ".formats": "read_points",
    },
)


def __dir__() -> list[str]:
    return __all__
