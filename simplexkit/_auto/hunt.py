"""method="auto" from end to end: summarise the rows, propose, select, refine and describe."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._methods.problem import Hunt, Problem
from .._rows.moments import measure
from .._rows.projection import Plane, check_rank
from .._rows.summary import Summary
from ..diagnostics import without_purity
from ..errors import InputError
from .cautions import about_options, about_selection
from .describe import described
from .prepare.constraints import Constraints
from .prepare.inliers import Inliers, find_inliers
from .proposals.exact import exact_vertices
from .refine.all_rows import refined
from .refine.calibration import calibrate, vertices_of
from .select.averaging import averaged_vertices, disagreement, near_best
from .select.candidates import ranked_candidates

_BLIND_SIMPLICES = 3  # the best few are offered to the known rows, which may bear one out
_NEGLIGIBLE_LOSS = 0.1  # of the plane's squared error, which is 5% of the error


def _selected(problem: Problem, inliers: Inliers) -> tuple[Hunt, list[str]]:
    """The likeliest proposals on the sample, refined by all the rows; and the warnings."""
    settings = problem.settings
    candidates = ranked_candidates(inliers, settings)
    if not candidates:
        raise InputError(
            f"The points span no simplex of {settings.n_vertices} vertices. Ask for fewer."
        )
    best, projection = candidates[0], candidates[0].projection
    scale = projection.column_scale
    refinement = refined(problem, inliers, best, averaged_vertices(candidates))
    vertices = refinement.vertices
    if refinement.moment_share:
        vertices = Constraints.of(inliers, settings).applied(vertices, scale)
    by_moments = refinement.moment_share > 0.5
    rivals = [(each.hunt.vertices, each.projection.column_scale) for each in near_best(candidates)]
    if by_moments and refinement.rival is not None:
        rivals = [(vertices, scale), (refinement.rival, scale)]
    difference, relative = disagreement(rivals, inliers.sample)
    leads = (best.merit - each.merit for each in candidates if each.name != best.name)
    shows_simplex = by_moments or best.score.gain > 0
    choices = {
        "proposal": "moments" if by_moments else best.name,
        "lead": float(next(leads, 0.0)),
        "gain": best.score.gain,
        "shows_simplex": shows_simplex,
        "disagreement": difference,
        "moment_share": refinement.moment_share,
        "noise": best.score.noise * projection.noise_unit,
        "heavy_tails": projection.row_noise is not None,
        "columns_rescaled": projection.rescaled,
    }
    if by_moments:
        choices["weight_family"] = refinement.family
    if settings.max_steps:  # a proposal that was cut short might otherwise have won
        choices["converged"] = all(each.hunt.choices.get("converged", True) for each in candidates)
    found = replace(
        best.hunt,
        vertices=vertices,
        choices=best.hunt.choices | choices,
        scale=scale if projection.rescaled else None,
        shortlist=refinement.shortlist,
    )
    source = next(
        each.name for each in candidates if each.name != "likelihood"
    )  # which it polishes
    return found, [
        *about_selection(best, shows_simplex, difference, relative),
        *about_options("moments" if by_moments else source, settings),
    ]


def _uncalibrated(problem: Problem, inliers: Inliers) -> Hunt:
    settings, cautions, known = problem.settings, list[str](), problem.settings.known_vertices
    n_known = 0 if known is None else len(known)
    if known is not None and n_known == settings.n_vertices:
        found = Hunt(known, choices={"proposal": "known"})
    elif (exact := exact_vertices(problem, inliers)) is not None:
        vertices = Constraints(exact, known).applied(exact, inliers.axes.scale)
        choices = {"proposal": "exact", "noise": 0.0, "shows_simplex": True, "disagreement": 0.0}
        found = Hunt(vertices, radius=0.0, min_neighbors=1, choices=choices)
        cautions = about_options("exact", settings)
    else:
        found, cautions = _selected(problem, inliers)
    if known is not None:  # to the last bit, which averaging may have changed
        found = replace(found, vertices=np.vstack([known, found.vertices[n_known:]]))
    return described(found, inliers, settings, n_known).warning(*cautions)


def _calibrated(problem: Problem, inliers: Inliers) -> Hunt:
    settings, known = problem.settings, problem.settings.known_rows
    assert known is not None
    assert known.values is not None
    weights, seen = known.padded(settings.n_vertices), known.seen(settings.n_vertices)
    if not seen.all():  # the known rows give some vertices, and the rest are hunted
        given, left_out = vertices_of(known.values, weights[:, seen])
        rest = replace(settings, known_rows=None, known_vertices=given)
        found = _uncalibrated(Problem(problem.rows, rest), inliers)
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
    candidates = ranked_candidates(inliers, settings)[:_BLIND_SIMPLICES]
    blind = [(each.hunt.vertices, each.projection.column_scale) for each in candidates]
    if candidates:
        blind[0] = refined(problem, inliers, candidates[0], blind[0][0]).vertices, blind[0][1]
    floor = Constraints.of(inliers, settings).floor
    linear_map, predicted = calibrate(inliers, known.values, weights, blind, floor)
    found = Hunt(linear_map.vertices, choices={"proposal": "known rows"}, readout=linear_map)
    found = described(found, inliers, settings, settings.n_vertices)
    assert found.diagnostics is not None
    return replace(
        found,
        diagnostics=without_purity(found.diagnostics),  # known rows vouch for the vertices
        known_rows=replace(known, predicted=predicted),
    )


def _summarised(problem: Problem) -> tuple[Summary, Inliers]:
    """A further pass makes the covariance exact, if its sampled part would cost accuracy.

    Where structure lies off the plane, that is the larger error, and no pass would mend it.
    """
    dimension, settings = problem.n_vertices - 1, problem.settings
    summary = Summary.of(problem.rows, settings.sketch_size)
    inliers = find_inliers(summary, dimension, n_factors := dimension + settings.spectra)
    axes = inliers.even_axes
    loss = summary.moments.sampling_loss(axes.directions[:dimension] / axes.scale)
    matters = loss > _NEGLIGIBLE_LOSS and axes.excess_variance(n_factors) <= 1
    if matters and inliers.axes_are_of_all_rows(axes):
        summary = replace(summary, moments=measure(problem.rows, single=True))
        inliers = find_inliers(summary, dimension, n_factors)
    return summary, inliers


def hunt_auto(problem: Problem) -> Hunt:
    settings, count = problem.settings, problem.n_vertices
    summary, inliers = _summarised(problem)
    axes = inliers.even_axes
    moments = replace(summary.moments, mean=axes.mean / axes.scale)
    check_rank(Plane(moments, axes.variances, np.zeros((count - 1, 1))), problem.rows)

    hunt = _calibrated if settings.known_rows else _uncalibrated
    found = hunt(problem, inliers)
    return replace(found, sketched=summary.sampled, summary=summary)
