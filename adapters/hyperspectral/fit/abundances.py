"""Abundance maps from endmembers, a strip at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from simplexkit.extend import (
    Bools,
    BundleSolver,
    Floats,
    GapSolver,
    Ints,
    Readout,
    WeightSolver,
    is_lazy,
    parallel_map,
    unit_rows,
)

from ..._shared.data.types import MaybeLazy, Stored
from .scene import Scene, strip_pixels, with_gaps
from .smoothing import smoothed

MODELS = ("linear", "scaled", "normalized", "auto")
_INDEPENDENT = 1e-9  # of the longest axis: a shorter one is rounding error


@dataclass(frozen=True)
class Mixing:
    """How pixels are unmixed.

    With ``classes``, each of the spectra belongs to one, and a pixel uses one spectrum of each.
    With ``shade``, what the amounts leave of one is shade, a spectrum of zeros.
    """

    spectra: Floats
    model: str
    classes: Ints | None = None
    shade: bool = False
    readout: Readout | None = None

    @property
    def n_endmembers(self) -> int:
        return len(self.spectra) if self.classes is None else int(self.classes.max()) + 1

    @cached_property
    def _members(self) -> Floats:
        spectra = unit_rows(self.spectra) if self.model == "normalized" else self.spectra
        return np.pad(spectra, [(0, int(self.shade)), (0, 0)])

    @cached_property
    def _solver(self) -> WeightSolver | BundleSolver | Readout:
        linear = self.model == "linear"
        if self.classes is not None:
            classes = np.r_[self.classes, [self.n_endmembers] * self.shade].astype(np.int64)
            return BundleSolver(self._members, classes, sum_to_one=linear)
        return (linear and self.readout) or WeightSolver(self._members, sum_to_one=linear)

    def solve(self, pixels: Floats) -> tuple[Floats, Floats]:
        """Amounts, without the shade, and squared residuals."""
        amounts, squares = self._solver.solve(pixels)
        return amounts[:, : self.n_endmembers], squares

    @cached_property
    def plane(self) -> tuple[Floats, Floats]:
        """A point and orthonormal axes. Only a pixel's place along them decides its abundances."""
        linear = self.model == "linear"
        origin = self._members.mean(axis=0) * linear
        span = self.readout.matrix[:-1].T if linear and self.readout else self._members - origin
        _, lengths, axes = np.linalg.svd(span, full_matrices=False)
        return origin, axes[: max(1, np.sum(lengths > _INDEPENDENT * lengths[0]))]

    def filled(self, pixels: Floats) -> Floats:
        if isinstance(self._solver, BundleSolver):
            return self._solver.filled(pixels)
        linear = self.model == "linear"
        filler = self.readout.filler if linear and self.readout else None
        return GapSolver(self, self._members, linear, filler).filled(pixels)

    @property
    def n_layers(self) -> int:
        return self.n_endmembers * (1 + (self.classes is not None)) + 2

    def layers(self, pixels: Floats) -> Floats:
        """As rows: the abundances, the residual, the brightness, and any spectra that were used."""
        k = self.n_endmembers
        chosen: Ints = np.empty((len(pixels), 0), np.int64)
        if isinstance(self._solver, BundleSolver):
            amounts, squares, chosen = self._solver.choose(pixels)
            amounts, chosen = amounts[:, :k], np.where(amounts > 0, chosen, -1)[:, :k]
        else:
            amounts, squares = self.solve(pixels)
        brightness = np.einsum("ij->i", amounts)
        with np.errstate(invalid="ignore"):  # a pixel of no brightness has no fractions
            fractions = amounts.T / brightness
        return np.vstack([fractions, np.sqrt(squares / pixels.shape[1]), brightness, chosen.T])


def _strip_layers(
    layers_of: Callable[[Floats], Floats],
    mixing: Mixing,
    bands: Bools,
    all_usable: bool,
    strip: Stored,
    excluded: Bools | None = None,
) -> Floats:
    pixels, kinds = strip_pixels(bands, strip, excluded, all_usable=all_usable)
    if not kinds.any():
        return layers_of(pixels).reshape(-1, *strip.shape[:2])
    some, kept = with_gaps(pixels, kinds)
    return _spread(layers_of(mixing.filled(some)), kept).reshape(-1, *strip.shape[:2])


