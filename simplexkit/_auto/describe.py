"""The account of an answer: its order, diagnostics, noise model and warnings."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._methods.problem import Hunt, Settings
from .._rows.sketch import merge_sketches
from .._weights.posterior import NoiseModel
from .._weights.solver import WeightSolver
from ..diagnostics import NEAR_PURE, summarise
from .cautions import about_data, has_spikes, wild_columns
from .prepare.inliers import Inliers
from .score.weight_distributions import matched_alphas

# For each proposal: whether it rests on the cloud's faces or on its corners, and what it is.
_ACCOUNTS = {
    "exact": ("corners", "The points are mixtures of K of them, with no noise."),
    "pp-spa": ("corners", "The vertices that pp-SPA picks explain the points best."),
    "extremes": ("corners", "The K most extreme points explain the others best."),
    "tips": ("corners", "The middle of the points at each tip of the cloud explains it best."),
    "clumps": ("corners", "The points gather in clusters, and each vertex is the middle of one."),
    "faces": ("faces", "The least simplex around the denoised points explains them best."),
    "min-volume": ("faces", "The least simplex around the points explains them best."),
    "skewness": ("faces", "The simplex that the cloud's skewness implies explains it best."),
    "moments": ("faces", "The simplex whose moments match those of the rows explains them best."),
    "known rows": ("faces", "The rows of known weights placed the simplex."),
    "known": ("corners", "Every vertex was given."),
    "likelihood": ("faces", "A fit to the shape of the whole cloud explains it best."),
}


def described(found: Hunt, inliers: Inliers, settings: Settings, n_placed: int) -> Hunt:
    """With its diagnostics. After ``n_placed`` vertices, the largest share comes first."""
    noise, sample = found.choices.get("noise"), inliers.sample
    if settings.spectra and found.scale is not None:  # spectra are weighed in their own units
        found, noise = replace(found, scale=None), None
    scale = np.ones(len(inliers.axes.mean)) if found.scale is None else found.scale
    solver = WeightSolver(found.vertices / scale)
    # An isolated point that the simplex holds is no outlier.
    allowed = (
        9 * (noise or 0) ** 2 * len(scale) + inliers.resolution(inliers.axes) ** 2 * len(scale) ** 2
    )
    held = inliers.isolated.take(solver.solve(inliers.isolated.rows.values / scale)[1] <= allowed)
    sample = merge_sketches(len(sample) + len(held), [sample, held]) if len(held) else sample
    points = sample.rows.values if found.scale is None else sample.rows.values / scale
    weights, misfit = solver.solve(points)
    free = solver.unconstrained((points - solver.origin) @ solver.axes.T)
    weight_noise = (noise or 0) ** 2 * np.sum(solver.inverse**2) / sample.rows.weight
    shares = (sample.mass @ weights).astype(np.float32)
    order = np.r_[np.arange(n_placed), n_placed + np.argsort(-shares[n_placed:], kind="stable")]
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
    inliers = replace(
        inliers, outlier_share=inliers.outlier_share - held.inflation.sum() / inliers.moments.n_rows
    )
    choices: dict[str, object] = {
        "reading": reading,
        "reason": reason,
        "heavy_tails": False,
        "wild_values": has_spikes(inliers) or bool(wild_columns(inliers, settings.n_vertices)),
        "columns_rescaled": False,
        "start": "pp-spa" if reading == "faces" else "spa",
        "n_steps": 0,
        "converged": True,
        "noise": diagnostics.noise,
        "concentration": float(matched_alphas(free, sample.inflation, weight_noise).mean()),
        "pure_share": float(np.average(weights.max(axis=1) >= NEAR_PURE, weights=sample.inflation)),
        "outlier_share": inliers.outlier_share,
    }
    model = None
    if noise and not settings.spectra:
        rows = sample.rows
        model = NoiseModel.fit(vertices, scale, noise, rows.values, rows.weight, sample.inflation)
    cautions = about_data(inliers, vertices, weights, sample, settings) if noise != 0 else []
    return replace(
        found,
        vertices=vertices,
        outliers=np.setdiff1d(inliers.outliers, held.rows.index),
        choices=choices | found.choices,
        noise_model=model,
        diagnostics=replace(diagnostics, warnings=(*diagnostics.warnings, *cautions)),
    )
