"""What a hunting method is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._base.arrays import row_squares
from .._base.checks import check_integer, check_positive, is_auto
from .._base.types import Floats, Ints
from .._rows.blocks import Block, Rows, non_finite_error
from .._rows.nearest import Shortlist
from .._rows.projection import Plane, check_rank
from .._rows.sketch import Sketch, extremeness, sketch_pass
from .._rows.summary import Summary
from .._weights.known_rows import KnownRows
from .._weights.linear_map import LinearWeightMap
from .._weights.posterior import NoiseModel
from .._weights.solver import barycentric, weigh
from ..diagnostics import Diagnostics

# Work on a sketch grows with its rows times K, so that product is what is held fixed.
_SKETCH_VALUES = 200_000  # about a second's refinement on one core
_EXACT_VALUES = 600_000  # up to here, using every row is still affordable
_HELD_VALUES = 2**23  # 64 MB: binds only D-SPA, whose rows are not projected
_LEAST_SKETCH = 500  # above the largest K, so that a sketch can always span a simplex
_SKETCH_ROWS_PER_VERTEX = 100  # however large K is, each vertex needs rows of its own


@dataclass(frozen=True)
class Neighbourhoods:
    """What a domain has learnt from rows that lie side by side."""

    index: Ints  # row numbers in the input, rising
    homogeneity: Floats  # how like its neighbours each of them is, from zero to one
    corroborated: Ints  # those of them that their neighbours resemble
    n_shared_factors: int  # directions in which neighbours vary together

    def homogeneity_of(self, index: Ints) -> Floats:
        """Zero for a row that has none, as in a resample that drew other rows."""
        at = np.searchsorted(self.index, index).clip(max=len(self.index) - 1)
        return np.where(self.index[at] == index, self.homogeneity[at], 0.0)


@dataclass(frozen=True)
class Settings:
    """The checked parameters of a `VertexHunter`."""

    n_vertices: int = 2
    radius: float | None = None
    min_neighbors: int | None = None
    noise: float | None = None
    max_steps: int | None = None
    sketch_size: int | str | None = "auto"
    standardize: bool = False
    seed: int = 0
    spectra: bool = False  # rows are not negative, and may vary in brightness
    known_vertices: Floats | None = None  # that stay fixed, and come first
    known_rows: KnownRows | None = None  # with their values
    column_names: tuple[str, ...] = ()  # for messages; by default, positions
    neighbourhoods: Neighbourhoods | None = None  # if rows have neighbours, and are like them

    @classmethod
    def of(cls, hunter: object) -> "Settings":
        """Its parameters but for K, which may yet have to be chosen."""
        return cls(**{f.name: getattr(hunter, f.name) for f in fields(cls)[1:-5]})

    def __post_init__(self) -> None:
        check_integer("seed", self.seed, 0)
        if self.radius is not None:
            check_positive("radius", self.radius, or_zero=True)
        if self.min_neighbors is not None:
            check_integer("min_neighbors", self.min_neighbors, 1)
        if self.max_steps is not None:
            check_integer("max_steps", self.max_steps, 1)
        if self.noise is not None:
            check_positive("noise", self.noise)
        if self.sketch_size is not None and not is_auto(self.sketch_size):
            check_integer("sketch_size", self.sketch_size, _LEAST_SKETCH)

    @property
    def vertices_vary(self) -> bool:
        """Whether neighbours share more variation than the weights and brightness can explain."""
        shared = 0 if self.neighbourhoods is None else self.neighbourhoods.n_shared_factors
        return shared > self.n_vertices and not self.noise

    def column(self, position: int) -> str:
        """As a message calls it, at the start of a sentence."""
        name = self.column_names[position] if self.column_names else position
        return f"{'Band' if self.spectra else 'Column'} {name}"

    def rows_to_keep(self, n_rows: int, n_columns: int) -> int:
        if self.sketch_size is None:
            return n_rows
        if not is_auto(self.sketch_size):
            return min(int(self.sketch_size), n_rows)
        least, size = _SKETCH_ROWS_PER_VERTEX * self.n_vertices, n_rows
        if n_rows * self.n_vertices > _EXACT_VALUES:
            size = _SKETCH_VALUES // self.n_vertices
        return min(n_rows, max(least, min(size, _HELD_VALUES // n_columns)))


@dataclass
class Problem:
    """The data, and views of it that each cost a pass when first used.

    ``plane`` is the best-fitting hyperplane of K - 1 dimensions. ``projected`` holds coordinates
    in it, which ``plane.lift`` takes back.
    """

    rows: Rows
    settings: Settings

    @property
    def n_vertices(self) -> int:
        return self.settings.n_vertices

    @property
    def n_used(self) -> int:
        """The rows of positive weight."""
        return self.plane.moments.n_rows

    @cached_property
    def plane(self) -> Plane:
        plane = Plane.fit(self.rows, self.n_vertices - 1)
        check_rank(plane, self.rows)
        return plane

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
    in_plane: bool = False  # whether they lie in `Problem.plane`
    sketched: bool = False
    radius: float | None = None
    min_neighbors: int | None = None
    n_pruned: int = 0
    outliers: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    choices: dict[str, Any] = field(default_factory=dict)
    noise_model: NoiseModel | None = None  # where the method fits one
    scale: Floats | None = None  # of each column, if distances are not in the input's units
    diagnostics: Diagnostics | None = None  # if the method makes its own
    summary: Summary | None = None  # if it worked from one
    shortlist: Shortlist | None = None  # rows near the vertices, if a pass listed them
    readout: LinearWeightMap | None = None  # if known rows calibrated the weights
    known_rows: KnownRows | None = None  # with what was predicted for them
    nearest_rows: Ints | None = None  # this and the next are filled in after the method
    n_sketched: int | None = None

    @property
    def hunt(self) -> "Hunt":
        """Itself, because plug-ins may read ``found.outcome.hunt``."""
        return self

    def warning(self, *messages: str) -> "Hunt":
        """With further warnings. It must have its diagnostics."""
        assert self.diagnostics is not None
        warnings = (*self.diagnostics.warnings, *messages)
        return replace(self, diagnostics=replace(self.diagnostics, warnings=warnings))

    def denoise(self, points: Floats, weight: Floats | None = None) -> Floats:
        """The best estimate of each point without its noise."""
        if self.readout is not None:
            mixtures: Floats = weigh(points, self.readout, len(self.vertices)) @ self.vertices
            return mixtures
        if self.noise_model is not None:
            if not np.isfinite(points).all():
                raise non_finite_error(points, np.arange(len(points)))
            points = self.noise_model.denoise(points, weight)
        denoised: Floats = barycentric(points, self.vertices, scale=self.scale) @ self.vertices
        return denoised


def _squared_norm(block: Block) -> Floats:
    return row_squares(block.values)


def cloud_radius(centred: Rows) -> float:
    return float(np.linalg.norm(centred.top(_squared_norm).values))
