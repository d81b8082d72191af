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

MODELS = ("linear", "scaled", "normalized", "auto")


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

    def layers(self, pixels: Floats, *, gaps: bool) -> Floats:
        """As rows: the abundances, the residual, the brightness, and any spectra that were used."""
        k = self.n_endmembers
        chosen: Ints = np.empty((len(pixels), 0), np.int64)
        if gaps:
            linear = self.model == "linear"
            filler = self.readout.filler if linear and self.readout else None
            pixels = GapSolver(self, self._members, linear, filler).filled(pixels)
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
    mixing: Mixing, bands: Bools, strip: Stored, excluded: Bools | None = None
) -> Floats:
    pixels, kinds = strip_pixels(bands, strip, excluded)
    if not kinds.any():
        return mixing.layers(pixels, gaps=False).reshape(-1, *strip.shape[:2])
    some, kept = with_gaps(pixels, kinds)
    found = mixing.layers(some, gaps=True)
    layers = np.full((len(found), len(pixels)), np.nan)
    layers[:, kept] = found
    return layers.reshape(-1, *strip.shape[:2])


def _of_only_block(solve: Callable[..., Floats], blocks: list[Stored], *masks: Bools) -> Floats:
    """The bands are in one block. If dask were asked to join them, it would copy that block."""
    return solve(blocks[0], *masks)


def abundance_maps(scene: Scene, mixing: Mixing) -> dict[str, MaybeLazy]:
    """The maps by name. Lazy ones share their tasks, so computing them together reads once."""
    solve, k = partial(_strip_layers, mixing, scene.bands), mixing.n_endmembers
    masks = [] if scene.excluded is None else [scene.excluded]
    layers: MaybeLazy
    if is_lazy(scene.data):
        import dask.array as da

        arguments = [scene.data, "yxb", *(part for mask in masks for part in (mask, "yx"))]
        layers = da.blockwise(
            partial(_of_only_block, solve),
            "kyx",
            *arguments,
            new_axes={"k": k + 2 + k * (mixing.classes is not None)},
            meta=np.empty((0, 0, 0)),
        )
    else:
        parts = parallel_map(
            lambda rows: solve(scene.data[rows], *(mask[rows] for mask in masks)), scene.strips
        )
        layers = np.concatenate(parts, axis=1)
    maps = {"abundances": layers[:k], "residual": layers[k]}
    if mixing.shade:
        maps["shade"] = 1 - layers[k + 1]
    elif mixing.model != "linear":
        maps["brightness"] = layers[k + 1]
    return maps if mixing.classes is None else maps | {"member": layers[k + 2 :]}
