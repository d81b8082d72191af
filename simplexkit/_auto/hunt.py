"""method="auto" from end to end: one pass, a contest on what it kept, and an account of that."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._methods.problem import Hunt, Problem, Settings
from .._passes.projection import Plane, check_rank
from .._passes.readout import Readout
from .._passes.sketch import merge_sketches
from .._passes.summary import Summary
from .._passes.weights import WeightSolver
from .._posterior import NoiseModel
from ..diagnostics import NEAR_PURE, summarise, without_purity
from ..errors import InputError
from .calibration import calibrate, vertices_of
from .cautions import about_contest, about_data, about_options, has_spikes, wild_columns
from .cloud import Cloud, prepare
from .consensus import blended, disagreement
from .contest import contest
from .exact import exact_vertices
from .laws import matched_alphas
from .rules import Rules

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
    if settings.max_steps:  # a proposal that was cut short might otherwise have won
        choices["converged"] = all(entry.hunt.choices.get("converged", True) for entry in entries)
    found = replace(
        best.hunt,
        vertices=blended(entries),
        choices=best.hunt.choices | choices,
        scale=view.chart.axes.scale if view.rescaled else None,
    )
    start = next(entry.name for entry in entries if entry.name != "likelihood")  # which it refines
    return found, [*about_contest(best, difference, relative), *about_options(start, settings)]


def _described(found: Hunt, cloud: Cloud, settings: Settings, n_placed: int) -> Hunt:
    """With its diagnostics. After ``n_placed`` vertices, the largest share comes first."""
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
        "wild_values": has_spikes(cloud) or bool(wild_columns(cloud, settings.n_vertices)),
        "columns_rescaled": False,
        "start": "pp-spa" if reading == "faces" else "spa",
        "n_steps": 0,
        "converged": True,
        "noise": diagnostics.noise,
        "concentration": float(matched_alphas(free, sample.inflation, blur).mean()),
        "pure_share": float(np.average(weights.max(axis=1) >= NEAR_PURE, weights=sample.inflation)),
        "outlier_share": cloud.outlier_share - held.inflation.sum() / cloud.moments.n_rows,
    }
    model = None
    if noise and not settings.spectra:
        rows = sample.rows
        model = NoiseModel.fit(vertices, scale, noise, rows.values, rows.weight, sample.inflation)
    cloud = replace(cloud, outlier_share=choices["outlier_share"])
    cautions = about_data(cloud, vertices, weights, sample, settings) if noise != 0 else []
    return replace(
        found,
        vertices=vertices,
        outliers=np.setdiff1d(cloud.outliers, held.rows.index),
        choices=choices | found.choices,
        noise_model=model,
        diagnostics=replace(diagnostics, warnings=(*diagnostics.warnings, *cautions)),
    )


def _uncalibrated(problem: Problem, cloud: Cloud, sampled: bool) -> Hunt:
    settings, doubts, known = problem.settings, list[str](), problem.settings.known_vertices
    n_known = 0 if known is None else len(known)
    if known is not None and n_known == settings.n_vertices:
        found = Hunt(known, choices={"proposal": "known"})
    elif (exact := exact_vertices(problem, cloud, sampled)) is not None:
        vertices = Rules(exact, known).applied(exact, cloud.axes.scale)
        choices = {"proposal": "exact", "noise": 0.0, "shows_simplex": True, "disagreement": 0.0}
        found = Hunt(vertices, radius=0.0, min_neighbors=1, choices=choices)
        doubts = about_options("exact", settings)
    else:
        found, doubts = _judged(cloud, settings)
    if known is not None:  # to the last bit, which averaging may have changed
        found = replace(found, vertices=np.vstack([known, found.vertices[n_known:]]))
    return _described(found, cloud, settings, n_known).warning(*doubts)


def _calibrated(problem: Problem, cloud: Cloud, sampled: bool) -> Hunt:
    settings, known = problem.settings, problem.settings.known_rows
    assert known is not None
    assert known.values is not None
    weights, seen = known.padded(settings.n_vertices), known.seen(settings.n_vertices)
    if not seen.all():  # the known rows give some vertices, and the rest are hunted
        given, left_out = vertices_of(known.values, weights[:, seen])
        rest = replace(settings, known_rows=None, known_vertices=given)
        found = _uncalibrated(Problem(problem.rows, rest), cloud, sampled)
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
    blind = [(e.hunt.vertices, e.view.chart.axes.scale) for e in contest(cloud, settings)[:_BLIND]]
    matrix, vertices, predicted = calibrate(cloud, known.values, weights, blind)
    vertices = Rules.of(cloud, settings).applied(vertices, cloud.axes.scale)
    found = Hunt(vertices, choices={"proposal": "known rows"}, readout=Readout(matrix, vertices))
    found = _described(found, cloud, settings, len(vertices))
    assert found.diagnostics is not None
    return replace(
        found,
        diagnostics=without_purity(found.diagnostics),  # known rows vouch for the vertices
        known_rows=replace(known, predicted=predicted),
    )


def hunt_auto(problem: Problem) -> Hunt:
    settings, count = problem.settings, problem.n_vertices
    summary = Summary.of(problem.rows, settings.sketch_size)
    cloud = prepare(summary, count - 1, count - 1 + settings.spectra)
    axes = cloud.axes if cloud.column_noise is None else cloud.axes.rescaled(cloud.column_noise)
    moments = replace(summary.moments, mean=axes.mean / axes.scale)
    check_rank(Plane(moments, axes.variances, np.zeros((count - 1, 1))), problem.rows)

    hunt = _calibrated if settings.known_rows else _uncalibrated
    found = hunt(problem, cloud, summary.sampled)
    return replace(found, sketched=summary.sampled, summary=summary)
