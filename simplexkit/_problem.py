"""What a hunting method is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from ._blocks import Block, Rows
from ._projection import Plane
from ._sketch import Sketch, extremeness, sketch_pass
from ._types import Floats, Ints
from ._weights import row_squares

# Work on a sketch grows with its rows times K, so that product is what is held fixed.
_SKETCH_VALUES = 200_000  # about a second's refinement on one core
_EXACT_VALUES = 600_000  # up to here, using every row is still affordable
_HELD_VALUES = 2**23  # 64 MB: binds only D-SPA, whose rows are not projected
_SKETCH_ROWS_PER_VERTEX = 100  # however large K is, each vertex needs rows of its own


@dataclass(frozen=True)
class Settings:
    """The checked parameters of a `VertexHunter`."""

    n_vertices: int
    radius: float | None = None
    min_neighbors: int | None = None
    noise: float | None = None
    max_steps: int | None = None
    sketch_size: int | str | None = "auto"

    def rows_to_keep(self, n_rows: int, n_columns: int) -> int:
        if self.sketch_size is None:
            return n_rows
        if isinstance(self.sketch_size, int):
            return min(self.sketch_size, n_rows)
        least, size = _SKETCH_ROWS_PER_VERTEX * self.n_vertices, n_rows
        if n_rows * self.n_vertices > _EXACT_VALUES:
            size = _SKETCH_VALUES // self.n_vertices
        return min(n_rows, max(least, min(size, _HELD_VALUES // n_columns)))


@dataclass
class Problem:
    """The data and its hyperplane. Each view of it costs a pass, when first used."""

    rows: Rows
    plane: Plane
    settings: Settings
    n_used: int  # rows of positive weight

    @cached_property
    def centred(self) -> Rows:
        return self.rows.map(self.plane.centre)

    @cached_property
    def projected(self) -> Rows:
        return self.rows.map(self.plane.project, self.plane.dimension).cached()

    @cached_property
    def sketch(self) -> Sketch:
        """Projected rows: all of them, if there are few enough."""
        return self.draw(self.projected, partial(extremeness, self.plane))

    def draw(self, rows: Rows, importance: Callable[[Block], Floats]) -> Sketch:
        size = self.settings.rows_to_keep(self.n_used, rows.n_columns)
        sketch: Sketch = rows.compute(sketch_pass(rows, importance, size, self.n_used))
        return sketch


@dataclass(frozen=True)
class Hunt:
    """A method's answer."""

    vertices: Floats  # (K, d), in the coordinates of the input
    in_plane: bool
    sketched: bool = False
    radius: float | None = None
    min_neighbors: int | None = None
    n_pruned: int = 0
    outliers: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    choices: dict[str, Any] = field(default_factory=dict)
    noise_model: Any = None  # where the method fits one


def _squared_norm(block: Block) -> Floats:
    return row_squares(block.values)


def cloud_radius(centred: Rows) -> float:
    return float(np.linalg.norm(centred.top(_squared_norm).values))
