"""Endmembers: the vertex step, and what "auto" adds for shading and spectral variability."""

from dataclasses import replace
from functools import partial

import numpy as np

from simplexkit._blocks import Rows, task
from simplexkit._cone import unit_rows
from simplexkit._sketch import Sketch, rarity, sketch_pass
from simplexkit._types import Floats
from simplexkit._weights import WeightSolver, row_squares
from simplexkit.diagnostics import NEAR_PURE, summarise

from .._hunting import Found, VertexStep
from ._count import can_estimate_noise, signal_to_noise

_SAMPLE_VALUES, _SAMPLE_PIXELS = 2**22, 20_000  # the full spectra that are held at once
_LEAST_PURE = 5  # pixels averaged for an endmember that has fewer near-pure ones
_MAX_ROUNDS = 10
_FIRST_ROUND_SLACK = 2.0  # the first round makes spectra physical, which is worth some misfit
_DARK = 0.05  # of the mean brightness: dividing by less only magnifies noise


def _second_moment(pixels: Floats, mass: Floats) -> Floats:
    moment: Floats = (pixels.T * mass) @ pixels / mass.sum()
    return moment


def _variation(pixels: Floats, mass: Floats, count: int) -> str:
    """What moves the pixels besides mixing and noise: "none", "shading" or "variability"."""
    if not can_estimate_noise(*pixels.shape):
        return "none"
    moment, mean = _second_moment(pixels, mass), np.average(pixels, axis=0, weights=mass)
    n_effective = max(int(mass.sum() ** 2 / (mass @ mass)), 2 * pixels.shape[1])
    values, edge = signal_to_noise(moment - np.outer(mean, mean), n_effective)
    if np.sum(values > edge) < count:
        return "none"
    values, edge = signal_to_noise(moment, n_effective)
    return "shading" if np.sum(values > edge) <= count else "variability"


def _without_shading(pixels: Floats, mass: Floats, count: int, step: VertexStep) -> Floats:
    """Hunt again with brightness divided out. The endmembers come at the mean brightness."""
    values, vectors = np.linalg.eigh(_second_moment(pixels, mass))
    signal, mean = vectors[:, -count:], np.average(pixels, axis=0, weights=mass)
    brightness = pixels @ (signal @ (mean @ signal / values[-count:]))
    brightness /= np.average(brightness, weights=mass)
    lit = brightness > _DARK
    rows = Rows.of(pixels[lit] / brightness[lit, None], brightness[lit] ** 2)
    return step.run(rows, count).vertices


def _purity(pixels: Floats, mass: Floats, endmembers: Floats) -> tuple[Floats, float]:
    """Shares of unit-norm endmembers, and the misfit within their span that negative ones would fix."""
    solver = WeightSolver(unit_rows(endmembers), sum_to_one=False)
    amounts, _ = solver.solve(pixels)
    outside = row_squares(pixels @ solver.axes.T - amounts @ solver.corners)
    total = amounts.sum(axis=1, keepdims=True)
    return amounts / np.where(total > 0, total, 1.0), float(np.average(outside, weights=mass))


def _centre_on_pure_pixels(pixels: Floats, mass: Floats, endmembers: Floats) -> tuple[Floats, int]:
    """Move each endmember to the mean of its near-pure pixels, for as long as that is warranted.

    A material's spectrum varies, so its pure pixels surround it. They vary at least as much as the
    scene does along its strongest direction outside the endmembers' span. Rounds stop once the
    misfit is down to that level (the discrepancy principle), or when it would rise, which is what
    drifting inward through mixtures does.
    """
    variability = np.linalg.eigvalsh(_second_moment(pixels, mass))[-len(endmembers) - 1]
    shares, misfit = _purity(pixels, mass, endmembers)
    allowed = max(misfit, _FIRST_ROUND_SLACK * variability)
    for n_rounds in range(_MAX_ROUNDS):
        least = np.minimum(NEAR_PURE, np.sort(shares, axis=0)[-_LEAST_PURE])
        members = (shares >= least).T * mass
        moved = members @ pixels / members.sum(axis=1, keepdims=True)
        shares, misfit = _purity(pixels, mass, moved)
        if misfit > allowed:
            return endmembers, n_rounds
        endmembers, allowed = moved, misfit
        if misfit <= variability:
            return endmembers, n_rounds + 1
    return endmembers, _MAX_ROUNDS


def _settle(found: Found, step: VertexStep | None, sample: Sketch) -> Found:
    """Refine if there is a step to do it with, then diagnose on the sample."""
    pixels, mass = sample.rows.values.astype(np.float64), sample.mass
    vertices, settings = found.vertices, dict(found.settings)
    if step is not None:
        variation = settings["variation"] = _variation(pixels, mass, len(vertices))
        if variation == "shading":
            vertices = _without_shading(pixels, mass, len(vertices), step)
        elif variation == "variability":
            vertices, settings["n_rounds"] = _centre_on_pure_pixels(pixels, mass, vertices)
    settings["sample_size"] = len(sample)
    if vertices is found.vertices and found.diagnostics is not None:
        return Found(vertices, settings, found.diagnostics)
    return Found(vertices, settings, summarise(pixels, vertices, count=sample.inflation, weight=sample.rows.weight))


def settle(rows: Rows, n_usable: int, found: Found, step: VertexStep | None = None) -> Found:
    """One pass. The sample stays where it is computed, and only the answer comes back."""
    size = min(_SAMPLE_PIXELS, _SAMPLE_VALUES // rows.n_columns)
    if step is not None and step.estimator.sketch_size != "auto":
        size = step.estimator.sketch_size or n_usable
    sample = sketch_pass(rows, partial(rarity, WeightSolver(found.vertices)), size, n_usable)
    settled: Found = rows.compute(task(partial(_settle, replace(found, hunter=None), step), sample))
    return settled


def find_endmembers(rows: Rows, n_usable: int, count: int, step: VertexStep) -> Found:
    found = step.run(rows, count)
    return settle(rows, n_usable, found, step) if step.is_auto else found
