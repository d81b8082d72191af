"""method="auto" from end to end: one pass, a contest on what it kept, and an account of that."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._methods.problem import Hunt, Problem, Settings
from .._passes.projection import Plane, check_rank
from .._passes.sketch import merge_sketches
from .._passes.summary import Summary
from .._passes.weights import WeightSolver
from .._posterior import NoiseModel
from ..diagnostics import NEAR_PURE, summarise
from ..errors import InputError
from .cautions import about_contest, about_data
from .cloud import Cloud, prepare
from .consensus import blended, disagreement
from .contest import contest
from .exact import exact_vertices
from .laws import matched_alphas

# For each proposal: whether it rests on the cloud's faces or on its corners, and what it is.
_ACCOUNTS = {
    "exact": ("corners", "The points are mixtures of K of them, with no noise."),
    "pp-spa": ("corners", "The vertices that pp-SPA picks explain the points best."),
    "extremes": ("corners", "The K most extreme points explain the others best."),
    "tips": ("corners", "The middle of the points at each tip of the cloud explains it best."),
    "clumps": ("corners", "The points gather in clumps, and each vertex is the middle of one."),
    "faces": ("faces", "The least simplex around the denoised points explains them best."),
    "min-volume": ("faces", "The least simplex around the points explains them best."),
    "skewness": ("faces", "The simplex that the cloud's skewness implies explains it best."),
    "likelihood": ("faces", "A fit to the shape of the whole cloud explains it best."),
}


def _judged(cloud: Cloud, settings: Settings) -> tuple[Hunt, list[str]]:
    entries = contest(cloud, settings)
    if not entries:
        raise InputError(
            f"The points span no simplex of {settings.n_vertices} vertices. Ask for fewer."
        )
    best, view = entries[0], entries[0].view
    difference, relative = disagreement(entries, cloud.sample)
    rivals = (best.score - entry.score for entry in entries if entry.name != best.name)
    choices = {
        "proposal": best.name,
        "lead": float(next(rivals, 0.0)),
        "gain": best.verdict.gain,
        "shows_simplex": best.verdict.gain > 0,
        "disagreement": difference,
        "noise": best.verdict.noise * view.noise_unit,
        "heavy_tails": view.heavy_tailed,
        "columns_rescaled": view.rescaled,
    }
    found = replace(
        best.hunt,
        vertices=blended(entries),
        choices=best.hunt.choices | choices,
        scale=view.chart.axes.scale if view.rescaled else None,
    )
    return found, about_contest(best, difference, relative)


def described(found: Hunt, cloud: Cloud, settings: Settings, *, reorder: bool = True) -> Hunt:
    """With the largest share first, and with its diagnostics."""
    noise, sample = found.choices.get("noise"), cloud.sample
    if settings.spectra and found.scale is not None:  # spectra are weighed in their own units
        found, noise = replace(found, scale=None), None
    scale = np.ones(len(cloud.axes.mean)) if found.scale is None else found.scale
    solver = WeightSolver(found.vertices / scale)
    # A lone point that the simplex holds is no outlier.
    allowed = 9 * (noise or 0) ** 2 * len(scale) + cloud.rounding(cloud.axes) ** 2 * len(scale) ** 2
    held = cloud.lone.take(solver.solve(cloud.lone.rows.values / scale)[1] <= allowed)
    sample = merge_sketches(len(sample) + len(held), [sample, held]) if len(held) else sample
    points = sample.rows.values if found.scale is None else sample.rows.values / scale
    weights, misfit = solver.solve(points)
    order = np.argsort(-(sample.mass @ weights).astype(np.float32) * reorder, kind="stable")
    vertices, weights = found.vertices[order], weights[:, order]
    reading, reason = _ACCOUNTS[found.choices["proposal"]]
    diagnostics = summarise(
        points,
        vertices / scale,
        inflation=sample.inflation,
        weight=sample.rows.weight,
        noise=noise,
        solved=(weights, misfit),
        by_faces=reading == "faces",
    )
    choices = {
        "reading": reading,
        "reason": reason,
        "heavy_tails": False,
        "columns_rescaled": False,
        "start": "pp-spa" if reading == "faces" else "spa",
        "n_steps": 0,
        "converged": True,
        "noise": diagnostics.noise,
        "concentration": float(matched_alphas(weights, sample.inflation, 0 * misfit).mean()),
        "pure_share": float(np.average(weights.max(axis=1) >= NEAR_PURE, weights=sample.inflation)),
        "outlier_share": cloud.outlier_share - held.inflation.sum() / cloud.moments.n_rows,
    }
    model = None
    if noise and not settings.spectra:
        rows = sample.rows
        model = NoiseModel.fit(vertices, scale, noise, rows.values, rows.weight, sample.inflation)
    cautions = about_data(cloud, vertices, weights, sample, settings) if noise != 0 else []
    return replace(
        found,
        vertices=vertices,
        outliers=np.setdiff1d(cloud.outliers, held.rows.index),
        choices=choices | found.choices,
        noise_model=model,
        diagnostics=replace(diagnostics, warnings=(*diagnostics.warnings, *cautions)),
    )


def hunt_auto(problem: Problem) -> Hunt:
    settings, count = problem.settings, problem.n_vertices
    summary = Summary.of(problem.rows, settings.sketch_size)
    cloud = prepare(summary, count - 1, count - 1 + settings.spectra)
    axes = cloud.axes if cloud.column_noise is None else cloud.axes.rescaled(cloud.column_noise)
    moments = replace(summary.moments, mean=axes.mean / axes.scale)
    check_rank(Plane(moments, axes.variances, np.zeros((count - 1, 1))), problem.rows)

    exact, doubts = exact_vertices(problem, cloud, summary.sampled), list[str]()
    if exact is None:
        found, doubts = _judged(cloud, settings)
    else:
        choices = {"proposal": "exact", "noise": 0.0, "shows_simplex": True, "disagreement": 0.0}
        found = Hunt(exact, radius=0.0, min_neighbors=1, choices=choices)
    found = described(found, cloud, settings).warning(*doubts)
    return replace(found, sketched=summary.sampled, summary=summary)
