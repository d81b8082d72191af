"""method="auto" from end to end: one pass, a contest on what it kept, and an account of that."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._methods.problem import Hunt, Problem, Settings
from .._rows.projection import Plane, check_rank
from .._rows.sketch import merge_sketches
from .._rows.summary import Summary
from .._weights.linear_map import LinearWeightMap
from .._weights.posterior import NoiseModel
from .._weights.solver import WeightSolver
from ..diagnostics import NEAR_PURE, summarise, without_purity
from ..errors import InputError
from .cautions import about_contest, about_data, about_options, has_spikes, wild_columns
from .prepare.constraints import Constraints
from .prepare.inliers import Inliers, find_inliers
from .proposals.exact import exact_vertices
from .refine.calibration import calibrate, vertices_of
from .score.weight_distributions import matched_alphas
from .select.averaging import averaged_vertices, disagreement, near_best
from .select.candidates import ranked_candidates

_BLIND = 3  # of the best blind simplices, which the known rows may bear out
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
    "known rows": ("faces", "The rows of known weights placed the simplex."),
    "known": ("corners", "Every vertex was given."),
    "likelihood": ("faces", "A fit to the shape of the whole cloud explains it best."),
}


def _judged(inliers: Inliers, settings: Settings) -> tuple[Hunt, list[str]]:
    entries = ranked_candidates(inliers, settings)
    if not entries:
        raise InputError(
            f"The points span no simplex of {settings.n_vertices} vertices. Ask for fewer."
        )
    best, projection = entries[0], entries[0].projection
    difference, relative = disagreement(
        [(c.hunt.vertices, c.projection.column_scale) for c in near_best(entries)], inliers.sample
    )
    rivals = (best.merit - entry.merit for entry in entries if entry.name != best.name)
    choices = {
        "proposal": best.name,
        "lead": float(next(rivals, 0.0)),
        "gain": best.score.gain,
        "shows_simplex": best.score.gain > 0,
        "disagreement": difference,
        "noise": best.score.noise * projection.noise_unit,
        "heavy_tails": projection.row_noise is not None,
        "columns_rescaled": projection.rescaled,
    }
    if settings.max_steps:  # a proposal that was cut short might otherwise have won
        choices["converged"] = all(entry.hunt.choices.get("converged", True) for entry in entries)
    found = replace(
        best.hunt,
        vertices=averaged_vertices(entries),
        choices=best.hunt.choices | choices,
        scale=projection.column_scale if projection.rescaled else None,
    )
    start = next(entry.name for entry in entries if entry.name != "likelihood")  # which it refines
    return found, [*about_contest(best, difference, relative), *about_options(start, settings)]


def _described(found: Hunt, inliers: Inliers, settings: Settings, n_placed: int) -> Hunt:
    """With its diagnostics. After ``n_placed`` vertices, the largest share comes first."""
    noise, sample = found.choices.get("noise"), inliers.sample
    if settings.spectra and found.scale is not None:  # spectra are weighed in their own units
        found, noise = replace(found, scale=None), None
    scale = np.ones(len(inliers.axes.mean)) if found.scale is None else found.scale
    solver = WeightSolver(found.vertices / scale)
    # A lone point that the simplex holds is no outlier.
    allowed = (
        9 * (noise or 0) ** 2 * len(scale) + inliers.resolution(inliers.axes) ** 2 * len(scale) ** 2
    )
    held = inliers.isolated.take(solver.solve(inliers.isolated.rows.values / scale)[1] <= allowed)
    sample = merge_sketches(len(sample) + len(held), [sample, held]) if len(held) else sample
    points = sample.rows.values if found.scale is None else sample.rows.values / scale
    weights, misfit = solver.solve(points)
    free = solver.unconstrained((points - solver.origin) @ solver.axes.T)
    blur = (noise or 0) ** 2 * np.sum(solver.inverse**2) / sample.rows.weight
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
    choices: dict[str, Any] = {
        "reading": reading,
        "reason": reason,
        "heavy_tails": False,
        "wild_values": has_spikes(inliers) or bool(wild_columns(inliers, settings.n_vertices)),
        "columns_rescaled": False,
        "start": "pp-spa" if reading == "faces" else "spa",
        "n_steps": 0,
        "converged": True,
        "noise": diagnostics.noise,
        "concentration": float(matched_alphas(free, sample.inflation, blur).mean()),
        "pure_share": float(np.average(weights.max(axis=1) >= NEAR_PURE, weights=sample.inflation)),
        "outlier_share": inliers.outlier_share - held.inflation.sum() / inliers.moments.n_rows,
    }
    model = None
    if noise and not settings.spectra:
        rows = sample.rows
        model = NoiseModel.fit(vertices, scale, noise, rows.values, rows.weight, sample.inflation)
    inliers = replace(inliers, outlier_share=choices["outlier_share"])
    cautions = about_data(inliers, vertices, weights, sample, settings) if noise != 0 else []
    return replace(
        found,
        vertices=vertices,
        outliers=np.setdiff1d(inliers.outliers, held.rows.index),
        choices=choices | found.choices,
        noise_model=model,
        diagnostics=replace(diagnostics, warnings=(*diagnostics.warnings, *cautions)),
    )


def _uncalibrated(problem: Problem, inliers: Inliers, sampled: bool) -> Hunt:
    settings, doubts, known = problem.settings, list[str](), problem.settings.known_vertices
    n_known = 0 if known is None else len(known)
    if known is not None and n_known == settings.n_vertices:
        found = Hunt(known, choices={"proposal": "known"})
    elif (exact := exact_vertices(problem, inliers, sampled)) is not None:
        vertices = Constraints(exact, known).applied(exact, inliers.axes.scale)
        choices = {"proposal": "exact", "noise": 0.0, "shows_simplex": True, "disagreement": 0.0}
        found = Hunt(vertices, radius=0.0, min_neighbors=1, choices=choices)
        doubts = about_options("exact", settings)
    else:
        found, doubts = _judged(inliers, settings)
    if known is not None:  # to the last bit, which averaging may have changed
        found = replace(found, vertices=np.vstack([known, found.vertices[n_known:]]))
    return _described(found, inliers, settings, n_known).warning(*doubts)


def _calibrated(problem: Problem, inliers: Inliers, sampled: bool) -> Hunt:
    settings, known = problem.settings, problem.settings.known_rows
    assert known is not None
    assert known.values is not None
    weights, seen = known.padded(settings.n_vertices), known.seen(settings.n_vertices)
    if not seen.all():  # the known rows give some vertices, and the rest are hunted
        given, left_out = vertices_of(known.values, weights[:, seen])
        rest = replace(settings, known_rows=None, known_vertices=given)
        found = _uncalibrated(Problem(problem.rows, rest), inliers, sampled)
        order = np.argsort(np.argsort(~seen, kind="stable"))
        assert found.diagnostics is not None
        return replace(
            found,
            vertices=found.vertices[order],
            noise_model=None,
            diagnostics=replace(
                found.diagnostics, n_near_pure=found.diagnostics.n_near_pure[order]
            ),
            known_rows=replace(known, predicted=left_out(found.vertices, found.scale)[:, order]),
        )
    blind = [
        (e.hunt.vertices, e.projection.column_scale)
        for e in ranked_candidates(inliers, settings)[:_BLIND]
    ]
    matrix, vertices, predicted = calibrate(inliers, known.values, weights, blind)
    vertices = Constraints.of(inliers, settings).applied(vertices, inliers.axes.scale)
    found = Hunt(
        vertices, choices={"proposal": "known rows"}, readout=LinearWeightMap(matrix, vertices)
    )
    found = _described(found, inliers, settings, len(vertices))
    assert found.diagnostics is not None
    return replace(
        found,
        diagnostics=without_purity(found.diagnostics),  # known rows vouch for the vertices
        known_rows=replace(known, predicted=predicted),
    )


def hunt_auto(problem: Problem) -> Hunt:
    settings, count = problem.settings, problem.n_vertices
    summary = Summary.of(problem.rows, settings.sketch_size)
    inliers = find_inliers(summary, count - 1, count - 1 + settings.spectra)
    axes = (
        inliers.axes
        if inliers.column_noise is None
        else inliers.axes.rescaled(inliers.column_noise)
    )
    moments = replace(summary.moments, mean=axes.mean / axes.scale)
    check_rank(Plane(moments, axes.variances, np.zeros((count - 1, 1))), problem.rows)

    hunt = _calibrated if settings.known_rows else _uncalibrated
    found = hunt(problem, inliers, summary.sampled)
    return replace(found, sketched=summary.sampled, summary=summary)
