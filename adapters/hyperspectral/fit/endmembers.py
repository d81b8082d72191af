"""Endmembers: the vertex step, and what "auto" adds for shading and spectral variability."""

from dataclasses import replace
from functools import partial

import numpy as np

from simplexkit.extend import (
    Floats,
    Found,
    Rows,
    Sketch,
    VertexStep,
    WeightSolver,
    rarity,
    sketch_pass,
    summarise,
    task,
)

from .count import can_estimate_noise, second_moment, signal_to_noise
from .variability import centre_on_pure_pixels

_SAMPLE_VALUES, _SAMPLE_PIXELS = 2**22, 20_000  # the full spectra that are held at once
_DARK = 0.05  # of the mean brightness: dividing by less only magnifies noise


def _variation(pixels: Floats, mass: Floats, count: int) -> str:
    """What moves the pixels besides mixing and noise: "none", "shading" or "variability"."""
    if not can_estimate_noise(*pixels.shape):
        return "none"
    moment, mean = second_moment(pixels, mass), np.average(pixels, axis=0, weights=mass)
    n_effective = max(int(mass.sum() ** 2 / (mass @ mass)), 2 * pixels.shape[1])
    values, edge = signal_to_noise(moment - np.outer(mean, mean), n_effective)
    if np.sum(values > edge) < count:
        return "none"
    values, edge = signal_to_noise(moment, n_effective)
    return "shading" if np.sum(values > edge) <= count else "variability"


def _without_shading(pixels: Floats, mass: Floats, count: int, step: VertexStep) -> Floats:
    """Hunt again with brightness divided out. The endmembers come at the mean brightness."""
    values, vectors = np.linalg.eigh(second_moment(pixels, mass))
    signal, mean = vectors[:, -count:], np.average(pixels, axis=0, weights=mass)
    brightness = pixels @ (signal @ (mean @ signal / values[-count:]))
    brightness /= np.average(brightness, weights=mass)
    lit = brightness > _DARK
    rows = Rows.of(pixels[lit] / brightness[lit, None], brightness[lit] ** 2)
    return step.run_once(rows, count).vertices


def _settle(found: Found, step: VertexStep | None, sample: Sketch) -> Found:
    """Refine if there is a step to do it with, then diagnose on the sample."""
    pixels, mass = sample.rows.values.astype(np.float64), sample.mass
    vertices, settings = found.vertices, dict(found.settings)
    if step is not None:
        variation = settings["variation"] = _variation(pixels, mass, len(vertices))
        if variation == "shading":
            vertices = _without_shading(pixels, mass, len(vertices), step)
        elif variation == "variability":
            vertices, settings["n_rounds"] = centre_on_pure_pixels(pixels, mass, vertices)
    settings["sample_size"] = len(sample)
    if vertices is found.vertices and found.diagnostics is not None:
        return Found(vertices, settings, found.diagnostics)
    return Found(
        vertices,
        settings,
        summarise(pixels, vertices, count=sample.inflation, weight=sample.rows.weight),
    )


def settle(rows: Rows, n_usable: int, found: Found, step: VertexStep | None = None) -> Found:
    """One pass. The sample stays where it is computed, and only the answer comes back."""
    size = min(_SAMPLE_PIXELS, _SAMPLE_VALUES // rows.n_columns)
    if step is not None and step.settings.sketch_size != "auto":
        size = int(step.settings.sketch_size or n_usable)
    sample = sketch_pass(rows, partial(rarity, WeightSolver(found.vertices)), size, n_usable)
    settled: Found = rows.compute(
        task(partial(_settle, replace(found, outcome=None), step), sample)
    )
    return settled


def find_endmembers(rows: Rows, n_usable: int, count: int, step: VertexStep) -> Found:
    found = step.run_once(rows, count)
    return settle(rows, n_usable, found, step) if step.is_auto else found
