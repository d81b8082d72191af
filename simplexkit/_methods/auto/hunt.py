"""method="auto" from end to end: one pass, then a choice of reading on what it kept."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..._passes.blocks import Block
from ..._passes.projection import Plane, check_rank
from ..._passes.summary import Summary
from ..._passes.weights import WeightSolver
from ..._types import Floats, Ints
from ...diagnostics import NEAR_PURE, summarise
from ..problem import Hunt, Problem, Settings
from ..spa import spa_in_memory, successive_projection
from .axes import Axes
from .cautions import cautions
from .cloud import Cloud, prepare
from .posterior import NoiseModel
from .readings import Reading, read_corners, read_faces, read_faces_of_cone

_SLIGHT = 1.5  # spread off the plane within this factor of white noise's is treated as noise
_FLAT = 3.0  # the plane's weakest variance over the next, for its faces to be worth reading
_UNPHYSICAL = 0.1  # of a spectrum's length: more than this below zero is no error of noise
_REASONS = {
    "exact": "The points are mixtures of K of them, with no noise.",
    "noise": (
        "The points are flat but for noise, so the edges of the cloud show where its corners are."
    ),
    "mixed": (
        "The points vary a little, but do not gather at any corner, so the edges of the cloud were "
        "followed out."
    ),
    "clumps": (
        "The points vary by more than noise, so each vertex is the middle of its purest points."
    ),
    "unphysical": (
        "The edges of the cloud meet at negative spectra, so its purest points were taken."
    ),
}


def _near_plane(axes: Axes, dimension: int, limit: float, outliers: Ints, block: Block) -> Block:
    along, beside = axes.project(block.values, dimension)
    kept = (beside <= limit) & ~np.isin(block.index, outliers)
    return Block(along, block.index, block.weight).take(kept)


def _exact(problem: Problem, cloud: Cloud, sampled: bool) -> Floats | None:
    """SPA's picks, if their simplex holds every point: then there is no noise to allow for."""
    axes, count = cloud.axes, problem.n_vertices
    limit = cloud.rounding**2 * len(axes.mean) * count
    if problem.settings.noise or axes.variances[count - 1 :].sum() > limit:
        return None
    along = axes.project(cloud.sample.rows.values, count - 1)[0]
    picks = along[spa_in_memory(along, count)]
    if sampled and np.median(WeightSolver(picks).solve(along)[1]) <= limit:
        flat = partial(_near_plane, axes, count - 1, limit * len(axes.mean), cloud.outliers)
        rows = problem.rows.map(flat, count - 1).cached()
        picks = successive_projection(rows, count, np.sqrt(axes.variances[0])).values
    solver = WeightSolver(picks)
    return (
        axes.lift(picks) if solver.independent and solver.solve(along)[1].max() <= limit else None
    )


def _read(cloud: Cloud, settings: Settings) -> tuple[str, Reading]:
    count, axes, spectra = settings.n_vertices, cloud.axes, settings.spectra
    faces, rank = partial(read_faces, cloud, settings), count - 1
    noisy = np.sqrt(axes.variances[rank:].sum()) > cloud.rounding * len(axes.mean)
    structure = axes.structure(rank) if noisy else 0.0
    cone = bool(spectra and count < len(axes.variances) and (axes.mean > 0).mean() > 0.5)
    if cone and structure > 1:
        uncentred = axes.about_origin()
        exact = uncentred.variances[count:].sum() <= (cloud.rounding * len(axes.mean)) ** 2
        left = 0.0 if exact else uncentred.structure(count)
        if left < structure / _SLIGHT:  # brightness varies too
            axes, rank, structure = uncentred, count, left
            faces = partial(read_faces_of_cone, cloud, uncentred, settings)
    corners = None
    if structure > _SLIGHT and settings.noise is None:
        corners, clumped = read_corners(cloud, count, cone=cone)
        if clumped or axes.variances[rank - 1] < _FLAT * axes.variances[rank]:
            return "clumps", corners
    found = faces()
    if spectra:
        floor = np.minimum(cloud.sample.rows.values.min(axis=0), 0)
        physical = np.maximum(found.vertices, floor)
        lost = np.linalg.norm(physical - found.vertices, axis=1)
        if (lost > _UNPHYSICAL * np.linalg.norm(found.vertices, axis=1).mean()).any():
            return "unphysical", corners or read_corners(cloud, count, cone=cone)[0]
        found = replace(found, vertices=physical)
    return "noise" if corners is None else "mixed", found