def _spread(found: Floats, kept: Bools) -> Floats:
    layers = np.full((len(found), len(kept)), np.nan)
    layers[:, kept] = found
    return layers


def _of_only_block(solve: Callable[..., Floats], blocks: list[Stored], *masks: Bools) -> Floats:
    """The bands are in one block. If dask were asked to join them, it would copy that block."""
    return solve(blocks[0], *masks)


def _in_memory(scene: Scene, n_layers: int, of_strip: Callable[[slice], Floats]) -> Floats:
    layers = np.empty((n_layers, *scene.data.shape[:2]))
    parallel_map(lambda rows: np.copyto(layers[:, rows], of_strip(rows)), scene.strips)
    return layers


def _scene_layers(
    scene: Scene, mixing: Mixing, layers_of: Callable[[Floats], Floats], n_layers: int
) -> MaybeLazy:
    """(layer, y, x), from a function that gives the layers of some pixels."""
    solve = partial(_strip_layers, layers_of, mixing, scene.bands, scene.all_usable)
    masks = [] if scene.excluded is None else [scene.excluded]
    if is_lazy(scene.data):
        import dask.array as da

        arguments = [scene.data, "yxb", *(part for mask in masks for part in (mask, "yx"))]
        lazy: MaybeLazy = da.blockwise(
            partial(_of_only_block, solve),
            "kyx",
            *arguments,
            new_axes={"k": n_layers},
            meta=np.empty((0, 0, 0)),
        )
        return lazy
    return _in_memory(
        scene, n_layers, lambda rows: solve(scene.data[rows], *(mask[rows] for mask in masks))
    )


def _residual_and_coordinates(mixing: Mixing, noise: float, pixels: Floats) -> Floats:
    origin, axes = mixing.plane
    residual = np.sqrt(mixing.solve(pixels)[1] / pixels.shape[1])
    return np.vstack([residual, axes @ (pixels - origin).T / noise])


def _layers_at(mixing: Mixing, noise: float, coordinates: Floats, residual: Floats) -> Floats:
    (origin, axes), points = mixing.plane, coordinates.reshape(len(coordinates), -1).T
    kept = np.isfinite(points[:, 0])
    layers = _spread(mixing.layers(origin + noise * points[kept] @ axes), kept)
    layers[mixing.n_endmembers] = residual.ravel()
    return layers.reshape(-1, *coordinates.shape[1:])


def _smoothed_layers(scene: Scene, mixing: Mixing, noise: float) -> MaybeLazy:
    """Pixels are smoothed in the plane before they are solved, so the constraints add no bias.

    The residual stays that of each pixel's own fit, which shows what the endmembers miss.
    """
    project = partial(_residual_and_coordinates, mixing, noise)
    projected = _scene_layers(scene, mixing, project, 1 + len(mixing.plane[1]))
    residual, coordinates = projected[:1], smoothed(projected[1:])
    solve = partial(_layers_at, mixing, noise)
    if is_lazy(coordinates):
        chunks = (mixing.n_layers,), *coordinates.chunks[1:]
        lazy: MaybeLazy = coordinates.map_blocks(
            solve, residual, chunks=chunks, meta=np.empty((0, 0, 0))
        )
        return lazy
    return _in_memory(
        scene, mixing.n_layers, lambda rows: solve(coordinates[:, rows], residual[:, rows])
    )


def abundance_maps(scene: Scene, mixing: Mixing, noise: float = 0.0) -> dict[str, MaybeLazy]:
    """The maps by name, smoothed if ``noise`` is given. Lazy ones share tasks, and so one read."""
    k = mixing.n_endmembers
    if noise:
        layers = _smoothed_layers(scene, mixing, noise)
    else:
        layers = _scene_layers(scene, mixing, mixing.layers, mixing.n_layers)
    maps = {"abundances": layers[:k], "residual": layers[k]}
    if mixing.shade:
        maps["shade"] = 1 - layers[k + 1]
    elif mixing.model != "linear":
        maps["brightness"] = layers[k + 1]
    return maps if mixing.classes is None else maps | {"member": layers[k + 2 :]}