def _concentration(weights: Floats, mass: Floats) -> float:
    """Of the Dirichlet law that has the weights' variance."""
    mean = np.average(weights, axis=0, weights=mass)
    variance = np.average(weights**2, axis=0, weights=mass) - mean**2
    return float(max(mean @ (1 - mean) / max(variance.sum(), 1e-12) - 1, 0) / len(mean))


def hunt_auto(problem: Problem) -> Hunt:
    settings, count = problem.settings, problem.n_vertices
    summary = Summary.of(problem.rows, settings.sketch_size)
    cloud = prepare(summary, count - 1, count - 1 + settings.spectra)
    axes, sample = cloud.axes, cloud.sample
    moments = replace(summary.moments, mean=axes.mean / axes.scale)
    check_rank(Plane(moments, axes.variances, np.zeros((count - 1, 1))), problem.rows)

    exact = _exact(problem, cloud, summary.sampled)
    why, found = (
        ("exact", Reading(exact, {"noise": 0.0}, 0.0))
        if exact is not None
        else _read(cloud, settings)
    )

    scale = axes.scale if cloud.rescaled and not settings.spectra else None
    points, vertices = sample.rows.values, found.vertices
    if scale is not None:
        points, vertices = points / scale, vertices / scale
    solved = WeightSolver(vertices).solve(points)
    order = np.argsort(-(sample.mass @ solved[0]).astype(np.float32), kind="stable")
    weights = solved[0][:, order]
    reading = "faces" if why in ("noise", "mixed") else "corners"
    diagnostics = summarise(
        points,
        vertices[order],
        count=sample.inflation,
        weight=sample.rows.weight,
        noise=None if settings.spectra and cloud.rescaled else found.choices.get("noise"),
        solved=(weights, solved[1]),
        by_faces=reading == "faces",
    )
    choices: dict[str, Any] = {
        "reading": reading,
        "reason": _REASONS[why],
        "heavy_tails": cloud.heavy_tailed,
        "columns_rescaled": cloud.rescaled,
        "start": "pp-spa" if reading == "faces" else "spa" if why == "exact" else "k-means",
        "n_steps": 0,
        "converged": True,
        "noise": diagnostics.noise,
        "concentration": _concentration(weights, sample.inflation),
        "pure_share": float(np.average(weights.max(axis=1) >= NEAR_PURE, weights=sample.inflation)),
        "outlier_share": cloud.outlier_share,
    } | found.choices
    notes = () if why == "exact" else cautions(cloud, found.vertices[order], weights, settings)
    model = None
    if reading == "faces" and choices["noise"] > 0 and not settings.spectra:
        model = NoiseModel.fit(
            found.vertices[order],
            axes.scale,
            choices["noise"],
            sample.rows.values,
            sample.rows.weight,
            sample.inflation,
        )
    return Hunt(
        found.vertices[order],
        sketched=summary.sampled,
        radius=found.radius,
        min_neighbors=settings.min_neighbors or 1,
        n_pruned=round(choices.get("pruned_share", 0) * sample.inflation.sum()),
        outliers=np.sort(cloud.outliers),
        choices=choices,
        noise_model=model,
        scale=scale,
        diagnostics=replace(diagnostics, warnings=(*diagnostics.warnings, *notes)),
        summary=summary,
    )
